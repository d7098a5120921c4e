"""An archive's folder: opening it, and the locks and transactions that keep it whole."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock
from sqlite_utils import Database

from index.errors import ArchiveError
from index.files import UNFINISHED_SUFFIX, replacing
from index.store.schema import APPLICATION_ID, FORMAT, SCHEMA

CATALOGUE = "catalogue.sqlite"
BUSY_SECONDS = 60
_OWN_NAMES = (CATALOGUE, "writer.lock", "pages", "shards", "lost+found")


class Store:
    """Safe to share between threads: each gets its own connection."""

    def __init__(self, folder: Path, create: bool = False) -> None:
        self.folder = folder.absolute()
        self._local = threading.local()
        self._lock = filelock.FileLock(self.folder / "writer.lock")
        if not (self.folder / CATALOGUE).is_file():
            if not create:
                raise ArchiveError(f"{folder}: there is no archive here. Make one with `tearsheet index SCANS`.")
            self._create()
        self._check_format()

    @property
    def db(self) -> Database:
        if not hasattr(self._local, "db"):
            self._local.db = Database(self._connect(), execute_plugins=False)
        return self._local.db

    @property
    def changes(self) -> int:
        return self.db.execute("SELECT count FROM changes").fetchone()[0]

    def image_path(self, name: str) -> Path:
        return self.folder / "pages" / name[:2] / f"{name}.zip"

    def shard_path(self, name: str) -> Path:
        return self.folder / "shards" / f"{name}.zip"

    def close(self) -> None:
        """Close this thread's connection; the next use opens another."""
        if hasattr(self._local, "db"):
            self._local.db.close()
            del self._local.db

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Be the one process and thread that adds or drops pages and their files. Readers are never held up."""
        try:
            self._lock.acquire(timeout=1)
        except filelock.Timeout:
            raise ArchiveError(
                f"{self.folder}: another run is writing to this archive. Try again when it has finished; "
                "searching works meanwhile."
            ) from None
        except OSError as error:
            raise ArchiveError(f"{self.folder}: the archive cannot be written: {error.strerror}.") from error
        try:
            yield
        finally:
            self._lock.release()

    @contextmanager
    def transaction(self) -> Iterator[Database]:
        """All of the block's writes or none, on the disk when it ends. Inside another, it is part of that."""
        db = self.db
        if db.conn.in_transaction:
            yield db
            return
        with self.explaining():
            db.conn.execute("BEGIN IMMEDIATE")
            try:
                yield db
                db.conn.commit()
            finally:
                db.conn.rollback()

    @contextmanager
    def snapshot(self) -> Iterator[Database]:
        """Reads in the block all see one moment of the catalogue."""
        db = self.db
        outermost = not db.conn.in_transaction
        with self.explaining():
            if outermost:
                db.conn.execute("BEGIN")
            try:
                yield db
            finally:
                if outermost:
                    db.conn.rollback()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn SQLite's failures of disk and file into errors that say what to do."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            remedy = {
                sqlite3.SQLITE_FULL: "Free some space and run again; finished pages are kept.",
                sqlite3.SQLITE_IOERR: "The disk may be full; finished pages are kept.",
                sqlite3.SQLITE_BUSY: "Another run is writing to it; try again.",
                sqlite3.SQLITE_READONLY: "Work on a copy that you may write to.",
                sqlite3.SQLITE_CANTOPEN: "Check the folder's permissions.",
                sqlite3.SQLITE_CORRUPT: "Run `tearsheet check`.",
                sqlite3.SQLITE_NOTADB: "Restore it from a copy, or index the scans into a new folder.",
            }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
            if remedy is None:
                raise
            raise ArchiveError(f"{self.folder / CATALOGUE}: {error}. {remedy}") from error

    def _connect(self) -> sqlite3.Connection:
        address = (self.folder / CATALOGUE).as_uri() + "?mode=rw"
        if not os.access(self.folder, os.W_OK) and not (self.folder / f"{CATALOGUE}-wal").exists():
            # On read-only media SQLite cannot make the side files that a WAL database otherwise needs.
            address = address.replace("?mode=rw", "?immutable=1")
        with self.explaining():
            connection = sqlite3.connect(address, uri=True, timeout=BUSY_SECONDS, isolation_level=None)
            connection.executescript("PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL;")
        connection.create_function("casefold", 1, lambda text: text and text.casefold(), deterministic=True)
        return connection

    def _create(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise ArchiveError(f"{self.folder}: this is a file. An archive needs a folder.")
        if self.folder.exists() and any(_is_foreign(entry.name) for entry in self.folder.iterdir()):
            raise ArchiveError(
                f"{self.folder}: this folder holds other files. Name a new or empty one for the archive."
            )
        with self.writing():
            if (self.folder / CATALOGUE).exists():
                return
            with self.explaining(), replacing(self.folder / CATALOGUE) as scratch:
                connection = sqlite3.connect(scratch)
                connection.executescript(
                    f"PRAGMA auto_vacuum = INCREMENTAL; PRAGMA application_id = {APPLICATION_ID};"
                    f"PRAGMA user_version = {FORMAT}; BEGIN; {SCHEMA} COMMIT; PRAGMA journal_mode = WAL;"
                )
                connection.close()

    def _check_format(self) -> None:
        with self.explaining():
            maker, version = (self.db.execute(f"PRAGMA {p}").fetchone()[0] for p in ("application_id", "user_version"))
        if maker != APPLICATION_ID:
            raise ArchiveError(f"{self.folder / CATALOGUE}: this is not a Tearsheet catalogue.")
        if version > FORMAT:
            raise ArchiveError(
                f"{self.folder}: this archive has format {version}, from a newer release; this one reads up to "
                f"{FORMAT}. Upgrade Tearsheet."
            )


def _is_foreign(name: str) -> bool:
    return not (name.startswith((".", *_OWN_NAMES)) or name.endswith(UNFINISHED_SUFFIX))
