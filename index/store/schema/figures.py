"""The tables of links between figures, of corrections to them, and of the facts about books."""

LINKS = """
-- Figures whose look-alikes have been searched for.
CREATE TABLE linked (figure INTEGER PRIMARY KEY REFERENCES figures ON DELETE CASCADE);
CREATE TABLE pairs (
    a INTEGER NOT NULL REFERENCES figures ON DELETE CASCADE,
    b INTEGER NOT NULL REFERENCES figures ON DELETE CASCADE,  -- greater than a
    relation TEXT NOT NULL,  -- same, recut, mirrored, part or unsure
    score REAL NOT NULL,  -- the correlation of their pixels
    PRIMARY KEY (a, b)
) WITHOUT ROWID;
CREATE INDEX pairs_by_b ON pairs (b);
-- A removed figure may have been all that held a group together, so its partners are searched for again.
CREATE TRIGGER pairs_delete_unlinks AFTER DELETE ON pairs
BEGIN DELETE FROM linked WHERE figure IN (old.a, old.b); END;
CREATE TABLE thumbnails (figure INTEGER PRIMARY KEY REFERENCES figures ON DELETE CASCADE, thumbnail BLOB NOT NULL);
-- So that readers know when the groups that they hold are stale.
CREATE TABLE link_changes (count INTEGER NOT NULL);
INSERT INTO link_changes VALUES (0);
"""
LINKS_DERIVED = "linked", "pairs", "thumbnails", "link_changes"


def _counters(*tables: str) -> str:
    """Return triggers that count every change to tables on which the groups depend."""
    return "".join(
        f"CREATE TRIGGER {table}_{event.lower()}_regroups AFTER {event} ON {table} "
        "BEGIN UPDATE link_changes SET count = count + 1; END;\n"
        for table in tables
        for event in ("INSERT", "UPDATE", "DELETE")
    )


LINKS += _counters("figures", "pairs")

CORRECTIONS = """
CREATE TABLE figure_rulings (
    scan TEXT NOT NULL,
    box TEXT NOT NULL,  -- JSON
    is_figure INTEGER NOT NULL,
    UNIQUE (scan, box)
);
CREATE TABLE block_prints (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    scan TEXT NOT NULL,
    box TEXT NOT NULL,
    figure INTEGER,  -- the figure that stands there, or last did
    block TEXT NOT NULL,
    ruled INTEGER NOT NULL  -- 1 if a person said so
);
CREATE INDEX block_prints_by_scan ON block_prints (scan);
CREATE INDEX block_prints_by_figure ON block_prints (figure);
CREATE TABLE blocks (block TEXT NOT NULL UNIQUE, name TEXT, note TEXT, joined_to TEXT);
""" + _counters("block_prints")

FACTS = """
CREATE TABLE facts (
    id INTEGER PRIMARY KEY,
    document INTEGER NOT NULL REFERENCES documents ON DELETE CASCADE,
    name TEXT NOT NULL COLLATE NOCASE,
    value TEXT NOT NULL,
    UNIQUE (document, name)
);
"""
