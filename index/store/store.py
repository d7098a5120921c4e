"""An archive's folder: opening it, and the locks and transactions that keep it whole."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import filelock
from sqlite_utils import Database

from tearsheet.index.errors import ArchiveError, TearsheetError, log
from tearsheet.index.files import UNFINISHED_SUFFIX, replacing
from tearsheet.index.messages import Message, with_hint
from tearsheet.index.store import caches
from tearsheet.index.store.connections import WITH_PRIVATE_INDEX, Connection, ThreadConnections, sqlite_uri
from tearsheet.index.store.schema import upgrade
from tearsheet.index.store.schema.core import APPLICATION_ID, EXTENSIONS, FORMAT, TABLES_STEP
from tearsheet.index.store.schema.extension import SchemaExtension, import_function

CATALOGUE = "catalogue.sqlite"
SCRATCH = "scratch"  # for a run's passing files, which workers on other machines must reach too
BUSY_SECONDS = 60
# A large transaction makes SQLite's log as large; it is cut back to this once it has been taken in.
LOG_BYTES = 16 << 20
_RESTORE = "Restore it from a copy, or index the scans into a new folder."
# Our code and the remedy for each of SQLite's failures of disk and file.
_SQLITE_FAULTS = {
    sqlite3.SQLITE_FULL: ("disk-full", "Free some space and run again; finished pages are kept."),
    sqlite3.SQLITE_IOERR: ("disk-error", "The disk may be full; finished pages are kept."),
    sqlite3.SQLITE_BUSY: ("archive-busy", "Another run is writing to it; try again."),
    sqlite3.SQLITE_READONLY: ("cannot-write", "Check that the disk has room, or work on a copy that you may write to."),
    sqlite3.SQLITE_CANTOPEN: ("no-permission", "Check the folder's permissions."),
    sqlite3.SQLITE_CORRUPT: ("damaged-archive", "Run `tearsheet check --repair`."),
    sqlite3.SQLITE_NOTADB: ("damaged-archive", _RESTORE),
}
_OWN_NAMES = (CATALOGUE, "writer.lock", "pages", "shards", SCRATCH, "lost+found")

Migrating = Callable[[str, int, int], object]  # is told a step's name, how much of it is done, and its size
Cached = TypeVar("Cached")


class Store:
    """An open archive. Threads may share it, and each gets its own connection.

    An older archive is migrated on opening if it can be written and `migrate` is true, or else at the first write.
    Until then it is read as it is.
    """

    def __init__(
        self, folder: Path, create: bool = False, *, migrate: bool = True, progress: Migrating | None = None
    ) -> None:
        self.folder = folder.absolute()
        self._progress = progress or _quiet
        self._connections = ThreadConnections()
        self._cached: dict[type, Any] = {}
        self._lock = filelock.FileLock(self.folder / "writer.lock")
        if not (self.folder / CATALOGUE).is_file():
            if not create:
                text = f"{folder}: there is no archive here."
                raise ArchiveError(with_hint("no-archive", text, "Make one with `tearsheet index SCANS`."))
            self._create()
        self._check_format()
        if migrate:
            self._migrate_if_possible()

    @property
    def db(self) -> Database:
        return self._connection().db

    @property
    def has_all_tables(self) -> bool:
        """False while an older archive is read as it is, with empty stand-ins for the tables that it lacks."""
        return not self._connection().has_stand_ins

    @property
    def is_read_only(self) -> bool:
        """Whether permissions or the medium forbid writing. A full disk or a busy writer does not count."""
        return not all(os.access(path, os.W_OK) for path in (self.folder, self.folder / CATALOGUE))

    def cached(self, kind: type[Cached]) -> Cached:
        """Return this archive's one instance of a class that holds a cache. It is dropped on closing."""
        return self._cached.get(kind) or self._cached.setdefault(kind, kind())

    def waiting_steps(self) -> list[SchemaExtension]:
        finished = upgrade.finished_steps(self.db.conn)
        return [extension for extension in EXTENSIONS if extension.step and extension.name not in finished]

    def migrate(self) -> None:
        """Run the steps that have not finished. The caller holds `writing`."""
        with self.translate_errors():
            self.add_tables()
            for extension in self.waiting_steps():
                import_function(str(extension.step))(self, partial(self._progress, extension.name))
                with self.transaction() as db:
                    db.execute("INSERT INTO migrations VALUES (?)", [extension.name])

    def add_tables(self) -> None:
        """Add the tables that an older catalogue lacks, as the migration's first step. The caller holds `writing`."""
        if not self.has_all_tables:
            connection, _ = self._connect()
            with self.translate_errors(), closing(connection):
                connection.execute("BEGIN IMMEDIATE")
                upgrade.complete(connection)
                connection.commit()

    @property
    def changes(self) -> int:
        return self.db.execute("SELECT count FROM changes").fetchone()[0]

    def image_path(self, name: str) -> Path:
        return self.folder / "pages" / name[:2] / f"{name}.zip"

    def shard_path(self, name: str) -> Path:
        return self.folder / "shards" / f"{name}.zip"

    def close(self) -> None:
        """Let go of every thread's connection, and of all mapped files and caches. A later use opens them again."""
        self.disconnect()
        self._connections.release_idle()
        self._cached.clear()
        caches.forget(self.folder)

    def disconnect(self) -> None:
        """Close this thread's connection."""
        if connection := self._connections.own:
            connection.db.close()
            self._connections.own = None

    @contextmanager
    def writing(self, migrate: bool = True) -> Iterator[None]:
        """Be the one process and thread that adds or drops pages and their files. Readers are never held up."""
        with translate_write_errors(self.folder):
            try:
                self._lock.acquire(timeout=1)
            except filelock.Timeout:
                text = f"{self.folder}: another run is writing to this archive. Try again when it has finished; "
                raise ArchiveError(Message("archive-busy", text + "searching works meanwhile.")) from None
        try:
            if migrate and self._lock.lock_counter == 1 and self._is_outdated():
                self.migrate()
            yield
        finally:
            self._lock.release()

    @contextmanager
    def transaction(self) -> Iterator[Database]:
        """Run the block as one transaction, which is on the disk when it ends. Inside another, it is part of that."""
        db = self.db
        if db.conn.in_transaction:
            yield db
            return
        if not self.has_all_tables:
            with self.writing():
                self.add_tables()
        if self._connection().frozen_at is not None:
            self._connections.own = None  # the disk may have room again
        db = self.db
        with self.translate_errors():
            db.conn.execute("BEGIN IMMEDIATE")
            try:
                yield db
                db.conn.commit()
            finally:
                db.conn.rollback()

    @contextmanager
    def snapshot(self) -> Iterator[Database]:
        """Run the block so that all its reads see the catalogue as it was at one moment."""
        db = self.db
        outermost = not db.conn.in_transaction
        with self.translate_errors():
            if outermost:
                db.conn.execute("BEGIN")
            try:
                yield db
            finally:
                if outermost:
                    db.conn.rollback()

    @contextmanager
    def translate_errors(self) -> Iterator[None]:
        """Turn SQLite's failures of disk and file into errors that say what to do."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            if not (known := _SQLITE_FAULTS.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)):
                raise
            raise ArchiveError(Message(known[0], f"{self.folder / CATALOGUE}: {error}. {known[1]}")) from error

    def _connection(self) -> Connection:
        """Return this thread's connection, opened anew if another process has made it stale."""
        own = self._connections.own
        if own and not own.db.conn.in_transaction:
            was_written = own.frozen_at is not None and own.frozen_at != self._stamp()
            if was_written or (own.has_stand_ins and _has_tables(own.db.conn)):
                own = None
        if own is None:
            connection, frozen_at = self._connect()
            if has_stand_ins := not _has_tables(connection):
                with suppress(sqlite3.DatabaseError):  # a damaged or foreign file is reported by whatever reads it
                    upgrade.create_temp_stand_ins(connection)
            own = self._connections.own = Connection.of(connection, frozen_at, has_stand_ins)
        return own

    def _is_outdated(self) -> bool:
        with self.translate_errors():
            return not self.has_all_tables or bool(self.waiting_steps())

    def _stamp(self) -> tuple[int, int]:
        """Return when the catalogue was last written, and the bytes in its log."""
        try:
            logged = (self.folder / f"{CATALOGUE}-wal").stat().st_size
        except OSError:
            logged = 0
        try:
            return (self.folder / CATALOGUE).stat().st_mtime_ns, logged
        except OSError:
            return 0, logged

    def _connect(self) -> tuple[sqlite3.Connection, tuple[int, int] | None]:
        """Open a connection. If the file has to be opened as unchanging, also return the stamp for which that holds."""
        with self.translate_errors():
            try:
                return _open(self.folder / CATALOGUE, "mode=rw"), None
            except UnicodeDecodeError as error:  # SQLite's complaint quotes the damaged schema
                raise ArchiveError(f"{self.folder / CATALOGUE}: its schema is damaged. {_RESTORE}") from error
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                    raise ArchiveError(f"{self.folder / CATALOGUE}: {error}. {_RESTORE}") from error
                # On a read-only or full disk SQLite cannot make the side files that even a reader of its log needs.
                stamp = _, logged = self._stamp()
                in_use = logged and (self.folder / f"{CATALOGUE}-shm").exists()
                if in_use or error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                    raise
                return _open(self.folder / CATALOGUE, WITH_PRIVATE_INDEX if logged else "immutable=1"), stamp

    def _create(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise ArchiveError(f"{self.folder}: this is a file. An archive needs a folder.")
        if self.folder.exists() and any(_is_foreign(entry.name) for entry in self.folder.iterdir()):
            raise ArchiveError(
                f"{self.folder}: this folder holds other files. Name a new or empty one for the archive."
            )
        with self.writing(migrate=False):
            if (self.folder / CATALOGUE).exists():
                return
            with self.translate_errors(), replacing(self.folder / CATALOGUE) as scratch:
                connection = sqlite3.connect(scratch)
                upgrade.create(connection)
                connection.executemany("INSERT INTO migrations VALUES (?)", [(a.name,) for a in EXTENSIONS if a.step])
                connection.executescript("PRAGMA journal_mode = WAL")  # commits first
                connection.close()

    def _migrate_if_possible(self) -> None:
        """Migrate an older archive. One that is read-only, busy or damaged still opens, to be searched or repaired."""
        with suppress(ArchiveError):
            if self._is_outdated():
                with self.writing(migrate=False):
                    try:
                        self.migrate()
                    except TearsheetError as error:
                        log.warning("The migration to format %d stopped. %s", FORMAT, error)

    def _check_format(self) -> None:
        with self.translate_errors():
            maker, version = (self.db.execute(f"PRAGMA {p}").fetchone()[0] for p in ("application_id", "user_version"))
        if maker != APPLICATION_ID:
            raise ArchiveError(f"{self.folder / CATALOGUE}: this is not a Tearsheet catalogue.")
        if version > FORMAT:
            raise ArchiveError(
                f"{self.folder}: this archive has format {version}, from a newer release; this one reads up to "
                f"{FORMAT}. Upgrade Tearsheet."
            )


@contextmanager
def translate_write_errors(folder: Path) -> Iterator[None]:
    """Turn the system's refusal to make a file in an archive into an error that says what to do."""
    try:
        yield
    except OSError as error:
        text = f"{folder}: the archive cannot be written: {error.strerror}. Check the disk and the permissions."
        raise ArchiveError(Message("cannot-write", text)) from error


def _open(catalogue: Path, mode: str) -> sqlite3.Connection:
    uri = sqlite_uri(catalogue, mode)
    connection = sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False)
    try:
        if mode == WITH_PRIVATE_INDEX:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        connection.executescript(
            f"PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = {LOG_BYTES};"
            "PRAGMA user_version;"  # a first read, which opens the side files
        )
    except sqlite3.Error:
        connection.close()
        raise
    connection.create_function("casefold", 1, lambda text: text and text.casefold(), deterministic=True)
    return connection


def _has_tables(connection: sqlite3.Connection) -> bool:
    try:
        return TABLES_STEP in upgrade.finished_steps(connection)
    except sqlite3.DatabaseError:
        return False


def _quiet(step: str, done: int, total: int) -> None:
    pass


def _is_foreign(name: str) -> bool:
    return not (name.startswith((".", *_OWN_NAMES)) or name.endswith(UNFINISHED_SUFFIX))
