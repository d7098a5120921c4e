"""Reading and writing campaigns: what people gave and decided, and what searching has found for them so far."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlite_utils import Database

from tearsheet.index.records import storable

if TYPE_CHECKING:
    from tearsheet.index.store.store import Store


class StoredPlan(NamedTuple):
    name: str
    content: bytes
    day_first: bool | None


@dataclass(frozen=True)
class ArtworkSearch:
    """One advert's artwork, and how far the search for it has come."""

    artwork: int
    advert: str
    sha256: str
    through: int | None  # None before the first search by this release
    unusable: str | None


def campaign_id(store: Store, campaign: int | str) -> int | None:
    """Return the id of the campaign that has this id, or this name in any letter case."""
    column, value = ("id", campaign) if isinstance(campaign, int) else ("casefold(name)", campaign.casefold())
    row = store.db.execute(f"SELECT id FROM campaigns WHERE {column} = ?", [value]).fetchone()
    return row and row[0]


def list_checks(store: Store, only: int | None) -> list[tuple[int, str, str, str | None, int | None, str | None]]:
    """Return each campaign's id, name and plan's name, with the time, revision and summary of its last check."""
    return store.db.execute(
        "SELECT id, name, plan_name, time, revision, summary FROM campaigns "
        "LEFT JOIN campaign_checks ON campaign = id WHERE ?1 IS NULL OR id = ?1 ORDER BY casefold(name)",
        [only],
    ).fetchall()


def add_campaign(db: Database, name: str) -> int:
    sql = "INSERT INTO campaigns (name, plan_name, plan) VALUES (?, '', x'') RETURNING id"
    return db.execute(sql, [name]).fetchone()[0]


def edit_campaign(db: Database, campaign: int, **columns: object) -> None:
    """Set the given ones of `name`, `day_first`, `plan_name` and `plan`."""
    for column, value in columns.items():
        db.execute(f"UPDATE campaigns SET {column} = ? WHERE id = ?", [value, campaign])


def drop_campaign(db: Database, campaign: int) -> None:
    db.execute("DELETE FROM campaigns WHERE id = ?", [campaign])


def get_plan(store: Store, campaign: int) -> StoredPlan:
    sql = "SELECT plan_name, plan, day_first FROM campaigns WHERE id = ?"
    name, content, day_first = store.db.execute(sql, [campaign]).fetchone()
    return StoredPlan(name, content, None if day_first is None else bool(day_first))


def put_artwork(db: Database, campaign: int, advert: str, name: str, content: bytes) -> None:
    """Store an advert's picture. Other content gets a new row, so that the hits of the old go with it."""
    digest = hashlib.sha256(content).hexdigest()
    sql = "DELETE FROM campaign_artwork WHERE campaign = ? AND advert = ? AND sha256 != ?"
    db.execute(sql, [campaign, advert, digest])
    sql = "INSERT OR IGNORE INTO campaign_artwork (campaign, advert, name, sha256, content) VALUES (?, ?, ?, ?, ?)"
    db.execute(sql, [campaign, advert, storable(name), digest, content])


def get_artwork(store: Store, artwork: int) -> tuple[str, bytes] | None:
    """Return the picture's file name and its content."""
    return store.db.execute("SELECT name, content FROM campaign_artwork WHERE id = ?", [artwork]).fetchone()


def get_searches(store: Store, campaign: int, release: str) -> dict[str, ArtworkSearch]:
    """Return the state of each advert's search. What another release has searched counts as not searched."""
    rows = store.db.execute(
        "SELECT id, advert, sha256, through, unusable FROM campaign_artwork "
        "LEFT JOIN campaign_searches ON artwork = id AND release = ? WHERE campaign = ?",
        [release, campaign],
    )
    return {row[1]: ArtworkSearch(*row) for row in rows}


def searched_by_others(store: Store, release: str) -> set[int]:
    """Return the campaigns that have hits from any other release."""
    sql = "SELECT campaign FROM campaign_searches JOIN campaign_artwork ON id = artwork WHERE release != ?"
    return {campaign for (campaign,) in store.db.execute(sql, [release])}


def put_search(
    db: Database, before: ArtworkSearch, after: ArtworkSearch, release: str, hits: list[tuple[int, str]]
) -> None:
    """Record how far a search has come, with the page and the JSON of each new hit."""
    if before.through is None:
        db.execute("DELETE FROM campaign_searches WHERE artwork = ?", [before.artwork])
    db.execute(
        "INSERT INTO campaign_searches VALUES (?, ?, ?, ?) "
        "ON CONFLICT DO UPDATE SET through = excluded.through, unusable = excluded.unusable",
        [after.artwork, after.through, release, after.unusable],
    )
    db.conn.executemany(
        "INSERT INTO campaign_hits SELECT ?, id, ? FROM pages WHERE id = ?",
        [(after.artwork, hit, page) for page, hit in hits],
    )


def get_hits(store: Store, artwork: int) -> list[tuple[int, str]]:
    return store.db.execute("SELECT page, hit FROM campaign_hits WHERE artwork = ?", [artwork]).fetchall()


def drop_searches(db: Database, campaign: int) -> None:
    """Forget a campaign's hits, and mark its last check as out of date."""
    own = "SELECT id FROM campaign_artwork WHERE campaign = ?"
    db.execute(f"DELETE FROM campaign_searches WHERE artwork IN ({own})", [campaign])
    db.execute("UPDATE campaign_checks SET revision = -1 WHERE campaign = ?", [campaign])


def put_check(db: Database, campaign: int, revision: int, time: str, summary: str) -> None:
    db.execute("REPLACE INTO campaign_checks VALUES (?, ?, ?, ?)", [campaign, revision, time, summary])


def drop_check(db: Database, campaign: int) -> None:
    db.execute("DELETE FROM campaign_checks WHERE campaign = ?", [campaign])


def get_reviews(store: Store, campaign: int) -> list[dict[str, Any]]:
    return list(store.db.query("SELECT rowid AS id, * FROM campaign_reviews WHERE campaign = ?", [campaign]))


def replace_review(store: Store, old: int | None, new: dict[str, Any] | None) -> None:
    """Take out the review with this row id, and put in one that is given by its columns."""
    with store.transaction() as db:
        db.execute("DELETE FROM campaign_reviews WHERE rowid = ?", [old])
        if new:
            _insert(store, "campaign_reviews", new)


def merge(source: Store, target: Store, pages: dict[int, int]) -> None:
    """Copy another archive's campaigns.

    One with the same name, plan and artwork is the same; another with a taken name gets a number.
    """
    for campaign in list(source.db.query("SELECT * FROM campaigns ORDER BY id")):
        old = campaign.pop("id")
        for number in count(1):
            name = campaign["name"] + (f" ({number})" if number > 1 else "")
            known = target.db.execute("SELECT id, plan FROM campaigns WHERE casefold(name) = ?", [name.casefold()])
            key, plan = known.fetchone() or (None, None)
            if key is None or (plan == campaign["plan"] and _agree(_artwork(source, old), _artwork(target, key))):
                break
        key = key or _insert(target, "campaigns", campaign | {"name": name})
        held = _artwork(target, key)
        for row in source.db.query("SELECT * FROM campaign_artwork WHERE campaign = ?", [old]):
            if row["advert"] not in held:
                _insert(target, "campaign_artwork", row | {"id": None, "campaign": key})
        for row in source.db.query("SELECT * FROM campaign_reviews WHERE campaign = ?", [old]):
            moved = row | {"campaign": key, "page": pages.get(row["page"])}
            twin = "(campaign, page, advert, box) IS (:campaign, :page, :advert, :box)"
            there = target.db.execute(f"SELECT 1 FROM campaign_reviews WHERE {twin}", moved).fetchone()
            if (moved["page"] or not row["page"]) and not there:
                _insert(target, "campaign_reviews", moved)
        drop_check(target.db, key)


def _artwork(store: Store, campaign: int) -> dict[str, str]:
    return dict(store.db.execute("SELECT advert, sha256 FROM campaign_artwork WHERE campaign = ?", [campaign]))


def _agree(one: dict[str, str], other: dict[str, str]) -> bool:
    return all(one[advert] == other[advert] for advert in one.keys() & other.keys())


def _insert(target: Store, table: str, row: dict[str, Any]) -> Any:
    """Insert a row by the target's own names of columns, since anyone may have made the other archive."""
    columns = list(target.db.table(table).columns_dict)
    sql = f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})"
    return target.db.conn.execute(sql, [row.get(column) for column in columns]).lastrowid
