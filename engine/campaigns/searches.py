"""Searching for a campaign's artwork, each page once, and keeping the hits.

Page ids only rise, so one number says which pages have been searched. A hit is kept without its page's title, date and
number, which people may correct afterwards.
"""

import json
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import cache
from importlib import metadata
from typing import Any

from tearsheet.engine.audit.outcomes import search_artwork
from tearsheet.engine.audit.terms import AuditHit
from tearsheet.engine.campaigns.plans import as_file
from tearsheet.engine.hits.hit import Hit, ranked
from tearsheet.engine.measure.size import Measure
from tearsheet.engine.proof.findings import Finding
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.geometry import Box
from tearsheet.index.messages import Message
from tearsheet.index.records import compact_json, plain, storable
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import campaigns as stored
from tearsheet.index.store.tables.campaigns import ArtworkSearch
from tearsheet.index.store.tables.pages import (
    EVERYTHING,
    Page,
    Scope,
    documents_with_pages,
    last_page_id,
    page_fields,
    pages_by_id,
)

MESSAGE = "$message"  # the key under which a kept hit holds a text with its code


class UnusableArtwork(TearsheetError):
    """A picture that cannot be searched for, so that trying again would not help."""


def searches(store: Store, campaign: int) -> dict[str, ArtworkSearch]:
    """Return how far the search for each advert's artwork has come."""
    return stored.get_searches(store, campaign, _release())


def searched_by_another_release(store: Store) -> set[int]:
    """Return the campaigns whose kept hits no longer count."""
    return stored.searched_by_others(store, _release())


def search_new_pages(
    store: Store, campaign: int, adverts: set[str], shards: Executor | None, progress: Callable[[int, int], object]
) -> None:
    """Search the new pages for each advert.

    Its hits are kept as soon as they are whole, so a stopped check loses little.
    """
    through = last_page_id(store)
    due = [
        search
        for search in searches(store, campaign).values()
        if search.advert in adverts and not search.unusable and (search.through is None or search.through < through)
    ]
    for done, search in enumerate(due):
        progress(done, len(due))
        after = search.through or 0
        new = documents_with_pages(store, after, through) if after else None
        try:
            audit_hits, unusable = find_in(store, search, new, shards), None
        except UnusableArtwork as error:
            audit_hits, unusable = [], storable(str(error))
        hits = [
            (audit_hit.hit.page_id, _text(audit_hit))
            for audit_hit in audit_hits
            if after < audit_hit.hit.page_id <= through
        ]
        with store.transaction() as db:
            if searches(store, campaign).get(search.advert) == search:  # or another check has been quicker
                stored.put_search(db, search, replace(search, through=through, unusable=unusable), _release(), hits)
    progress(len(due) or 1, len(due) or 1)


def find_in(
    store: Store, search: ArtworkSearch, documents: Iterable[int] | None, shards: Executor | None
) -> list[AuditHit]:
    """Search these documents, or all. These hits can be drawn, which kept ones cannot."""
    scope = EVERYTHING if documents is None else Scope(documents=tuple(sorted(set(documents))))
    row = stored.get_artwork(store, search.artwork)
    if row is None or scope.documents == ():
        return []
    with as_file(*row) as file:
        try:
            return search_artwork(file, store, scope, shards)
        except UnreadableFile as error:
            if error.file != file:
                raise
            raise UnusableArtwork(f"{row[0]}: {error.reason}") from None


def kept_audit_hits(store: Store, search: ArtworkSearch) -> list[AuditHit]:
    rows = stored.get_hits(store, search.artwork) if search.through else []
    pages = pages_by_id(store, {page for page, _ in rows})
    audit_hits = {id(audit_hit.hit): audit_hit for audit_hit in (_audit_hit(pages[page], text) for page, text in rows)}
    return [audit_hits[id(hit)] for hit in ranked(audit_hit.hit for audit_hit in audit_hits.values())]


def _text(audit_hit: AuditHit) -> str:
    own = {field.name for field in fields(Hit)} - {field.name for field in fields(Page)}
    return compact_json(
        _with_codes(plain(audit_hit) | {"hit": {name: plain(getattr(audit_hit.hit, name)) for name in own}})
    )


def _with_codes(value: Any) -> Any:
    """Return plain values with each `Message` spelled out, because JSON would keep only its text."""
    if isinstance(value, dict):
        return {key: _with_codes(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_codes(item) for item in value]
    return {MESSAGE: [value.code, value, value.in_browser]} if isinstance(value, Message) else value


def _audit_hit(page: Page, text: str) -> AuditHit:
    said = json.loads(text, object_hook=lambda one: Message(*one[MESSAGE]) if MESSAGE in one else one)
    hit = said["hit"]
    hit |= {name: [Box(*box) for box in hit[name]] for name in ("boxes", "changes")}
    hit["findings"] = [Finding(**one | {"box": Box(*one["box"])}) for one in hit["findings"]]
    hit |= {"measure": Measure(**hit["measure"]), "figure": hit["figure"] and Box(*hit["figure"])}
    return AuditHit(**said | {"hit": Hit(**page_fields(page), **hit), "margins": tuple(said["margins"])})


@cache
def _release() -> str:
    """Return the tag of this release's hits. Another release may find other hits, or keep them in another shape."""
    try:
        version = metadata.version("tearsheet")
    except metadata.PackageNotFoundError:
        version = "unreleased"
    return f"{version}/{'.'.join(str(len(fields(kept))) for kept in (AuditHit, Hit, Measure, Finding))}"
