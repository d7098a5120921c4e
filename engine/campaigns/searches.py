"""Searching for a campaign's artwork, each page once, and keeping the hits.

Page ids only rise, so one number says which pages have been searched. A hit is kept without its page's title, date and
number, which people may correct afterwards.
"""

import json
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from functools import cache
from importlib import metadata

from tearsheet.engine.audit.outcomes import search_artwork
from tearsheet.engine.audit.terms import Offer
from tearsheet.engine.campaigns.plans import as_file
from tearsheet.engine.hits import Hit, ranked
from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.measure import Measure
from tearsheet.engine.spot.target import BlankQuery
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.geometry import Box
from tearsheet.index.records import plain
from tearsheet.index.store.pages import EVERYTHING, Page, Scope, page_fields, pages_by_id
from tearsheet.index.store.schema import compact_json, storable
from tearsheet.index.store.store import Store


class UnusableArtwork(TearsheetError):
    """The fault lies in the picture, so searching for it again would not help."""


@dataclass(frozen=True)
class Search:
    """One advert's artwork, and how far the search for it has come."""

    artwork: int
    advert: str
    sha256: str
    through: int | None  # None before the first search by this release
    unusable: str | None


def searches(store: Store, campaign: int) -> dict[str, Search]:
    """By advert."""
    rows = store.db.execute(
        "SELECT id, advert, sha256, through, unusable FROM campaign_artwork "
        "LEFT JOIN campaign_searches ON artwork = id AND release = ? WHERE campaign = ?",
        [_release(), campaign],
    )
    return {row[1]: Search(*row) for row in rows}


def searched_by_another_release(store: Store) -> set[int]:
    """The campaigns whose kept hits no longer count."""
    sql = "SELECT campaign FROM campaign_searches JOIN campaign_artwork ON id = artwork WHERE release != ?"
    return {campaign for (campaign,) in store.db.execute(sql, [_release()])}


def last_page(store: Store) -> int:
    return store.db.execute("SELECT coalesce(max(id), 0) FROM pages").fetchone()[0]


def search_new_pages(
    store: Store, campaign: int, adverts: set[str], shards: Executor | None, progress: Callable[[int, int], object]
) -> None:
    """Each advert's hits are kept as soon as they are whole, so a check that is stopped loses little."""
    through = last_page(store)
    due = [
        search
        for search in searches(store, campaign).values()
        if search.advert in adverts and not search.unusable and (search.through is None or search.through < through)
    ]
    for done, search in enumerate(due):
        progress(done, len(due))
        after = search.through or 0
        sql = "SELECT DISTINCT document FROM pages WHERE id > ? AND id <= ?"
        new = [document for (document,) in store.db.execute(sql, [after, through])] if after else None
        try:
            offers, unusable = find_in(store, search, new, shards), None
        except UnusableArtwork as error:
            offers, unusable = [], storable(str(error))
        with store.transaction():
            if searches(store, campaign).get(search.advert) == search:  # or another check has been quicker
                _keep(store, search, through, [o for o in offers if after < o.hit.page_id <= through], unusable)
    progress(len(due) or 1, len(due) or 1)


def find_in(store: Store, search: Search, documents: Iterable[int] | None, shards: Executor | None) -> list[Offer]:
    """Search these documents, or all. These hits can be drawn, which kept ones cannot."""
    scope = EVERYTHING if documents is None else Scope(documents=tuple(sorted(set(documents))))
    row = store.db.execute("SELECT name, content FROM campaign_artwork WHERE id = ?", [search.artwork]).fetchone()
    if row is None or scope.documents == ():
        return []
    with as_file(*row) as file:
        try:
            return search_artwork(file, store, scope, shards)
        except UnreadableFile as error:
            if error.file != file:
                raise
            raise UnusableArtwork(f"{row[0]}: {error.reason}") from None
        except BlankQuery as error:
            raise UnusableArtwork(str(error).replace(str(file), row[0], 1)) from None


def kept_offers(store: Store, search: Search) -> list[Offer]:
    sql = "SELECT page, hit FROM campaign_hits WHERE artwork = ?"
    rows = store.db.execute(sql, [search.artwork]).fetchall() if search.through else []
    pages = pages_by_id(store, {page for page, _ in rows})
    offers = {id(offer.hit): offer for offer in (_offer(pages[page], text) for page, text in rows)}
    return [offers[id(hit)] for hit in ranked(offer.hit for offer in offers.values())]


def _keep(store: Store, search: Search, through: int, offers: list[Offer], unusable: str | None) -> None:
    if search.through is None:
        store.db.execute("DELETE FROM campaign_searches WHERE artwork = ?", [search.artwork])
    store.db.execute(
        "INSERT INTO campaign_searches VALUES (?, ?, ?, ?) "
        "ON CONFLICT DO UPDATE SET through = excluded.through, unusable = excluded.unusable",
        [search.artwork, through, _release(), unusable],
    )
    store.db.conn.executemany(
        "INSERT INTO campaign_hits SELECT ?, id, ? FROM pages WHERE id = ?",
        [(search.artwork, _text(offer), offer.hit.page_id) for offer in offers],
    )


def _text(offer: Offer) -> str:
    own = {field.name for field in fields(Hit)} - {field.name for field in fields(Page)}
    return compact_json(plain(offer) | {"hit": {name: plain(getattr(offer.hit, name)) for name in own}})


def _offer(page: Page, text: str) -> Offer:
    said = json.loads(text)
    hit = said["hit"]
    hit |= {name: [Box(*box) for box in hit[name]] for name in ("boxes", "changes")}
    hit["findings"] = [Finding(**one | {"box": Box(*one["box"])}) for one in hit["findings"]]
    hit |= {"measure": Measure(**hit["measure"]), "figure": hit["figure"] and Box(*hit["figure"])}
    return Offer(**said | {"hit": Hit(**page_fields(page), **hit), "margins": tuple(said["margins"])})


@cache
def _release() -> str:
    """Another release may find other hits, or keep them in another shape."""
    try:
        version = metadata.version("tearsheet")
    except metadata.PackageNotFoundError:
        version = "unreleased"
    return f"{version}/{'.'.join(str(len(fields(kept))) for kept in (Offer, Hit, Measure, Finding))}"
