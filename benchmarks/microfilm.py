"""The newspaper pipeline on real pages: a 16-page roll end to end, flips, mastheads, datelines and OCR.

python -m benchmarks.microfilm [roll] [flips] [mastheads] [datelines] [ocr] --corpus DIR
"""

import argparse
import json
import string
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
import psutil

from benchmarks.gabor import sight_by_gabor
from data.film import make_roll
from tearsheet import Archive
from tearsheet.index.discovery.discover import discover
from tearsheet.index.discovery.source import Source
from tearsheet.index.formats.images import oriented
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.formats.scan import Scan
from tearsheet.index.imaging.clean import shrunk
from tearsheet.index.imaging.hdome import clean_hdome, whiten_paper
from tearsheet.index.microfilm.dateline import read_dateline
from tearsheet.index.microfilm.masthead import MASTHEAD_HEIGHT, masthead_of, sight
from tearsheet.index.microfilm.pages import orientation_of
from tearsheet.index.store.images.working_copy import WORKING_SIDE
from tearsheet.index.store.tables.pages import image_of
from tearsheet.index.words import ocr
from tearsheet.index.words.existing import existing_words
from tearsheet.index.words.tesseract import recognise
from tearsheet.index.words.word import Word

ROLL_ORIENTATIONS = (1, 2, 3, 4, 5, 6, 7, 8, 7, 1, 8, 2, 4, 3, 6, 5)
UPRIGHT = 0.7  # correlation of a page's fine detail with the original's; any other orientation gives under 0.3
# Pages with a masthead that are not page 1 of a dated file (model-labelled), and the dates printed on them.
OTHER_FRONTS = {"eg_front-page.jpg": "1905-07-01", "impartial_1901-09-03_p03.png": "1901-09-03"}


def newspaper_pages(corpus: Path, longest: int | None, folder: str = "") -> Iterator[tuple[Source, int, Scan]]:
    for source in discover([corpus / "newspapers" / folder], "newspaper", lambda _: None):
        for page in range(1, count_pages(source.file) + 1):
            yield source, page, read_page(source.file, page, longest=longest)


def printed_date(source: Source, page: int) -> str | None:
    """The date of a front page; None for an inner page."""
    first = page == 1 and (source.number == 1 or source.file.suffix == ".pdf")
    return str(source.date) if first else OTHER_FRONTS.get(source.file.name)


def roll(corpus: Path) -> None:
    import pyvips

    originals = [(file, page) for file in sorted(corpus.glob("newspapers/chicopee/*1856*.pdf")) for page in range(1, 5)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        size = read_page(*originals[0], longest=100).size
        pixels, _ = make_roll(
            (read_page(*place).pixels for place in originals), ROLL_ORIENTATIONS, size,
            allocate=lambda shape: np.memmap(folder / "raw", "u1", "w+", shape=shape),
        )  # fmt: skip
        file = folder / "roll.tif"
        pyvips.Image.rawload(str(folder / "raw"), *pixels.shape[::-1], 1).tiffsave(
            file, compression="lzw", bigtiff=True
        )
        print(f"roll: {pixels.shape[1]} x {pixels.shape[0]} px, {file.stat().st_size / 1e6:.0f} MB of LZW strips")
        del pixels
        options = "--microfilm", "--front-page", originals[0][0], "--workers", "2", "--archive", folder / "archive"
        total, largest, seconds = peak_memory([sys.executable, "-m", "tearsheet", "index", file, *options])
        print(f"memory: {total / 1e9:.2f} GB in all processes, {largest / 1e9:.2f} GB in one; {seconds:.0f} s of CPU")
        with Archive(folder / "archive") as archive:
            pages = sorted(archive.pages(), key=lambda page: page.page)
            editions = Counter((page.document, str(page.date)) for page in pages)
            print("editions:", ", ".join(f"{date} ({count} pages)" for (_, date), count in editions.items()))
            likenesses = [
                likeness(image_of(archive._store, page).crop(longest=800), read_page(*place, longest=800).pixels)
                for page, place in zip(pages, originals, strict=True)
            ]
            print(f"upright: {sum(value > UPRIGHT for value in likenesses)} of 16 (least {min(likenesses):.2f})")
            find_on_roll(corpus, archive, originals)


def find_on_roll(corpus: Path, archive: Archive, originals: list[tuple[Path, int]]) -> None:
    numbers = {(file.relative_to(corpus).as_posix(), page): n for n, (file, page) in enumerate(originals, 1)}
    wanted = found = false = 0
    for query in json.loads((corpus / "answers/reprints.json").read_text()):
        true, unscored = (
            Counter(numbers[key] for place in query[name] if (key := (place["file"], place["page"])) in numbers)
            for name in ("printings", "unscored")
        )
        hits = archive.find(corpus / query["image"])
        pages = Counter(hit.page for hit in hits if hit.verdict != "partial" and hit.page not in unscored)
        wanted, found, false = wanted + true.total(), found + (true & pages).total(), false + (pages - true).total()
    print(f"find: {found} of {wanted} printings on the right page, {false} false")


def peak_memory(command: list[object]) -> tuple[int, int, float]:
    """The most resident bytes that the command's processes hold together and singly, and their CPU seconds."""
    process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    total = largest = 0
    seconds: dict[int, float] = {}
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            sizes = [member.memory_info().rss for member in family]
            total, largest = max(total, sum(sizes)), max(largest, *sizes)
            seconds |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
        time.sleep(0.05)
    return total, largest, sum(seconds.values())


def likeness(a: np.ndarray, b: np.ndarray) -> float:
    small = (cv2.resize(picture, (75, 100), interpolation=cv2.INTER_AREA).astype("f4") for picture in (a, b))
    details = [np.log1p(picture) - cv2.blur(np.log1p(picture), (7, 7)) for picture in small]
    return float(np.corrcoef(*(detail[4:-4, 4:-4].ravel() for detail in details))[0, 1])


def flips(corpus: Path) -> None:
    """Each page once, the eight orientations in turn."""
    right: Counter[str] = Counter()
    for count, (_, _, scan) in enumerate(newspaper_pages(corpus, WORKING_SIDE), 1):
        lying = oriented(scan.pixels, count % 8 + 1)
        for name, language in (("with OCR", "eng"), ("without OCR", None)):
            number = orientation_of(Scan(lying, (lying.shape[1], lying.shape[0])), language).number
            right[name] += np.array_equal(oriented(lying, number), scan.pixels)
    print("flips:", ", ".join(f"{hits} of {count} {name}" for name, hits in right.items()))


def mastheads(corpus: Path) -> None:
    """Each title's last front page, whole and cut out, against the title's other pages. 1853 had another masthead."""
    titles = defaultdict(list)
    for source, page, scan in newspaper_pages(corpus, 1200):
        if "1853" not in source.file.name:
            titles[source.file.relative_to(corpus).parts[1]].append((bool(printed_date(source, page)), scan.pixels))
    for name, look in (("SIFT", sight), ("Gabor", sight_by_gabor)):
        for form in ("page", "cutting"):
            tally: Counter[tuple[bool, bool]] = Counter()
            start = time.process_time()
            for pages in titles.values():
                sample = [pixels for front, pixels in pages if front][-1]
                width = sample.shape[1]
                cutting = sample[: round(1.2 * MASTHEAD_HEIGHT * width), width // 7 : -width // 7]
                masthead = masthead_of(sample if form == "page" else shrunk(cutting, 600))
                tally.update((front, look(masthead, p).is_front_page) for front, p in pages if p is not sample)
            print(
                f"mastheads, {name}, {form}: {tally[True, True]} of {tally[True, True] + tally[True, False]} found, "
                f"{tally[False, True]} of {tally[False, True] + tally[False, False]} inner pages taken, "
                f"{(time.process_time() - start) / tally.total():.2f} s a page"
            )


def datelines(corpus: Path) -> None:
    tally: Counter[str] = Counter()
    for source, page, scan in newspaper_pages(corpus, WORKING_SIDE):
        if true := printed_date(source, page):
            date = read_dateline(scan, "eng")
            tally["empty" if date is None else "right" if str(date) == true else "wrong"] += 1
    print(f"datelines: {tally['right']} right, {tally['empty']} left empty, {tally['wrong']} wrong")


def dictionary_words(corpus: Path, step: int) -> None:
    """The word list is pyspellchecker's, which Tesseract does not know. Words without a letter are not counted."""
    from spellchecker import SpellChecker

    dictionary = SpellChecker()
    tallies: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))

    def count(name: str, words: list[Word], tall: float, seconds: float) -> None:
        texts = [(word.text.strip(string.punctuation + "“”‘’—").lower(), word.box.h > tall) for word in words]
        known = [(text in dictionary, large) for text, large in texts if any(map(str.isalpha, text))]
        tallies[name] += len(known), sum(good for good, _ in known), sum(map(all, known)), seconds

    for source, page, scan in islice(newspaper_pages(corpus, None, "beaver"), 0, None, step):
        grey, to_page = ocr.legible(scan)
        tall = 3 * ocr.LETTER_HEIGHT * scan.size[0] / grey.shape[1]
        count("the library's ALTO", existing_words(source, page, scan.size, print), tall, 0)
        for name, clean in (("no cleaning", np.copy), ("four levels", clean_hdome), ("paper whitened", whiten_paper)):
            start = time.process_time()
            lines = recognise(cleaned := clean(grey), "eng", "page")
            count(f"{name}, one pass", ocr.as_words(lines, to_page, scan.size), tall, time.process_time() - start)
            lines = ocr.with_headlines(lines, cleaned, "eng")
            count(f"{name}, two passes", ocr.as_words(lines, to_page, scan.size), tall, time.process_time() - start)
    for name, (words, known, large, seconds) in tallies.items():
        print(f"{name}: {known:.0f} of {words:.0f} = {known / words:.1%}; {large:.0f} in large type; {seconds:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="all of them by default")
    parser.add_argument("--corpus", type=Path, default=Path(__file__).resolve().parents[2] / "shared/corpus")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="give OCR only every Nth page")
    options = parser.parse_args()
    parts = {part.__name__: part for part in (roll, flips, mastheads, datelines)}
    parts["ocr"] = lambda corpus: dictionary_words(corpus, options.every)
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(parts)}")
    cv2.setNumThreads(1)
    for name in options.parts or parts:
        parts[name](options.corpus.resolve())


if __name__ == "__main__":
    main()
