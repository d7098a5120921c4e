"""The record of which shared streams each born-digital page uses."""

from collections.abc import Mapping

from sqlite_utils import Database


def put_streams(db: Database, page: int, parts: Mapping[str, bytes]) -> None:
    db.execute("DELETE FROM parts WHERE page = ?", [page])
    db.conn.executemany("INSERT INTO parts VALUES (?, ?, ?)", [(page, name, len(p)) for name, p in parts.items()])


def is_stream_used(db: Database, name: str) -> bool:
    return db.execute("SELECT 1 FROM parts WHERE name = ?", [name]).fetchone() is not None


def stream_bytes(db: Database) -> int:
    return int(db.execute("SELECT total(bytes) FROM (SELECT DISTINCT name, bytes FROM parts)").fetchone()[0])
