"""The migration's step for words and titles: both are brought into the form in which they are now searched."""

import unicodedata

from tearsheet.index.records import Tick
from tearsheet.index.store.schema import upgrade
from tearsheet.index.store.schema.pages import TOKENIZER
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.words import stored_text

BATCH = 2000  # texts in one transaction


def migrate_text(store: Store, progress: Tick) -> None:
    with store.transaction() as db:
        titles = db.execute("SELECT id, title FROM documents WHERE title IS NOT NULL").fetchall()
        composed = [(new, key) for key, title in titles if (new := unicodedata.normalize("NFC", title)) != title]
        db.conn.executemany("UPDATE documents SET title = ? WHERE id = ?", composed)
    last, end = 0, store.db.execute("SELECT coalesce(max(id), 0) FROM texts").fetchone()[0]
    while last < end:
        with store.transaction() as db:
            sql = "SELECT id, page, article, boxes, headline, body, printed FROM texts WHERE id > ? ORDER BY id LIMIT ?"
            rows = db.execute(sql, [last, BATCH]).fetchall()
            for *row, headline, body, printed in rows:
                if printed is None and (text := stored_text(headline, body))[2] is not None:
                    # The index follows rows that come and go, and not those that change.
                    db.execute("DELETE FROM texts WHERE id = ?", row[:1])
                    columns = "id, page, article, boxes, headline, body, printed"
                    db.execute(f"INSERT INTO texts ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?)", [*row, *text])
        last = rows[-1][0] if rows else end
        progress(last, 2 * end)
    with store.transaction() as db:
        if TOKENIZER not in db.execute("SELECT sql FROM sqlite_schema WHERE name = 'text_index'").fetchone()[0]:
            upgrade.recreate(db.conn, "text_index")
            db.execute("INSERT INTO text_index (text_index) VALUES ('rebuild')")
