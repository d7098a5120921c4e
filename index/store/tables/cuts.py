"""Where on their film the pages of a roll lie, so that they can be cut from it again."""

from sqlite_utils import Database

from tearsheet.index.formats.scan import Cut
from tearsheet.index.geometry import Box


def put_cut(db: Database, page: int, cut: Cut) -> None:
    row = [page, cut.picture, *cut.film_size, *cut.box, cut.negative, cut.dpi, cut.orientation]
    db.execute("INSERT INTO cuts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)


def get_cut(db: Database, page: int) -> Cut | None:
    """Return where on its film a page lies, or None if it did not come from film."""
    if (row := db.execute("SELECT * FROM cuts WHERE page = ?", [page]).fetchone()) is None:
        return None
    _, picture, width, height, *box, negative, dpi, orientation = row
    return Cut(picture, (width, height), Box(*box), bool(negative), dpi, orientation)


def is_film(db: Database, file: int) -> bool:
    return bool(db.execute("SELECT 1 FROM pages JOIN cuts ON cuts.page = pages.id WHERE file = ?", [file]).fetchone())
