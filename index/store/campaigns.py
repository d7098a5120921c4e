"""The tables of campaigns: what people gave and decided, and what searching has found for them so far."""

from __future__ import annotations

from itertools import count
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tearsheet.index.store.store import Store

SCHEMA = """
CREATE TABLE campaigns (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    day_first INTEGER,
    plan_name TEXT NOT NULL,
    plan BLOB NOT NULL
);
CREATE TABLE campaign_artwork (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    campaign INTEGER NOT NULL REFERENCES campaigns ON DELETE CASCADE,
    advert TEXT NOT NULL,  -- as the plan names it
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    content BLOB NOT NULL,
    UNIQUE (campaign, advert)
);
CREATE TABLE campaign_reviews (
    campaign INTEGER NOT NULL REFERENCES campaigns ON DELETE CASCADE,
    page INTEGER REFERENCES pages ON DELETE CASCADE,  -- NULL for a booking that has no printing
    advert TEXT NOT NULL,
    box TEXT NOT NULL,  -- JSON; or without a page, the outcome's key
    basis TEXT NOT NULL,  -- a hash of what the person was shown
    decision TEXT,
    note TEXT NOT NULL,
    time TEXT NOT NULL
);
CREATE INDEX campaign_reviews_by_campaign ON campaign_reviews (campaign);
CREATE INDEX campaign_reviews_by_page ON campaign_reviews (page);
CREATE TABLE campaign_searches (
    artwork INTEGER PRIMARY KEY REFERENCES campaign_artwork ON DELETE CASCADE,
    through INTEGER NOT NULL,  -- the pages with ids up to this have been searched
    release TEXT NOT NULL,
    unusable TEXT
);
CREATE TABLE campaign_hits (
    artwork INTEGER NOT NULL REFERENCES campaign_searches ON DELETE CASCADE,
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    hit TEXT NOT NULL
);
CREATE INDEX campaign_hits_by_artwork ON campaign_hits (artwork);
CREATE INDEX campaign_hits_by_page ON campaign_hits (page);
CREATE TABLE campaign_checks (
    campaign INTEGER PRIMARY KEY REFERENCES campaigns ON DELETE CASCADE,
    revision INTEGER NOT NULL,
    time TEXT NOT NULL,
    summary TEXT NOT NULL
);
-- A page that is measured or described anew may have other hits. That is rare, so all are searched again.
CREATE TRIGGER campaign_page_changed AFTER UPDATE OF paper_width, paper_height, dpi, sheet_width ON pages
BEGIN DELETE FROM campaign_searches; END;
"""
DERIVED = "campaign_searches", "campaign_hits", "campaign_checks"


def merge(source: Store, target: Store, pages: dict[int, int]) -> None:
    """One of the same name, plan and artwork is the same campaign. Another with a taken name gets a number."""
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
        target.db.execute("DELETE FROM campaign_checks WHERE campaign = ?", [key])


def _artwork(store: Store, campaign: int) -> dict[str, str]:
    return dict(store.db.execute("SELECT advert, sha256 FROM campaign_artwork WHERE campaign = ?", [campaign]))


def _agree(one: dict[str, str], other: dict[str, str]) -> bool:
    return all(one[advert] == other[advert] for advert in one.keys() & other.keys())


def _insert(target: Store, table: str, row: dict[str, Any]) -> Any:
    """By the target's own names of columns, since anyone may have made the other archive."""
    columns = list(target.db.table(table).columns_dict)
    sql = f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})"
    return target.db.conn.execute(sql, [row.get(column) for column in columns]).lastrowid
