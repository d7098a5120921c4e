"""SIFT features whose class is known, for training and measuring the text/image filter."""

import json
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import cv2
import numpy as np

from data import prose, typesetting, wear, woodcuts
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.features.sift import MAX_PAGE_FEATURES, PAGE_SIDE, Features, describe
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import binarise
from tearsheet.index.imaging.sheet import SHEET_SIDE, Sheet, prepare

# Model-labelled boxes of the figures on some of the corpus's newspaper pages.
NEWSPAPER_LABELS = Path(__file__).with_name("newspaper_figures.json")
# Unlabelled marks this many letters high and wide are decorated initials, which belong to neither class.
INITIAL_SIDE = 5  # glyphs
# Pictures are scarcer than text, so each is also described this many times at other sizes.
PICTURE_VIEWS = 5
# Text is described once more, enlarged, in a window of this side.
TEXT_WINDOW = 600  # px


@dataclass(frozen=True)
class LabelledPage:
    sheet: Sheet
    figures: list[Box]
    kind: str = "book"


def labelled_pages(labels: Path, root: Path, kind: str) -> Iterator[LabelledPage]:
    """Pages listed as {"file", "items"}, each item a list of [left, top, right, bottom] in fractions of the page."""
    try:
        entries = json.loads(labels.read_text(encoding="utf-8"))
    except OSError as error:
        raise UnreadableFile(labels, f"{error.strerror}. Give the corpus's folder with --corpus.") from error
    for entry in entries:
        sheet = prepare(read_page(root / entry["file"], longest=SHEET_SIDE))
        boxes = [Box.between(*np.multiply(box, sheet.size * 2)) for item in entry["items"] for box in item]
        yield LabelledPage(sheet, [sheet.from_page(box).overlap(sheet.box) for box in boxes], kind)


def corpus_pages(corpus: Path) -> Iterator[LabelledPage]:
    """The part of the corpus that may be trained on."""
    yield from labelled_pages(corpus / "answers/figures-training.json", corpus, "book")
    yield from labelled_pages(NEWSPAPER_LABELS, corpus, "newspaper")


def sorted_pages(folder: Path, *, pictures: bool) -> Iterator[LabelledPage]:
    """A folder of scans that hold only text, or only pictures."""
    files = sorted(file for file in folder.rglob("*") if file.is_file() and not file.name.startswith("."))
    if not files:
        raise TearsheetError(f"{folder}: holds no scans. Put page images or PDFs in it.")
    for file in files:
        for page in range(1, count_pages(file) + 1):
            sheet = prepare(read_page(file, page, longest=SHEET_SIDE))
            yield LabelledPage(sheet, [sheet.box] if pictures else [])


def generated_pages(count: int, rng: np.random.Generator) -> Iterator[LabelledPage]:
    """Title pages in large type, each with one picture."""
    makers = (woodcuts.woodcut, woodcuts.diagram, woodcuts.woodcut, woodcuts.photograph, woodcuts.woodcut)
    for number in range(count):
        seed = int(rng.integers(2**31))
        page = typesetting.blank(760, 1000)
        picture = makers[number % len(makers)](seed, (int(rng.integers(200, 500)), int(rng.integers(200, 320))))
        figure = typesetting.stamp(page, woodcuts.worn(picture, seed) if number % 4 == 2 else picture, 130, 30)
        words, top = prose.news(random.Random(seed)).split(), figure.bottom + 30
        while top < 900:
            text = " ".join(rng.choice(words, rng.integers(1, 5)))
            text = text.upper() if rng.random() < 0.7 else text
            type_ = typesetting.Type(rng.choice(get_args(typesetting.Face)), int(rng.integers(24, 100)))
            line = typesetting.centred(text, type_.fitted(text, 720), 760)
            line = cv2.erode(line, np.ones((1, rng.integers(1, 2 + type_.em // 10)), "u1"))  # fat faces
            top = typesetting.stamp(page, line, 0, top).bottom + int(rng.integers(20))
        yield LabelledPage(prepare(Scan(wear.worn(page, seed), (760, 1000)), deskew=False), [figure])


def inside(features: Features, boxes: Iterable[Box]) -> np.ndarray:
    """Which features lie in any of the boxes."""
    held = np.zeros(len(features), bool)
    for box in boxes:
        held |= ((features.points >= box[:2]) & (features.points < (box.right, box.bottom))).all(axis=1)
    return held


def samples(pages: Iterable[LabelledPage], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Descriptors, and for each whether it is a picture's."""
    text, pictures = [np.empty((0, 128), "u1")], [np.empty((0, 128), "u1")]
    for page in pages:
        sheet, scale = page.sheet, min(1.0, PAGE_SIDE[page.kind] / max(page.sheet.clean.shape))
        not_text = [box.grown(round(sheet.glyph)) for box in page.figures] + _initials(page)
        whole = describe(sheet.clean, scale, MAX_PAGE_FEATURES)
        pictures.append(whole.descriptors[inside(whole, page.figures)])
        text.append(whole.descriptors[~inside(whole, not_text)])
        for figure in page.figures * PICTURE_VIEWS:
            view = _view(sheet, figure, scale * 2 ** rng.uniform(-0.7, 1), rng)
            pictures.append(view.descriptors)
        if len(whole):
            zoom = scale * rng.uniform(1.2, 2.4)
            x, y = whole.points[rng.integers(len(whole))]
            view = _view(sheet, Box(int(x), int(y), 1, 1).grown(round(TEXT_WINDOW / zoom / 2)), zoom, rng)
            text.append(view.descriptors[~inside(view, not_text)])
    counts = [sum(map(len, text)), sum(map(len, pictures))]
    return np.concatenate(text + pictures), np.repeat([False, True], counts)


def _view(sheet: Sheet, box: Box, scale: float, rng: np.random.Generator) -> Features:
    """The features in a box, as a grey or a black-and-white scan at another resolution would give them."""
    around = box.grown(round(sheet.glyph)).overlap(sheet.box)
    image = sheet.clean[around.slices]
    scale = min(scale, PAGE_SIDE["book"] / max(image.shape))
    if rng.random() < 0.4:
        finer = cv2.resize(image, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
        image = cv2.resize(255 - 255 * binarise(finer), image.shape[::-1], interpolation=cv2.INTER_AREA)
    found = describe(image, scale, MAX_PAGE_FEATURES)
    found = Features(found.points + around[:2], found.sizes, found.angles, found.descriptors)
    return found[inside(found, [box])]


def _initials(page: LabelledPage) -> list[Box]:
    if page.kind != "book":
        return []
    sheet = page.sheet
    stats = cv2.connectedComponentsWithStats(cv2.dilate(sheet.ink, np.ones((2, 2), "u1")))[2][1:]
    boxes = [Box(*row[:4]) for row in stats.tolist() if min(row[2:4]) > INITIAL_SIDE * sheet.glyph]
    return [box for box in boxes if box.area < sheet.box.area / 6]
