"""The benchmark's archives. The largest is the folder itself, and the others lie in `benchmark` there."""

import shutil
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from benchmarks.answers import queries
from benchmarks.scale.growth import Press, copy_archive
from benchmarks.scale.mosaics import adverts, write_mosaics
from tearsheet import Archive
from tearsheet.index.store.store import CATALOGUE, Store

MIDDLE = 30_000  # pages


@dataclass(frozen=True)
class Folders:
    whole: Path

    @property
    def side(self) -> Path:
        return self.whole / "benchmark"

    @property
    def real(self) -> Path:
        return self.side / "real"

    @property
    def mosaics(self) -> Path:
        return self.side / "mosaics"

    @property
    def middle(self) -> Path:
        return self.side / "middle"


def build(folders: Folders, corpus: Path, pages: int) -> None:
    """Only what an earlier run has not left."""
    finished, scans = folders.side / f"finished {pages}", folders.side / "mosaic scans"
    if finished.exists():
        return
    if not folders.side.exists() and folders.whole.exists() and any(folders.whole.iterdir()):
        raise SystemExit(f"{folders.whole}: this folder holds other files. Name a new or empty one.")
    if not (folders.side / "indexed").exists():
        with Archive(folders.real, create=True) as real, closing(Store(folders.real)) as store:
            real.index(corpus / "newspapers")
            images = [query.image for query in queries(corpus, "reprints", "clippings")]
            write_mosaics(store, adverts(corpus, real, images), scans)
        with Archive(folders.mosaics, create=True) as mosaics:
            mosaics.index(scans, as_scanned=True)
        shutil.rmtree(scans)
        (folders.side / "indexed").touch()
    _start_afresh(folders)
    with closing(Store(folders.whole)) as store, closing(Store(folders.mosaics)) as plates, store.writing():
        press = Press(store, plates)
        if pages > MIDDLE:
            press.fill_shards(MIDDLE)
            copy_archive(store, folders.middle)
            with closing(Store(folders.middle)) as middle:
                press.add_waiting(middle, MIDDLE)
        press.fill_shards(pages)
        press.add_waiting(store, pages)
    finished.touch()


def _start_afresh(folders: Folders) -> None:
    """With the real pages alone."""
    for part in (folders.middle, *(folders.whole / name for name in ("pages", "parts", "shards", "keys"))):
        shutil.rmtree(part, ignore_errors=True)
    for file in (*folders.side.glob("finished *"), *folders.whole.glob(f"{CATALOGUE}*")):
        file.unlink()
    with closing(Store(folders.real)) as real:
        copy_archive(real, folders.whole)
