"""The grid of columns, which belongs to a title and not to a page: one page may be set to any measure."""

import datetime
import math
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple

from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.grids import column_widths_near, stated_columns
from tearsheet.index.store.tables.pages import Page, Scope, get_layout, list_documents

MAX_COLUMNS = 16  # classified pages have about ten
MIN_COLUMNS = 1.8  # across the print; type that fills the page's width shows no grid
VOTERS = 40  # pages on each side in time
SAME_PITCH = 0.05  # share by which two scans of one grid differ; one column more or less in ten makes 0.1
# An edition outvotes its title, which may have been redesigned, when this many of its pages and this share agree.
EDITION_QUORUM, EDITION_MAJORITY = 3, 0.66
MIN_LONE_SUPPORT = 0.25  # share of the print that a page with no other to back it must have set to its measure
FULL_MEASURE = 0.8, 1.05  # a block's width in pitches
GUTTER = 0.07  # of a pitch, where only the number of columns is known
OVERHANG = 0.25  # pitches that an advert may stand out of its last column: bleed, and the error of the pitch

Source = Literal["stated", "edition", "title", "page"]


@dataclass(frozen=True)
class Grid:
    """The columns of one edition. Both are None when they are not known."""

    document: int
    title: str | None
    date: datetime.date | None
    columns: int | None
    source: Source | None


class Pitch(NamedTuple):
    """The distance from one column's start to the next, in page heights, which a spread shares with a page."""

    share: float
    columns: int
    source: Source

    def columns_in(self, width: float, page: Page) -> int:
        spanned = max(1, math.ceil(width / (self.share * page.size[1]) - OVERHANG))
        # An advert that bleeds is wider than the print, and has no more columns for that.
        return min(spanned, self.columns * (2 if page.size[0] > page.size[1] else 1))


class _Vote(NamedTuple):
    page: int
    document: int
    pitch: float | None  # page heights
    breadth: float  # of the print on one page, in page heights


def page_pitch(store: Store, page: Page) -> Pitch | None:
    return _settled(store, page.document, page.title, page.date) if page.kind == "newspaper" else None


def scan_stretch(store: Store, page: Page) -> float:
    """Return how many times wider for its height the page's print is than that of its title's other pages."""
    votes = _votes(store, page.document, page.title, page.date) if page.kind == "newspaper" else []
    own, others = ([vote.breadth for vote in votes if (vote.page == page.page_id) == it] for it in (True, False))
    return own[0] / median(others) if own and len(others) >= EDITION_QUORUM else 1.0


def list_grids(store: Store, scope: Scope) -> list[Grid]:
    grids = []
    for edition in list_documents(store, scope):
        pitch = _settled(store, edition.document, edition.title, edition.date)
        source: Source | None = pitch.source if pitch else None
        if not pitch and stated_columns(store.db, edition.title, edition.date) == 0:
            source = "stated"
        grids.append(Grid(edition.document, edition.title, edition.date, pitch.columns if pitch else None, source))
    return grids


def _settled(store: Store, document: int, title: str | None, date: datetime.date | None) -> Pitch | None:
    stated = stated_columns(store.db, title, date)
    votes = _votes(store, document, title, date) if stated != 0 else []
    if not votes:
        return None
    own = [vote for vote in votes if vote.document == document]
    breadth = median(vote.breadth for vote in (own if len(own) >= EDITION_QUORUM else votes))
    if stated:
        # The print's box may take in a margin or a neighbouring leaf, so pages that show the stated grid say it best.
        shown = [vote.pitch for vote in votes if vote.pitch and _count(vote.breadth, vote.pitch) == stated]
        return Pitch(median(shown) if shown else breadth / (stated - GUTTER), stated, "stated")
    polls: list[tuple[Source, float | None]] = [
        ("edition", _agreed(own, EDITION_QUORUM, EDITION_MAJORITY)),
        ("title" if len(own) < len(votes) else "edition", _agreed(votes, 2, 0.5)),
        ("page", _lone(store, votes)),
    ]
    return next((Pitch(share, _count(breadth, share), source) for source, share in polls if share), None)


def _count(breadth: float, pitch: float) -> int:
    """Return the number of columns.

    Margins and the scan's edges add up to half a column to the print's box, and seldom take any off.
    """
    return max(1, math.floor(breadth / pitch + 0.4))


def _votes(store: Store, document: int, title: str | None, date: datetime.date | None) -> list[_Vote]:
    """Return the column pitch of each of the edition's pages, and of the title's nearest pages before and after it."""
    votes = []
    for page, edition, (width, height), pitch, frame in column_widths_near(store.db, document, title, date, VOTERS):
        breadth = frame.w / (2 if width > height else 1)
        plausible = pitch and MIN_COLUMNS <= breadth / pitch <= MAX_COLUMNS
        votes.append(_Vote(page, edition, pitch / height if pitch and plausible else None, breadth / height))
    return [vote for vote in votes if vote.breadth]


def _agreed(votes: list[_Vote], quorum: int, majority: float) -> float | None:
    """Return the pitch that most pages show. Pages with no running text abstain."""
    cast = [vote.pitch for vote in votes if vote.pitch]
    camps = ([other for other in cast if abs(other / pitch - 1) <= SAME_PITCH] for pitch in cast)
    camp = max(camps, key=len, default=[])
    return median(camp) if len(camp) >= quorum and len(camp) > majority * len(cast) else None


def _lone(store: Store, votes: list[_Vote]) -> float | None:
    """Return the pitch of the only page that shows one, if enough of that page is set to it."""
    cast = [vote for vote in votes if vote.pitch]
    if len(cast) != 1:
        return None
    layout = get_layout(store, cast[0].page)
    least, most = (share * (layout.column_width or 0) for share in FULL_MEASURE)
    filled = sum(block.box.area for block in layout.blocks if least <= block.box.w <= most)
    return cast[0].pitch if filled >= MIN_LONE_SUPPORT * layout.frame.area else None
