"""The tables of files, documents and pages, and of what is kept for each page. The text of the SQL is checksummed."""

CORE = """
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

COUNTERS = "".join(
    f"CREATE TRIGGER {table}_{event.lower()}_counts AFTER {event} ON {table} "
    "BEGIN UPDATE changes SET count = count + 1; END;\n"
    for table in ("pages", "documents")
    for event in ("INSERT", "UPDATE", "DELETE")
)

# Marks are parts of words: in Hindi and Tamil they are the vowels.
TOKENIZER = "unicode61 remove_diacritics 2 categories 'L* N* Co M*'"
# The triggers keep the index true however a row comes or goes, the cascade from `pages` included.
WORDS = f"""
CREATE TABLE texts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    article INTEGER,  -- its place in the page's layout, from 0; NULL for the words that lie in no article
    headline TEXT NOT NULL,  -- words parted by single spaces, and folded for the index
    body TEXT NOT NULL,
    boxes BLOB NOT NULL,  -- one for each word of the headline and then of the body
    printed TEXT  -- the headline, a line break and the body, if folding changed them
);
CREATE TABLE ocr (page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE, language TEXT NOT NULL);
CREATE INDEX texts_by_page ON texts (page);
CREATE VIRTUAL TABLE text_index USING fts5 (
    headline, body, content = texts, content_rowid = id, tokenize = "{TOKENIZER}"
);
CREATE TRIGGER texts_insert AFTER INSERT ON texts BEGIN
    INSERT INTO text_index (rowid, headline, body) VALUES (new.id, new.headline, new.body);
END;
CREATE TRIGGER texts_delete AFTER DELETE ON texts BEGIN
    INSERT INTO text_index (text_index, rowid, headline, body) VALUES ('delete', old.id, old.headline, old.body);
END;
"""

CUTS = """
CREATE TABLE cuts (
    page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE,
    picture INTEGER NOT NULL,
    film_width INTEGER NOT NULL, film_height INTEGER NOT NULL,
    x INTEGER NOT NULL, y INTEGER NOT NULL, w INTEGER NOT NULL, h INTEGER NOT NULL,
    negative INTEGER NOT NULL,
    dpi REAL,
    orientation INTEGER NOT NULL  -- as in EXIF: what stands the cut upright
);
"""

POSES = """
CREATE TABLE poses (
    page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE,
    picture INTEGER NOT NULL,
    negative INTEGER NOT NULL,
    orientation INTEGER NOT NULL,  -- as in EXIF: what stands the picture upright
    left_edge REAL NOT NULL,  -- shares of the upright picture's width
    right_edge REAL NOT NULL
);
"""

PARTS = """
CREATE TABLE parts (
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    name TEXT NOT NULL,
    bytes INTEGER NOT NULL
);
CREATE INDEX parts_by_page ON parts (page);
CREATE INDEX parts_by_name ON parts (name, bytes);
"""

PAIR_KEYS = """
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
