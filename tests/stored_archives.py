"""tests/archives/ has an archive of generated pages in each format, with the pictures to search it for.

    python -m tests.stored_archives

makes those of the present format: a plain one, and one that holds all that people can decide. Once a format is
released, its archives are never made again: later releases must open them as they are.
"""

import contextlib
import hashlib
import io
import os
import sqlite3
import tarfile
import tempfile
from pathlib import Path
from unittest.mock import patch

from PIL import Image

from data import books, woodcuts
from data.small_run import ADVERT, write_run
from tearsheet import Archive
from tearsheet.index.features.codebook import MODEL, codebook
from tearsheet.index.imaging.clean import resized
from tearsheet.index.store.schema.core import FORMAT
from tests.magazine import write_magazine

FOLDER = Path(__file__).parent / "archives"
MAX_BYTES = 700_000
# A shard of format 1 repeats the codebook's centres, which would be half of the package. This stands in their place,
# and the shard's checksum in the catalogue proves that unpacking gives back the very bytes.
CENTRES = b"<the centres of the feature codebook>"
WORD = "heliotrope"
DRAWN, ADDED, REJECTED = (140, 390, 420, 330), (100, 100, 200, 80), (400, 100, 120, 80)  # boxes of figures
DECIDED = {"missing": "rejected", "unbooked": "accepted"}  # by status


def build(folder: Path) -> None:
    """A shard with a live slot and a dead one, a book page with words and a figure, a failure and a waiting page.

    Also a table of keys, a born-digital page dated by month, a recurring advert and a campaign.
    """
    scans, cut = folder / "scans", woodcuts.woodcut(1)
    front, removed, waiting = write_run(scans, 3)
    page = books.text_page(1, mention=WORD, fill=0.15)
    pixels = page.pixels.copy()
    pixels[400 : 400 + len(cut), 150 : 150 + cut.shape[1]] = cut
    book = books.write_pdf(scans / "annals.pdf", [books.printed(pixels, page.lines)])
    (torn := scans / "torn.png").write_bytes(front.read_bytes()[:20])
    Image.fromarray(ADVERT.picture(127)).save(folder / "advert.png")
    (folder / "plan.csv").write_text("advert,date\nadvert.png,1921-03-01\n")
    with (
        Archive(folder / "archive", create=True) as archive,
        patch("tearsheet.index.store.search.pair_index.KEYED_FROM", 0),
    ):
        archive.index([front, removed, torn])
        archive.index(book, kind="book")
        archive.compact()
        archive.remove(removed)
        archive.index(waiting)
        archive.index(write_magazine(scans / "Monthly March 2019.pdf", pages=1))
        archive.update_links()
        archive.recurring()
        archive.check_campaign(archive.add_campaign("Spring", folder / "plan.csv").campaign)
    Image.fromarray(resized(cut, 0.7)).save(folder / "woodcut.jpg")
    (folder / "codebook.sha256").write_text(hashlib.sha256(MODEL.read_bytes()).hexdigest())


def build_with_decisions(folder: Path) -> None:
    """A reviewed campaign, a catalogue, corrected figures, a named block, and edited titles, dates and sizes."""
    scans, cut = folder / "scans", woodcuts.woodcut(1)
    editions = write_run(scans, 3)
    for title in ("annals", "ballads"):
        pixels = (page := books.text_page(len(title), fill=0.15)).pixels.copy()
        pixels[400 : 400 + len(cut), 150 : 150 + cut.shape[1]] = cut
        books.write_pdf(scans / f"{title}.pdf", [books.printed(pixels, page.lines)])
    Image.fromarray(ADVERT.picture(127)).save(folder / "advert.png")
    (folder / "plan.csv").write_text("advert,date,page,order\nadvert.png,1921-03-01,2,A1\nadvert.png,1921-03-01,,A2\n")
    with Archive(folder / "archive", create=True) as archive:
        archive.index(editions)
        archive.index(sorted(scans.glob("*.pdf")), kind="book")
        archive.rename("courier", "The Courier")
        first, _ = archive.documents(kind="newspaper")
        archive.edit(first.document, issue=57)
        archive.set_page_size([first.document], (280, 400))
        archive.set_columns("The Courier", 5)

        annals, ballads = archive.documents(kind="book")
        archive.edit(annals.document, date="1802")
        archive.describe(annals.document, {"printer": "J. Tarn", "place": "Alderwick"})
        (group,) = archive.links(kind="book")
        archive.name_block(group.block_id, name="The ferry", note="Cracked by 1810.")
        archive.name_block(archive.part_figures([group.figures[1].figure_id]).block_id, name="The copy")
        archive.redraw_figure(group.figures[0].figure_id, DRAWN)
        page = archive.pages(document=ballads.document)[0].page_id
        archive.add_figure(page, ADDED)
        archive.reject_figure(archive.add_figure(page, REJECTED))
        archive.update_links()

        archive.check_campaign(archive.add_campaign("Spring", folder / "plan.csv").campaign)
        for outcome in archive.campaign_outcomes("Spring"):
            if outcome.status in DECIDED:
                archive.review("Spring", outcome.key, DECIDED[outcome.status], note=f"It is {outcome.status}.")
    Image.fromarray(resized(cut, 0.7)).save(folder / "woodcut.jpg")
    (folder / "codebook.sha256").write_text(hashlib.sha256(MODEL.read_bytes()).hexdigest())


def forget_place(folder: Path) -> None:
    """The scans are said to lie in /scans, and no freed page of the catalogue keeps where they really were."""
    with contextlib.closing(sqlite3.connect(folder / "archive/catalogue.sqlite", isolation_level=None)) as db:
        for table in ("files", "failures"):
            db.execute(f"UPDATE {table} SET path = CAST(replace(path, ?, '') AS BLOB)", [str(folder)])
        db.execute("UPDATE documents SET key = replace(key, ?, '')", [str(folder)])
        db.execute("VACUUM")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def pack(folder: Path, version: int | str) -> None:
    files = [folder / name for name in ("advert.png", "woodcut.jpg", "codebook.sha256", "archive/catalogue.sqlite")]
    with tarfile.open(package(version), "w:xz", preset=9) as packed:
        for file in files + sorted(file for file in folder.glob("archive/*/**/*") if file.is_file()):
            content = file.read_bytes()
            assert os.fsencode(folder.name) not in content, f"{file} names the place where it was made"
            member = tarfile.TarInfo(file.relative_to(folder).as_posix())
            member.size = len(content)
            packed.addfile(member, io.BytesIO(content))


def package(version: int | str) -> Path:
    return FOLDER / f"format-{version}.tar.xz"


def unpack(folder: Path, version: int | str) -> None:
    with tarfile.open(package(version)) as packed:
        packed.extractall(folder, filter="data")
    for shard in folder.glob("archive/shards/*"):
        shard.write_bytes(shard.read_bytes().replace(CENTRES, _centres()))


def _centres() -> bytes:
    return codebook().features.centres.astype("<f4").tobytes()


if __name__ == "__main__":
    for version, make in ((FORMAT, build), (f"{FORMAT}-decided", build_with_decisions)):
        if not package(version).exists():
            with tempfile.TemporaryDirectory() as scratch:
                make(folder := Path(scratch).resolve())
                forget_place(folder)
                pack(folder, version)
        print(f"{package(version)}: {package(version).stat().st_size:,} bytes")
        assert package(version).stat().st_size < MAX_BYTES
