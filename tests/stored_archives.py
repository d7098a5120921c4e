"""tests/archives/ has an archive of generated pages in each format, with the pictures to search it for.

    python -m tests.stored_archives

makes that of the present format. Once a format is released, its archive is never made again: later releases must open
it as it is.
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
from tearsheet.index.store.schema import FORMAT
from tests.magazine import write_magazine

FOLDER = Path(__file__).parent / "archives"
MAX_BYTES = 700_000
# A shard of format 1 repeats the codebook's centres, which would be half of the package. This stands in their place,
# and the shard's checksum in the catalogue proves that unpacking gives back the very bytes.
CENTRES = b"<the centres of the feature codebook>"
WORD = "heliotrope"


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
    with Archive(folder / "archive", create=True) as archive, patch("tearsheet.index.store.keys.KEYED_FROM", 0):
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


def forget_place(folder: Path) -> None:
    """The scans are said to lie in /scans, and no freed page of the catalogue keeps where they really were."""
    with contextlib.closing(sqlite3.connect(folder / "archive/catalogue.sqlite", isolation_level=None)) as db:
        for table in ("files", "failures"):
            db.execute(f"UPDATE {table} SET path = CAST(replace(path, ?, '') AS BLOB)", [str(folder)])
        db.execute("UPDATE documents SET key = replace(key, ?, '')", [str(folder)])
        db.execute("VACUUM")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def pack(folder: Path) -> None:
    files = [folder / name for name in ("advert.png", "woodcut.jpg", "codebook.sha256", "archive/catalogue.sqlite")]
    with tarfile.open(package(FORMAT), "w:xz", preset=9) as packed:
        for file in files + sorted(file for file in folder.glob("archive/*/**/*") if file.is_file()):
            content = file.read_bytes()
            assert os.fsencode(folder.name) not in content, f"{file} names the place where it was made"
            member = tarfile.TarInfo(file.relative_to(folder).as_posix())
            member.size = len(content)
            packed.addfile(member, io.BytesIO(content))


def package(version: int) -> Path:
    return FOLDER / f"format-{version}.tar.xz"


def unpack(folder: Path, version: int) -> None:
    with tarfile.open(package(version)) as packed:
        packed.extractall(folder, filter="data")
    for shard in folder.glob("archive/shards/*"):
        shard.write_bytes(shard.read_bytes().replace(CENTRES, _centres()))


def _centres() -> bytes:
    return codebook().features.centres.astype("<f4").tobytes()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for step in (build, forget_place, pack):
            step(Path(scratch).resolve())
    print(f"{package(FORMAT)}: {package(FORMAT).stat().st_size:,} bytes")
    assert package(FORMAT).stat().st_size < MAX_BYTES
