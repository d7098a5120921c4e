"""An archive's folder: opening it, and the locks and transactions that keep it whole."""

import logging
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import filelock
from sqlite_utils import Database

from tearsheet.index.errors import ArchiveError, TearsheetError
from tearsheet.index.files import UNFINISHED_SUFFIX, replacing
from tearsheet.index.store import tables
from tearsheet.index.store.addition import Addition, function
from tearsheet.index.store.connections import WITH_PRIVATE_INDEX, sqlite_uri
from tearsheet.index.store.schema import ADDITIONS, APPLICATION_ID, FORMAT, TABLES_STEP

CATALOGUE = "catalogue.sqlite"
SCRATCH = "scratch"  # for a run's passing files, which workers on other machines must reach too
BUSY_SECONDS = 60
# A large transaction makes SQLite's log as large; it is cut back to this once it has been taken in.
LOG_BYTES = 16 << 20
_RESTORE = "Restore it from a copy, or index the scans into a new folder."
_OWN_NAMES = (CATALOGUE, "writer.lock", "pages", "shards", SCRATCH, "lost+found")

Migrating = Callable[[str, int, int], object]  # is told a step's name, how much of it is done, and its size


class Store:
    """Safe to share between threads: each gets its own connection.

    An older archive is migrated on opening if it can be written and `migrate` is true, or else at the first write.
    Until then it is read as it is.
    """

    def __init__(
        self, folder: Path, create: bool = False, *, migrate: bool = True, progress: Migrating | None = None
    ) -> None:
        self.folder = folder.absolute()
        self._progress = progress or _quiet
        self._local = threading.local()
        self._lock = filelock.FileLock(self.folder / "writer.lock")
        if not (self.folder / CATALOGUE).is_file():
            if not create:
                raise ArchiveError(f"{folder}: there is no archive here. Make one with `tearsheet index SCANS`.")
            self._create()
        self._check_format()
        if migrate:
            self._migrate_if_possible()

    @property
    def db(self) -> Database:
        if self._is_frozen and not self._local.db.conn.in_transaction and self._local.frozen_at != self._stamp():
            del self._local.db  # someone who may write has done so
        if self._is_pretending and not self._local.db.conn.in_transaction and _has_tables(self._local.db.conn):
            del self._local.db  # someone else has migrated it
        if not hasattr(self._local, "db"):
            connection, self._local.frozen_at = self._connect()
            self._local.pretending = not _has_tables(connection)
            if self._local.pretending:
                with suppress(sqlite3.DatabaseError):  # a damaged or foreign file is reported by whatever reads it
                    tables.pretend(connection)
            self._local.db = Database(connection, execute_plugins=False)
        return self._local.db

    @property
    def has_all_tables(self) -> bool:
        """False while an older archive is read as it is, with empty stand-ins for the tables that it lacks."""
        return bool(self.db) and not self._is_pretending

    def awaits(self, step: str) -> bool:
        """Whether this step of the migration has yet to finish, so that some content is still in the old form."""
        return step not in tables.finished_steps(self.db.conn)

    def waiting_steps(self) -> list[Addition]:
        finished = tables.finished_steps(self.db.conn)
        return [addition for addition in ADDITIONS if addition.step and addition.name not in finished]

    def migrate(self) -> None:
        """Run the steps that have not finished. The caller holds `writing`."""
        with self.explaining():
            self.add_tables()
            for addition in self.waiting_steps():
                function(str(addition.step))(self, partial(self._progress, addition.name))
                with self.transaction() as db:
                    db.execute("INSERT INTO migrations VALUES (?)", [addition.name])

    def add_tables(self) -> None:
        """The migration's first step. The caller holds `writing`."""
        if not self.has_all_tables:
            connection, _ = self._connect()
            with self.explaining(), closing(connection):
                connection.execute("BEGIN IMMEDIATE")
                tables.complete(connection)
                connection.commit()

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
    def writing(self, migrate: bool = True) -> Iterator[None]:
        """Be the one process and thread that adds or drops pages and their files. Readers are never held up."""
        try:
            self._lock.acquire(timeout=1)
        except filelock.Timeout:
            raise ArchiveError(
                f"{self.folder}: another run is writing to this archive. Try again when it has finished; "
                "searching works meanwhile."
            ) from None
        except OSError as error:
            raise ArchiveError(
                f"{self.folder}: the archive cannot be written: {error.strerror}. Check the disk and the permissions."
            ) from error
        try:
            if migrate and self._lock.lock_counter == 1 and self._is_outdated():
                self.migrate()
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
        if self._is_pretending:
            with self.writing():
                self.add_tables()
            db = self.db
        if self._is_frozen:
            del self._local.db  # the disk may have room again
            db = self.db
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
                sqlite3.SQLITE_READONLY: "Check that the disk has room, or work on a copy that you may write to.",
                sqlite3.SQLITE_CANTOPEN: "Check the folder's permissions.",
                sqlite3.SQLITE_CORRUPT: "Run `tearsheet check --repair`.",
                sqlite3.SQLITE_NOTADB: _RESTORE,
            }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
            if remedy is None:
                raise
            raise ArchiveError(f"{self.folder / CATALOGUE}: {error}. {remedy}") from error

    @property
    def _is_frozen(self) -> bool:
        return hasattr(self._local, "db") and self._local.frozen_at is not None

    @property
    def _is_pretending(self) -> bool:
        return hasattr(self._local, "db") and self._local.pretending

    def _is_outdated(self) -> bool:
        with self.explaining():
            return not self.has_all_tables or bool(self.waiting_steps())

    def _stamp(self) -> tuple[int, int]:
        """When the catalogue was last written, and the bytes in its log."""
        try:
            logged = (self.folder / f"{CATALOGUE}-wal").stat().st_size
        except OSError:
            logged = 0
        try:
            return (self.folder / CATALOGUE).stat().st_mtime_ns, logged
        except OSError:
            return 0, logged

    def _connect(self) -> tuple[sqlite3.Connection, tuple[int, int] | None]:
        """A connection, and if it takes the file to be frozen, the stamp for which that holds."""
        with self.explaining():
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
            with self.explaining(), replacing(self.folder / CATALOGUE) as scratch:
                connection = sqlite3.connect(scratch)
                tables.create(connection)
                connection.executemany("INSERT INTO migrations VALUES (?)", [(a.name,) for a in ADDITIONS if a.step])
                connection.executescript("PRAGMA journal_mode = WAL")  # commits first
                connection.close()

    def _migrate_if_possible(self) -> None:
        """An archive that is read-only, busy or damaged still opens, to be searched or repaired."""
        with suppress(ArchiveError):
            if self._is_outdated():
                with self.writing(migrate=False):
                    try:
                        self.migrate()
                    except TearsheetError as error:
                        logging.getLogger("tearsheet").warning("The migration to format %d stopped. %s", FORMAT, error)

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


def _open(catalogue: Path, mode: str) -> sqlite3.Connection:
    connection = sqlite3.connect(sqlite_uri(catalogue, mode), uri=True, timeout=BUSY_SECONDS, isolation_level=None)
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
        return TABLES_STEP in tables.finished_steps(connection)
    except sqlite3.DatabaseError:
        return False


def _quiet(step: str, done: int, total: int) -> None:
    pass


def _is_foreign(name: str) -> bool:
    return not (name.startswith((".", *_OWN_NAMES)) or name.endswith(UNFINISHED_SUFFIX))
