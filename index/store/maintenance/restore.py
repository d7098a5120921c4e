"""Writing back what a repair has rebuilt. Callers hold `Store.writing`."""

from tearsheet.index.files import write_whole
from tearsheet.index.records import compact_json, plain
from tearsheet.index.store.images import streams
from tearsheet.index.store.images.working_copy import WorkingCopy
from tearsheet.index.store.maintenance.check import are_entries, has_layout
from tearsheet.index.store.search.shards import drop_empty_shards, pending_entries, seal
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import corrections
from tearsheet.index.store.tables.catalogue import Description
from tearsheet.index.store.tables.pages import StoredPage
from tearsheet.index.store.tables.streams import put_streams
from tearsheet.index.store.tables.words import get_texts, put_words


def put_image(store: Store, page: StoredPage, copy: WorkingCopy) -> None:
    streams.write(store.folder, copy.parts)
    write_whole(page.stored.image.path, copy.packed)
    with store.transaction() as db:
        put_streams(db, page.page_id, copy.parts)
        db.execute(
            "UPDATE pages SET image_bytes = ?, image_width = ?, image_height = ? WHERE id = ?",
            [len(copy.packed), *copy.size, page.page_id],
        )


def put_description(store: Store, page: StoredPage, found: Description, new_layout: bool = False) -> None:
    """Store a page's new signatures and features. A sound layout is kept, as the words and figures belong to it."""
    key = page.page_id
    with store.transaction() as db:
        db.execute(
            "UPDATE pages SET sheet_width = ?, sheet_height = ?, angle = ?, glyph = ?, shard = NULL, slot = NULL "
            "WHERE id = ?",
            [*found.sheet_size, found.angle, found.glyph, key],
        )
        db.execute("REPLACE INTO signatures VALUES (?, ?)", [key, found.signatures.tobytes()])
        db.execute("REPLACE INTO pending VALUES (?, ?, ?)", [key, found.feature_entries, found.signature_entries])
        if new_layout or not has_layout(store, key):
            db.execute("REPLACE INTO layouts VALUES (?, ?)", [key, compact_json(plain(found.layout))])
            db.execute("DELETE FROM figures WHERE page = ?", [key])
            figures = [(key, *figure.box) for figure in found.layout.figures]
            db.conn.executemany("INSERT INTO figures (page, x, y, w, h) VALUES (?, ?, ?, ?, ?)", figures)
            corrections.apply_corrections(db, key)
            # The words' articles may be numbered otherwise in the new layout.
            if words := [word for text in get_texts(db, key) for word in text.headline + text.body]:
                put_words(db, key, words, found.layout)
    seal(store)


def drop_unsound_entries(store: Store, pages: list[int]) -> None:
    """Delete damaged waiting entries, which would fail every search and sealing until their pages are rebuilt."""
    with store.transaction() as db:
        for page, entries in zip(pages, pending_entries(store, pages), strict=True):
            if entries and not are_entries(entries):
                db.execute("DELETE FROM pending WHERE page = ?", [page])


def pages_in_shard(store: Store, shard: int) -> list[int]:
    return [page for (page,) in store.db.execute("SELECT id FROM pages WHERE shard = ?", [shard])]


def drop_shards(store: Store, shards: list[int]) -> list[int]:
    """Delete the shards; return the pages that were still in them."""
    stranded = [page for shard in shards for page in pages_in_shard(store, shard)]
    with store.transaction() as db:
        db.conn.executemany("UPDATE pages SET shard = NULL, slot = NULL WHERE id = ?", [(page,) for page in stranded])
    drop_empty_shards(store)
    return stranded


def rebuild_word_index(store: Store) -> None:
    with store.transaction() as db:
        db.execute("INSERT INTO text_index (text_index) VALUES ('rebuild')")


def count_shards(store: Store) -> int:
    return store.db.table("shards").count
