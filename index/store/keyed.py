"""The catalogue's record of which pages have pair keys, and in which table."""

FOLDER, SUFFIX = "keys", ".keys"
TABLES = "key_tables", "keyed"

SCHEMA = """
CREATE TABLE key_tables (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    slots INTEGER NOT NULL,
    sha256 TEXT NOT NULL
);
CREATE TABLE keyed (
    page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE,
    key_table INTEGER NOT NULL REFERENCES key_tables ON DELETE CASCADE,
    slot INTEGER NOT NULL
);
CREATE INDEX keyed_by_table ON keyed (key_table, slot);
CREATE TRIGGER key_table_added AFTER INSERT ON key_tables BEGIN UPDATE changes SET count = count + 1; END;
CREATE TRIGGER key_table_dropped AFTER DELETE ON key_tables BEGIN UPDATE changes SET count = count + 1; END;
-- A page that is described again has other features.
CREATE TRIGGER keys_outdated AFTER INSERT ON pending BEGIN DELETE FROM keyed WHERE page = new.page; END;
"""

# A condition on `shards`: it holds a page without keys.
UNKEYED = "id IN (SELECT shard FROM pages LEFT JOIN keyed ON keyed.page = pages.id WHERE keyed.page IS NULL)"
