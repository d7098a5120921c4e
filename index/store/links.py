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
"""
DERIVED = "linked", "pairs", "thumbnails"
