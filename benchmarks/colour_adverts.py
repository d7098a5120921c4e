"""Both error rates of the verdicts on generated colour adverts, and how often `checked` vouches for a missed fault.

    python -m benchmarks.colour_adverts [--first SEED] [--sets N] [--faces TEXT.ttf BOLD.ttf]

A set is six adverts on a page. Each page has one kind of fault in all six, and comes as a PDF and as a scan of a
four-colour halftone printing. Seeds under 30 were in view when the thresholds were set.
"""

import argparse
import datetime
import io
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from data import press
from data.colour_adverts import FAULTS, STYLES, ColourAdvert, make_colour_advert
from tearsheet import Archive, Hit
from tearsheet.index.formats.pdf import open_pdf

SLOT, ACROSS, DOWN = np.array([144, 116]) * mm, 2, 3
SCAN_DPI = 150, 200, 300
PAGES = [None, None, None, *FAULTS]  # the fault of each day's page
FIRST_DAY = datetime.date(2026, 3, 1)
KINDS = {"words": "text", "digits": "text", "pictures": "picture", "colour": "colour"}
COLUMNS = "printings", "not found", "altered", "right kind", "vouched for", "digits checked"


def page_pdf(adverts: list[ColourAdvert]) -> bytes:
    stream = io.BytesIO()
    canvas = Canvas(stream, tuple(SLOT * (ACROSS, DOWN)), invariant=True)
    for place, advert in enumerate(adverts):
        advert.draw(canvas, *(SLOT * (place % ACROSS, place // ACROSS) + 3 * mm))
    canvas.save()
    return stream.getvalue()


def write_pages(folder: Path, adverts: list[ColourAdvert]) -> None:
    folder.mkdir()
    for day, fault in enumerate(PAGES):
        date, seed = FIRST_DAY + datetime.timedelta(day), 100 * adverts[0].seed + day
        pdf = page_pdf([advert.faulty(fault) if fault else advert for advert in adverts])
        if fault or not day:
            (folder / f"Courier {date}.pdf").write_bytes(pdf)
        with open_pdf(io.BytesIO(pdf)) as document:
            picture = np.array(document[0].render(scale=press.PRESS_DPI / 72, rev_byteorder=True).to_numpy())
        dpi = SCAN_DPI[day % len(SCAN_DPI)]
        scan = press.scanned(press.printed(picture, seed), seed, dpi)
        Image.fromarray(scan).save(folder / f"Herald {date}.jpg", quality=85, dpi=(dpi, dpi))


def tally(counts: Counter[str], hit: Hit | None, fault: str | None) -> bool:
    """Count one printing; true if its verdict is right."""
    counts.update(["printings"] if hit else ["printings", "not found"])
    if not hit:
        return False
    counts["altered"] += hit.verdict == "altered"
    counts["digits checked"] += "digits" in hit.checked
    if fault:
        kind = KINDS.get(FAULTS[fault], "cropped" if fault == "crop" else fault)
        counts["right kind"] += any(finding.kind == kind for finding in hit.findings)
        counts["vouched for"] += hit.verdict != "altered" and FAULTS[fault] in hit.checked
    return hit.verdict == ("altered" if fault else "same")


def run_set(folder: Path, adverts: list[ColourAdvert], table: dict[str, Counter[str]]) -> None:
    write_pages(folder / "scans", adverts)
    with Archive(folder / "archive", create=True) as archive:
        archive.index(folder / "scans")
        for advert in adverts:
            (folder / "artwork.pdf").write_bytes(advert.pdf())
            hits = [hit for hit in archive.find(folder / "artwork.pdf") if hit.verdict != "partial"]
            for page in archive.pages():
                fault = PAGES[(datetime.date.fromisoformat(page.file.stem.split()[1]) - FIRST_DAY).days]
                form = "PDF" if page.file.suffix == ".pdf" else "scan"
                hit = max((hit for hit in hits if hit.page_id == page.page_id), key=lambda hit: hit.score, default=None)
                if not tally(table[f"{form}, {FAULTS[fault] if fault else 'faultless'}"], hit, fault):
                    said = hit and (hit.verdict, hit.checked, [finding.summary for finding in hit.findings])
                    print(f"advert {advert.seed}, {page.file.name}, {fault or 'faultless'}: {said}")


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("--first", type=int, default=600, help="the first advert's seed")
    options.add_argument("--sets", type=int, default=1)
    options.add_argument("--faces", nargs=2, help="TrueType files in which every second advert is set")
    given = options.parse_args()
    table: dict[str, Counter[str]] = defaultdict(Counter)
    for first in range(given.first, given.first + given.sets * len(STYLES), len(STYLES)):
        adverts = [make_colour_advert(first + number) for number in range(len(STYLES))]
        if given.faces:
            text, bold = (face.removesuffix(".ttf") for face in given.faces)
            adverts[::2] = [replace(advert, faces=(text, bold)) for advert in adverts[::2]]
        with tempfile.TemporaryDirectory() as folder:
            run_set(Path(folder), adverts, table)
    print(f"{'':18}", *COLUMNS, sep="  ")
    for name, counts in sorted(table.items()):
        print(f"{name:18}", *(f"{counts[column]:{len(column)}}" for column in COLUMNS), sep="  ")


if __name__ == "__main__":
    main()
