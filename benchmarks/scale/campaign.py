"""An advert that ran 1,000 times: python -m benchmarks.scale.campaign ARCHIVE

ARCHIVE holds the corpus's newspapers. The pages that show one advert are printed again, each time with other wear.
"""

import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.answers import parser, queries
from benchmarks.scale.growth import Press
from tearsheet import Archive
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import list_pages


def main() -> None:
    options = parser(__doc__)
    options.add_argument("archive", type=Path)
    options.add_argument("--runs", type=int, default=1000)
    given = options.parse_args()
    query = min(
        (q for q in queries(given.corpus, "reprints") if len(q.printings) > 2), key=lambda q: q.image.stat().st_size
    )
    # The pages' images are linked, which needs the archive's own file system.
    with tempfile.TemporaryDirectory(dir=given.archive.resolve().parent) as folder:
        with closing(Store(given.archive)) as real, closing(Store(Path(folder), create=True)) as store, store.writing():
            showing = [
                page.page_id for page in list_pages(real) if (page.file.name, page.page) in dict(query.printings)
            ]
            press = Press(store, real, showing)
            press.fill_shards(given.runs)
            press.add_waiting(store, given.runs)
        with Archive(folder) as archive:
            next(archive.iter_find(query.image))
            began = time.perf_counter()
            hits = [
                (time.perf_counter() - began, hit.page_id)
                for hit in archive.iter_find(query.image)
                if hit.verdict != "partial"
            ]
    pages = {page for _, page in hits}
    print(f"{query.image.name}: found on {len(pages)} of {given.runs} pages")
    print(f"The first came after {hits[0][0]:.2f} s, and the last after {hits[-1][0]:.0f} s")
    raise SystemExit(len(pages) < given.runs)


if __name__ == "__main__":
    main()
