"""What people have decided about figures, and the lasting ids of blocks.

A decision names its figure by the scan's content and a box, not by an id, so it holds when the page is indexed anew
or arrives in another archive.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

from sqlite_utils import Database

from tearsheet.index.geometry import Box

if TYPE_CHECKING:
    from tearsheet.index.store.store import Store


SCAN = "sha256 || ':' || pages.page || ':' || width || 'x' || height"  # SQL, on pages joined with files
_FIGURES = "figures JOIN pages ON pages.id = figures.page JOIN files ON files.id = file"
# Two boxes that overlap this well stand for one figure.
SAME_FIGURE = 0.5  # intersection over union
ID_LENGTH = 10  # hexadecimal digits: a clash is unlikely under a million blocks


def scan_of(db: Database, page: int) -> str:
    return db.execute(f"SELECT {SCAN} FROM pages JOIN files ON files.id = file WHERE pages.id = ?", [page]).fetchone()[
        0
    ]


def new_id(*seed: object) -> str:
    return hashlib.sha256(repr(seed).encode()).hexdigest()[:ID_LENGTH]


def corrections_on(db: Database, page: int) -> dict[Box, bool]:
    rows = db.execute("SELECT box, is_figure FROM figure_rulings WHERE scan = ?", [scan_of(db, page)])
    return {_box(box): bool(is_figure) for box, is_figure in rows}


def put_correction(db: Database, page: int, box: Box, is_figure: bool) -> None:
    db.execute("REPLACE INTO figure_rulings VALUES (?, ?, ?)", [scan_of(db, page), _text(box), is_figure])


def apply_corrections(db: Database, page: int) -> None:
    """Make a page's figures what people have said they are. The caller holds the transaction."""
    if ruled := corrections_on(db, page):
        for figure, box in _boxes(db, page).items():
            if not ruled.get(box) and any(box.iou(other) >= SAME_FIGURE for other in ruled):
                db.execute("DELETE FROM figures WHERE id = ?", [figure])
        present = set(_boxes(db, page).values())
        for box in (box for box, is_figure in ruled.items() if is_figure and box not in present):
            add_figure(db, page, box)
        copy_to_layout(db, page)
    _attach(db, page)


def add_figure(db: Database, page: int, box: Box) -> int:
    sql = "INSERT INTO figures (page, x, y, w, h) VALUES (?, ?, ?, ?, ?) RETURNING id"
    figure = db.execute(sql, [page, *box]).fetchone()[0]
    copy_to_layout(db, page)
    _attach(db, page)
    return figure


def move_figure(db: Database, page: int, figure: int, box: Box) -> None:
    db.execute("UPDATE figures SET (x, y, w, h) = (?, ?, ?, ?) WHERE id = ?", [*box, figure])
    db.execute("UPDATE block_prints SET box = ? WHERE figure = ?", [_text(box), figure])
    db.execute("DELETE FROM thumbnails WHERE figure = ?", [figure])
    copy_to_layout(db, page)


def copy_to_layout(db: Database, page: int) -> None:
    figures = json.dumps([{"box": box} for box in _boxes(db, page).values()])
    db.execute("UPDATE layouts SET layout = json_set(layout, '$.figures', json(?)) WHERE page = ?", [figures, page])


def get_prints(db: Database) -> dict[int, tuple[str, bool]]:
    """Return for each recorded figure, oldest first, its block's id and whether a person said so."""
    sql = "SELECT figure, block, ruled FROM block_prints JOIN figures ON figures.id = figure ORDER BY block_prints.id"
    return {figure: (block, bool(ruled)) for figure, block, ruled in db.execute(sql)}


def first_ids(db: Database) -> dict[int, str]:
    """Return a block id for each figure that has none recorded. Any archive would give it the same."""
    rows = db.execute(
        f"SELECT figures.id, {SCAN}, x, y, w, h FROM {_FIGURES} "
        "WHERE NOT EXISTS (SELECT 1 FROM block_prints WHERE figure = figures.id)"
    )
    return {figure: new_id(*place) for figure, *place in rows}


def put_prints(db: Database, figures: Iterable[int], block: str, ruled: bool) -> None:
    """Record the figures as prints of the block."""
    for figure in figures:
        row = {"figure": figure, "block": block, "ruled": ruled}
        if not db.execute(
            "UPDATE block_prints SET (block, ruled) = (:block, :ruled) WHERE figure = :figure", row
        ).rowcount:
            db.execute(
                f"INSERT INTO block_prints SELECT NULL, {SCAN}, json_array(x, y, w, h), :figure, :block, :ruled FROM "
                f"{_FIGURES} WHERE figures.id = :figure",
                row,
            )


def put_block(db: Database, block: str, **fields: str | None) -> None:
    """Set the given ones of `name`, `note` and `joined_to`."""
    db.execute("INSERT OR IGNORE INTO blocks (block) VALUES (?)", [block])
    for field, value in fields.items():
        db.execute(f"UPDATE blocks SET {field} = ? WHERE block = ?", [value, block])


def add_description(db: Database, block: str, name: str | None, note: str | None) -> None:
    """Give the block another's name and note. It keeps its own, and what differs goes into the note."""
    ours, notes = description(db, block)
    for added in (f"Also called {name}." if name and ours and name != ours else None, note):
        if added and added not in (notes or ""):
            notes = f"{notes}\n{added}" if notes else added
    if ours or name or notes:
        put_block(db, block, name=ours or name, note=notes)


def absorb(db: Database, kept: str, lost: str) -> None:
    """Give one block another's prints, those on removed pages too, and its name and note."""
    db.execute("UPDATE block_prints SET block = ? WHERE block = ?", [kept, lost])
    put_block(db, lost, joined_to=kept)
    add_description(db, kept, *description(db, lost))


def joined_to(db: Database, block: str) -> str:
    """Return the id of the block that this one was joined to, or an empty text."""
    return (db.execute("SELECT joined_to FROM blocks WHERE block = ?", [block]).fetchone() or [""])[0] or ""


def description(db: Database, block: str) -> tuple[str | None, str | None]:
    """Return a block's name and note."""
    return db.execute("SELECT name, note FROM blocks WHERE block = ?", [block]).fetchone() or (None, None)


def merge(source: Store, target: Store, pages: dict[int, int]) -> None:
    """Copy another archive's corrections and blocks.

    Where the archives disagree about one figure, the target's decision stands.
    """
    db, drawn = target.db, "SELECT box FROM figure_rulings WHERE scan = ?"
    rulings = source.db.execute("SELECT scan, box, is_figure FROM figure_rulings").fetchall()
    decided = {scan: [_box(box) for (box,) in db.execute(drawn, [scan])] for scan, *_ in rulings}
    for scan, box, is_figure in rulings:
        if not any(_box(box).iou(ours) >= SAME_FIGURE for ours in decided[scan]):
            db.execute("INSERT OR IGNORE INTO figure_rulings VALUES (?, ?, ?)", [scan, box, is_figure])
    for block, name, note, joined_to in source.db.execute("SELECT block, name, note, joined_to FROM blocks"):
        db.execute("INSERT OR IGNORE INTO blocks (block, joined_to) VALUES (?, ?)", [block, joined_to])
        add_description(db, block, name, note)
    for print_ in source.db.execute("SELECT scan, box, block, ruled FROM block_prints ORDER BY id"):
        _merge_print(db, *print_)
    for page in set(pages.values()):
        apply_corrections(db, page)


def _merge_print(db: Database, scan: str, box: str, block: str, ruled: int) -> None:
    known = db.execute("SELECT id, box, block, ruled FROM block_prints WHERE scan = ?", [scan]).fetchall()
    if not (twins := [row for row in known if _box(row[1]).iou(_box(box)) >= SAME_FIGURE]):
        db.execute("INSERT INTO block_prints VALUES (NULL, ?, ?, NULL, ?, ?)", [scan, box, block, ruled])
        return
    key, _, ours, we_ruled = twins[0]
    lost, kept = (ours, block) if ruled and not we_ruled else (block, ours)
    db.execute("UPDATE block_prints SET (block, ruled) = (?, ?) WHERE id = ?", [kept, ruled or we_ruled, key])
    if lost != kept:
        put_block(db, lost, joined_to=kept)
        if ruled and we_ruled:
            add_description(db, kept, *description(db, lost))


def _attach(db: Database, page: int) -> None:
    """Give the page's figures the records that were left at their places."""
    sql = "SELECT id, box FROM block_prints WHERE scan = ? AND NOT EXISTS (SELECT 1 FROM figures WHERE id = figure)"
    for key, box in db.execute(sql, [scan_of(db, page)]).fetchall():
        for figure, there in _boxes(db, page).items():
            is_free = not db.execute("SELECT 1 FROM block_prints WHERE figure = ?", [figure]).fetchone()
            if is_free and there.iou(_box(box)) >= SAME_FIGURE:
                db.execute("UPDATE block_prints SET figure = ? WHERE id = ?", [figure, key])
                break


def _boxes(db: Database, page: int) -> dict[int, Box]:
    rows = db.execute("SELECT id, x, y, w, h FROM figures WHERE page = ? ORDER BY y, x", [page])
    return {figure: Box(*box) for figure, *box in rows}


def _box(text: str) -> Box:
    return Box(*json.loads(text))


def _text(box: Box) -> str:
    return json.dumps(box, separators=(",", ":"))
