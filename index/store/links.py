"""The tables of links between figures. engine/links fills them."""

SCHEMA = """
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
DERIVED = "linked", "pairs", "thumbnails", "link_changes"


def counters(*tables: str) -> str:
    """Triggers that count every change to tables on which the groups depend."""
    return "".join(
        f"CREATE TRIGGER {table}_{event.lower()}_regroups AFTER {event} ON {table} "
        "BEGIN UPDATE link_changes SET count = count + 1; END;\n"
        for table in tables
        for event in ("INSERT", "UPDATE", "DELETE")
    )


SCHEMA += counters("figures", "pairs")
