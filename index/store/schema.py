"""The catalogue's tables. docs/archive-format.md describes them."""

import json
import zlib

from tearsheet.index.store import campaigns, cuts, facts, grids, keyed, links, parts, poses, recurring, rulings, words
from tearsheet.index.store.addition import Addition

FORMAT = 2
APPLICATION_ID = 0x54534854  # "TSHT"

_CORE = """
CREATE TABLE documents (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    title TEXT,
    date TEXT,
    edition INTEGER,
    date_precision TEXT NOT NULL DEFAULT 'day',  -- or month, or year: `date` is that period's first day
    issue INTEGER
);
CREATE INDEX documents_in_order ON documents (date IS NULL, date, title, edition, key);
CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    path BLOB NOT NULL UNIQUE,  -- the file system's bytes, which need not be UTF-8
    bytes INTEGER NOT NULL,
    modified INTEGER NOT NULL,  -- ns
    sha256 TEXT NOT NULL,
    kind TEXT NOT NULL,
    pages INTEGER NOT NULL
);
CREATE INDEX files_by_content ON files (sha256);
CREATE TABLE failures (path BLOB NOT NULL, page INTEGER NOT NULL, reason TEXT NOT NULL, PRIMARY KEY (path, page));
CREATE TABLE shards (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    slots INTEGER NOT NULL,
    sha256 TEXT NOT NULL
);
CREATE TABLE pages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    file INTEGER NOT NULL REFERENCES files ON DELETE CASCADE,
    page INTEGER NOT NULL,
    document INTEGER NOT NULL REFERENCES documents,
    number INTEGER NOT NULL,
    numbered INTEGER NOT NULL,  -- 1 if the path or METS gave the number, 0 if it is counted
    width INTEGER NOT NULL,
    height INTEGER NOT NULL,
    dpi REAL,
    paper_width REAL,  -- mm, from --page-size
    paper_height REAL,
    image TEXT NOT NULL UNIQUE,
    image_bytes INTEGER NOT NULL,
    image_width INTEGER NOT NULL,
    image_height INTEGER NOT NULL,
    sheet_width INTEGER NOT NULL,
    sheet_height INTEGER NOT NULL,
    angle REAL NOT NULL,
    glyph REAL NOT NULL,
    shard INTEGER REFERENCES shards,
    slot INTEGER,
    label TEXT,  -- as printed on a page of a section, such as B2
    UNIQUE (file, page)
);
CREATE INDEX pages_by_document ON pages (document, number);
CREATE INDEX pages_by_shard ON pages (shard, slot);
CREATE TABLE layouts (page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE, layout TEXT NOT NULL);
CREATE TABLE signatures (page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE, records BLOB NOT NULL);
CREATE TABLE pending (
    page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE,
    features BLOB NOT NULL,
    signatures BLOB NOT NULL
);
CREATE TABLE figures (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    x INTEGER NOT NULL, y INTEGER NOT NULL, w INTEGER NOT NULL, h INTEGER NOT NULL
);
CREATE INDEX figures_by_page ON figures (page);
CREATE TABLE migrations (name TEXT NOT NULL UNIQUE);  -- the steps that this archive has had, or never needed
-- So that readers know when their caches are stale: `count` is of all changes to pages and documents, and `edits`
-- of those that can change which of a shard's pages a search should see.
CREATE TABLE changes (count INTEGER NOT NULL, edits INTEGER NOT NULL);
INSERT INTO changes VALUES (0, 0);
CREATE TRIGGER page_dropped AFTER DELETE ON pages BEGIN UPDATE changes SET edits = edits + 1; END;
CREATE TRIGGER page_moved AFTER UPDATE OF document ON pages BEGIN UPDATE changes SET edits = edits + 1; END;
CREATE TRIGGER document_edited AFTER UPDATE ON documents BEGIN UPDATE changes SET edits = edits + 1; END;
"""

_COUNTERS = "".join(
    f"CREATE TRIGGER {table}_{event.lower()}_counts AFTER {event} ON {table} "
    "BEGIN UPDATE changes SET count = count + 1; END;\n"
    for table in ("pages", "documents")
    for event in ("INSERT", "UPDATE", "DELETE")
)

# Their steps run in this order.
ADDITIONS: tuple[Addition, ...] = (
    Addition("words", words.SCHEMA, step="tearsheet.index.store.refold:refold", step_after_merge=True),
    Addition("links", links.SCHEMA, step="tearsheet.index.store.figures:relink", derived=links.DERIVED),
    Addition("rulings", rulings.SCHEMA, merge="tearsheet.index.store.rulings:merge"),
    Addition("facts", facts.SCHEMA, merge="tearsheet.index.store.facts:merge"),
    Addition("cuts", cuts.SCHEMA),
    Addition("grids", grids.SCHEMA, merge="tearsheet.index.store.grids:merge_grids"),
    Addition("campaigns", campaigns.SCHEMA, derived=campaigns.DERIVED, merge="tearsheet.index.store.campaigns:merge"),
    Addition("poses", poses.SCHEMA),
    Addition("parts", parts.SCHEMA),
    Addition("recurring", recurring.SCHEMA, merge="tearsheet.index.store.recurring:merge", merged=recurring.TABLES),
    Addition(
        "search index",
        keyed.SCHEMA,
        step="tearsheet.index.store.shards:migrate",
        step_after_merge=True,
        derived=keyed.TABLES,
    ),
)

SCHEMA = _CORE + _COUNTERS + "".join(addition.schema for addition in ADDITIONS)
DERIVED = frozenset(table for addition in ADDITIONS for table in addition.derived)
# The migration's first step adds the tables. Its name spares each opening a comparison of them all.
TABLES_STEP = f"tables {zlib.crc32(SCHEMA.encode()):08x}"


def storable(value: str) -> str:
    """Text that SQLite takes: a name that is not UTF-8 has lone surrogates, which are spelled out."""
    return value.encode("utf-8", "backslashreplace").decode()


def compact_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
