"""Makes tests/archives/format-1.tar.xz: an archive of generated pages, with the pictures to search it for.

    python -m tests.make_format_1

Once format 1 is released the packed archive is never made again: later releases must open it as it is.
"""

import contextlib
import hashlib
import io
import os
import sqlite3
import tarfile
import tempfile
from pathlib import Path

from PIL import Image

from data import books, woodcuts
from data.small_run import ADVERT, write_run
from tearsheet import Archive
from tearsheet.index.features.codebook import MODEL, codebook
from tearsheet.index.imaging.clean import resized
from tearsheet.index.store.schema import FORMAT

PACKED = Path(__file__).parent / "archives" / "format-1.tar.xz"
MAX_BYTES = 700_000
# A shard repeats the codebook's centres, which would be half of the package. This stands in their place, and the
# shard's checksum in the catalogue proves that unpacking gives back the very bytes.
CENTRES = b"<the centres of the feature codebook>"
WORD = "heliotrope"


def build(folder):
    """A shard with a live slot and a dead one, a book page with words and a figure, a failure and a waiting page."""
    scans, cut = folder / "scans", woodcuts.woodcut(1)
    front, removed, waiting = write_run(scans, 3)
    page = books.text_page(1, mention=WORD, fill=0.15)
    pixels = page.pixels.copy()
    pixels[400 : 400 + len(cut), 150 : 150 + cut.shape[1]] = cut
    book = books.write_pdf(scans / "annals.pdf", [books.printed(pixels, page.lines)])
    (torn := scans / "torn.png").write_bytes(front.read_bytes()[:20])
    with Archive(folder / "archive", create=True) as archive:
        archive.index([front, removed, torn])
        archive.index(book, kind="book")
        archive.compact()
        archive.remove(removed)
        archive.index(waiting)
        archive.update_links()
    Image.fromarray(ADVERT.picture(127)).save(folder / "advert.png")
    Image.fromarray(resized(cut, 0.7)).save(folder / "woodcut.jpg")
    (folder / "codebook.sha256").write_text(hashlib.sha256(MODEL.read_bytes()).hexdigest())


def forget_place(folder):
    """The scans are said to lie in /scans, and no freed page of the catalogue keeps where they really were."""
    with contextlib.closing(sqlite3.connect(folder / "archive/catalogue.sqlite", isolation_level=None)) as db:
        for table in ("files", "failures"):
            db.execute(f"UPDATE {table} SET path = CAST(replace(path, ?, '') AS BLOB)", [str(folder)])
        db.execute("UPDATE documents SET key = replace(key, ?, '')", [str(folder)])
        db.execute("VACUUM")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def pack(folder):
    files = [folder / name for name in ("advert.png", "woodcut.jpg", "codebook.sha256", "archive/catalogue.sqlite")]
    PACKED.parent.mkdir(exist_ok=True)
    with tarfile.open(PACKED, "w:xz", preset=9) as packed:
        for file in files + sorted(folder.glob("archive/**/*.zip")):
            content = file.read_bytes().replace(_centres(), CENTRES)
            assert os.fsencode(folder.name) not in content, f"{file} names the place where it was made"
            member = tarfile.TarInfo(file.relative_to(folder).as_posix())
            member.size = len(content)
            packed.addfile(member, io.BytesIO(content))


def unpack(folder):
    with tarfile.open(PACKED) as packed:
        packed.extractall(folder, filter="data")
    for shard in folder.glob("archive/shards/*"):
        shard.write_bytes(shard.read_bytes().replace(CENTRES, _centres()))


def _centres():
    return codebook().features.centres.astype("<f4").tobytes()


if __name__ == "__main__":
    assert FORMAT == 1, "this release writes a later format"
    with tempfile.TemporaryDirectory() as scratch:
        for step in (build, forget_place, pack):
            step(Path(scratch).resolve())
    print(f"{PACKED}: {PACKED.stat().st_size:,} bytes")
    assert PACKED.stat().st_size < MAX_BYTES
