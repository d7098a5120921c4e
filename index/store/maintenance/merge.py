"""Adding the pages of one archive to another. All archives share a codebook, so shards are copied as they are."""

import os
import shutil
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from tearsheet.index.errors import ArchiveError
from tearsheet.index.files import replacing, sha256_of
from tearsheet.index.store.images import streams
from tearsheet.index.store.images.working_copy import is_whole_image, parts_of
from tearsheet.index.store.maintenance.check import BATCH, Tick
from tearsheet.index.store.schema.core import DERIVED, EXTENSIONS
from tearsheet.index.store.schema.extension import import_function
from tearsheet.index.store.schema.upgrade import columns_of
from tearsheet.index.store.search.shards import seal
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.catalogue import renumber

Row = dict[str, Any]


@dataclass
class Merged:
    """What a merge did."""

    pages: int = 0  # that were added
    present: int = 0  # pages that the archive had already
    conflicts: list[Path] = field(default_factory=list)  # paths that it holds with other content, or as another kind


def merge(store: Store, others: list[Store], progress: Tick) -> Merged:
    """Add the other archives' pages to this one.

    A shard's pages arrive in one transaction and no page arrives twice, so a stopped merge can be run again.
    """
    for other in others:
        if other.folder.samefile(store.folder):
            raise ArchiveError(f"{other.folder}: an archive cannot be merged into itself. Name another with --archive.")
    report, done = Merged(), 0
    with store.writing():
        total = sum(other.db.table("pages").count for other in others)
        for other in others:
            with other.snapshot():
                with store.transaction() as db:
                    again = [(extension.name,) for extension in other.waiting_steps() if extension.step_after_merge]
                    db.conn.executemany("DELETE FROM migrations WHERE name = ?", again)
                copier = _Copier(other, store, report)
                for shard, pages in _batches(other):
                    copier.copy(shard, pages)
                    done += len(pages)
                    progress(done, max(done, total, 1))
                copier.copy_failures()
                copier.copy_extensions()
            store.migrate()
    return report


def _batches(other: Store) -> Iterator[tuple[Row | None, list[Row]]]:
    """Yield each shard with its pages, and then the waiting pages."""
    for shard in list(other.db.query("SELECT * FROM shards ORDER BY id")):
        yield shard, list(other.db.query("SELECT * FROM pages WHERE shard = ? ORDER BY slot", [shard["id"]]))
    waiting = list(other.db.query("SELECT * FROM pages WHERE shard IS NULL ORDER BY id"))
    for start in range(0, len(waiting), BATCH):
        yield None, waiting[start : start + BATCH]


class _Copier:
    def __init__(self, source: Store, target: Store, report: Merged) -> None:
        self._source, self.target, self._report = source, target, report
        self._conflicts: set[bytes] = set()
        self._columns = cache(partial(columns_of, target.db.conn))
        # The tables whose rows each belong to one row of another: that table, their own, and the column between.
        dependants = target.db.execute(
            'SELECT keys."table", tables.name, keys."from" FROM sqlite_schema AS tables, '
            "pragma_foreign_key_list(tables.name) AS keys WHERE tables.type = 'table' "
            "GROUP BY tables.name HAVING count(*) = 1"
        )
        left_out = DERIVED.union(*(extension.merged for extension in EXTENSIONS))
        self._dependants = [row for row in dependants if row[1] not in left_out]

    def copy(self, shard: Row | None, pages: list[Row]) -> None:
        """Copy one shard's new pages, writing their files before their rows.

        The slots of pages that are left out are dead.
        """
        if not (pages := [page for page in pages if self._is_new(page)]):
            return
        images = [self._copy_image(page) for page in pages]
        name = shard and self._copy_shard(shard)
        with self.target.transaction():
            shard_id = shard and self._insert("shards", shard, name=name)
            documents = {self._put_page(page, image, shard_id) for page, image in zip(pages, images, strict=True)}
            renumber(self.target, documents)
        self._report.pages += len(pages)
        seal(self.target)

    def copy_failures(self) -> None:
        with self.target.transaction() as db:
            db.conn.executemany(
                "INSERT OR IGNORE INTO failures SELECT ?1, ?2, ?3 WHERE NOT EXISTS "
                "(SELECT 1 FROM files JOIN pages ON files.id = file WHERE path = ?1 AND ?2 IN (0, page))",
                self._source.db.execute("SELECT path, page, reason FROM failures"),
            )

    def copy_extensions(self) -> None:
        """Merge the tables that belong to no one page, each through its own module."""
        if not (merges := [extension.merge for extension in EXTENSIONS if extension.merge]):
            return
        pages, joined = {}, "FROM pages JOIN files ON files.id = file"
        same = f"SELECT pages.id {joined} WHERE sha256 = ? AND page = ? AND kind = ? ORDER BY path != ?"
        for key, *identity in self._source.db.execute(f"SELECT pages.id, sha256, page, kind, path {joined}"):
            if twin := self.target.db.execute(same, identity).fetchone():
                pages[key] = twin[0]
        with self.target.transaction():
            for name in merges:
                import_function(name)(self._source, self.target, pages)

    def _is_new(self, page: Row) -> bool:
        file = self._row("files", page["file"])
        known = self.target.db.execute("SELECT id, sha256, kind FROM files WHERE path = ?", [file["path"]]).fetchone()
        if known and known[1:] != (file["sha256"], file["kind"]):
            if file["path"] not in self._conflicts:
                self._conflicts.add(file["path"])
                self._report.conflicts.append(Path(os.fsdecode(file["path"])))
            return False
        present = self._has_twin(page, file) or bool(
            known
            and self.target.db.execute(
                "SELECT 1 FROM pages WHERE file = ? AND page = ?", [known[0], page["page"]]
            ).fetchone()
        )
        self._report.present += present
        return not present

    def _has_twin(self, page: Row, file: Row) -> bool:
        """Return whether the target has this page of this edition, indexed where the scans lay under another path."""
        document = self._row("documents", page["document"])
        paths = self.target.db.execute(
            "SELECT path FROM files JOIN pages ON files.id = file JOIN documents ON documents.id = document "
            "WHERE sha256 = ? AND files.kind = ? AND page = ? AND title IS ? AND date IS ?",
            [file["sha256"], file["kind"], page["page"], document["title"], document["date"]],
        ).fetchall()
        # Copies that the source itself holds side by side are pages in their own right.
        return any(not self._source.db.execute("SELECT 1 FROM files WHERE path = ?", path).fetchone() for path in paths)

    def _copy_image(self, page: Row) -> str:
        name, path = uuid.uuid4().hex, self._source.image_path(page["image"])
        if not is_whole_image(path, (page["image_width"], page["image_height"])):
            raise self._damaged(path)
        streams.write(self.target.folder, {part: streams.read(self._source.folder, part) for part in parts_of(path)})
        with replacing(self.target.image_path(name)) as copy:
            shutil.copyfile(path, copy)
        return name

    def _copy_shard(self, shard: Row) -> str:
        name, path = uuid.uuid4().hex, self._source.shard_path(shard["name"])
        if sha256_of(path) != shard["sha256"]:
            raise self._damaged(path)
        with replacing(self.target.shard_path(name)) as copy:
            shutil.copyfile(path, copy)
        return name

    def _put_page(self, page: Row, image: str, shard: Any) -> int:
        """Insert a page, with its file and document if they are new, and return the document's id."""
        file, document = self._row("files", page["file"]), self._row("documents", page["document"])
        file_id = self._find("files", "path", file) or self._insert("files", file)
        document_id = self._find("documents", "key", document) or self._insert("documents", document)
        self._insert("pages", page, file=file_id, document=document_id, image=image, shard=shard)
        self.target.db.execute("DELETE FROM failures WHERE path = ? AND page IN (0, ?)", [file["path"], page["page"]])
        return document_id

    def _row(self, table: str, key: int) -> Row:
        return next(self._source.db.query(f"SELECT * FROM {table} WHERE id = ?", [key]))

    def _find(self, table: str, column: str, row: Row) -> int | None:
        found = self.target.db.execute(f"SELECT id FROM {table} WHERE {column} = ?", [row[column]]).fetchone()
        return found and found[0]

    def _insert(self, table: str, row: Row, **changed: Any) -> int:
        """Copy a row under a new id, with the rows that belong to it."""
        values = {column: value for column, value in (row | changed).items() if column in self._columns(table)}
        values.pop("id", None)
        columns = ", ".join(map(_quoted, values))
        sql = f"INSERT INTO {_quoted(table)} ({columns}) VALUES ({', '.join('?' * len(values))})"
        key = self.target.db.conn.execute(sql, list(values.values())).lastrowid
        assert key is not None
        for owner, dependant, column in self._dependants:
            if owner == table:
                order = "ORDER BY id" if "id" in self._columns(dependant) else ""
                select = f"SELECT * FROM {_quoted(dependant)} WHERE {_quoted(column)} = ? {order}"
                for part in self._source.db.query(select, [row["id"]]):
                    self._insert(dependant, part, **{column: key})
        return key

    def _damaged(self, path: Path) -> ArchiveError:
        return ArchiveError(
            f"{path}: this is missing or damaged. Run `tearsheet check --repair --archive {self._source.folder}`, "
            "and merge again."
        )


def _quoted(name: str) -> str:
    """Quote an SQL name. Names of columns come from the other archive, which anyone may have made."""
    return '"' + name.replace('"', '""') + '"'
