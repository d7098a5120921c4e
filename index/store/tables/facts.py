"""What a library's catalogue says of each document: printer, place, year, shelfmark, rights and anything else."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from sqlite_utils import Database

if TYPE_CHECKING:
    from tearsheet.index.store.store import Store


def years_in(text: str) -> list[int]:
    """Return the years that a cataloguer's date names: one for "[c. 1820?]" or "1820-05-03", and two for "1810-20"."""
    years = [int(year) for year in re.findall(r"(?<![0-9])(?:1[0-9]|20)[0-9]{2}(?![0-9])", text)]
    if len(years) == 1 and (end := re.search(r"[0-9]{4}\s*[-–/]\s*([0-9]{2})(?![-/0-9])", text)):
        last = years[0] // 100 * 100 + int(end[1])
        years += [last] if last > years[0] else []
    return list(dict.fromkeys(years))


def put_facts(db: Database, document: int, facts: Mapping[str, str]) -> None:
    """Set some of a document's facts. An empty value takes the fact away."""
    for name, value in facts.items():
        if value:
            sql = "INSERT INTO facts VALUES (NULL, ?1, ?2, ?3) ON CONFLICT DO UPDATE SET value = ?3"
            db.execute(sql, [document, name, value])
        else:
            db.execute("DELETE FROM facts WHERE document = ? AND name = ?", [document, name])


def get_facts(db: Database, documents: Iterable[int] | None = None) -> dict[int, dict[str, str]]:
    """Return the facts of these documents, or of all. One that has none gets an empty entry."""
    wanted = None if documents is None else str([int(document) for document in documents])
    among = "WHERE document IN (SELECT value FROM json_each(?))" if wanted else "WHERE ? IS NULL"
    facts: dict[int, dict[str, str]] = defaultdict(dict)
    for document, name, value in db.execute(f"SELECT document, name, value FROM facts {among} ORDER BY id", [wanted]):
        facts[document][name] = value
    return facts


def carry_facts(db: Database, before: int, after: int) -> None:
    sql = "INSERT OR IGNORE INTO facts SELECT NULL, ?, name, value FROM facts WHERE document = ? ORDER BY id"
    db.execute(sql, [after, before])


def merge(source: Store, target: Store, pages: dict[int, int]) -> None:
    """Copy another archive's facts. A document that both hold gains only those that it lacked."""
    firsts = dict(source.db.execute("SELECT document, min(id) FROM pages GROUP BY document"))
    sql = "INSERT OR IGNORE INTO facts SELECT NULL, document, ?, ? FROM pages WHERE id = ?"
    for document, facts in get_facts(source.db).items():
        target.db.conn.executemany(sql, [(*fact, pages.get(firsts.get(document, 0))) for fact in facts.items()])
