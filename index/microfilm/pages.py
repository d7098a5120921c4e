"""A page of film, from the cut to the upright scan and its words."""

import dataclasses
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from tearsheet.index.discovery.source import Source
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Cut, Limits, Scan
from tearsheet.index.geometry import Box
from tearsheet.index.microfilm.roll import read_unrolled, unroll
from tearsheet.index.orientation.flips import Orientation, find_orientation, upright, upright_box
from tearsheet.index.words.existing import existing_words
from tearsheet.index.words.ocr import count_dictionary_letters
from tearsheet.index.words.word import Word


def orientation_of(scan: Scan, language: str | None) -> Orientation:
    return find_orientation(scan.grey, partial(count_dictionary_letters, language=language) if language else None)


def stand_up(
    unrolled: Path, cut: Cut, longest: int, language: str | None, warn: Callable[[str], None]
) -> tuple[Scan, Cut]:
    """Return the unrolled page upright, and its cut with the orientation that made it so."""
    scan = read_unrolled(unrolled, cut, longest)
    orientation = orientation_of(scan, language)
    if language and not orientation.read:
        warn(f"no words in {language} could be read, so it may lie the wrong way. If so, give --ocr its language.")
    return upright(scan, orientation.number), dataclasses.replace(cut, orientation=orientation.number)


def read_cut(file: Path, cut: Cut, longest: int, limits: Limits = DEFAULT_LIMITS) -> Scan:
    """Return one page of a roll, upright. This reads through the roll, so it suits a few pages and not all."""
    with tempfile.TemporaryDirectory() as folder:
        unroll(file, [cut], [target := Path(folder, "page")], longest, limits)
        return upright(read_unrolled(target, cut, longest), cut.orientation)


def words_in_cut(source: Source, cut: Cut, warn: Callable[[str], None]) -> list[Word]:
    """Return the text that came with the frame, moved to the upright page."""
    page = Box(0, 0, cut.box.w, cut.box.h)
    words = existing_words(source, cut.picture, cut.film_size, warn)
    inside = ((word.text, word.box.moved(-cut.box.x, -cut.box.y).overlap(page)) for word in words)
    return [Word(text, upright_box(box, (page.w, page.h), cut.orientation)) for text, box in inside if box.area]
