"""The table of campaigns."""

from dataclasses import dataclass
from pathlib import Path

from tearsheet.engine.remake.place.terms import phrases
from tearsheet.engine.tables.reader import Row, folded, read_table
from tearsheet.index.errors import UnreadableFile

REQUIRED = {
    "name": ["campaign", "campaign name"],
    "image": ["picture", "artwork", "advert", "file"],
    "keywords": ["keyword"],
    "placement": ["position"],
}
OPTIONAL = {"audience": ["target audience"], "min width": ["minimum width", "least width"]}
# Each placement, and what else people call it. `page` is the front or the back, as suits the book.
PLACEMENTS = {
    "page": ["pages", "whole page", "full page"],
    "front": [],
    "back": [],
    "chapter": ["chapters", "between chapters"],
    "margin": ["margins"],
}


@dataclass(frozen=True)
class BookCampaign:
    name: str
    image: Path | None
    keywords: list[str]  # words or phrases
    placement: str
    audience: str
    min_width: float | None  # mm


def read_campaigns(file: Path) -> list[BookCampaign]:
    rows = read_table(file, REQUIRED, OPTIONAL)
    if not rows:
        raise UnreadableFile(file, "there are no campaigns under the header. Add a row for each.")
    # In a table that parts no keywords by commas or the like, spaces part them.
    by_spaces = all(len(phrases(row["keywords"])) <= 1 for row in rows)
    return [_campaign(row, by_spaces) for row in rows]


def _campaign(row: Row, by_spaces: bool) -> BookCampaign:
    placement = next((name for name, others in PLACEMENTS.items() if folded(row["placement"]) in (name, *others)), None)
    if placement is None:
        raise row.refusal("placement", "is not known. Use page, chapter or margin.")
    if not row["name"]:
        raise row.refusal("name", "is empty. Give every campaign a name.")
    keywords = row["keywords"].split() if by_spaces else phrases(row["keywords"])
    image = row.path("image") if row["image"] else None
    return BookCampaign(row["name"], image, keywords, placement, row["audience"], row.millimetres("min width"))
