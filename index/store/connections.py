"""Opening the catalogue's file, with one connection for each thread."""

import os
import sqlite3
import threading
import weakref
from dataclasses import dataclass
from pathlib import PurePath
from urllib.parse import quote

from sqlite_utils import Database

# For a copy that cannot be written and has a log but not the log's index: without locks, SQLite keeps that in memory.
WITH_PRIVATE_INDEX = f"mode=ro&vfs={'win32' if os.name == 'nt' else 'unix'}-none"


def sqlite_uri(file: PurePath, options: str) -> str:
    """Return the URI by which SQLite opens a file. `Path.as_uri` gives one that it refuses for a network share."""
    path = file.as_posix()
    if file.drive:
        path = path.replace("//?/UNC/", "//", 1).removeprefix("//?/")
    return f"file://{'' if path.startswith('/') else '/'}{quote(os.fsencode(path), safe='/:')}?{options}"


@dataclass(frozen=True)
class Connection:
    db: Database
    frozen_at: tuple[int, int] | None  # the state of a file that was opened as unchanging
    has_stand_ins: bool  # for the tables that an older catalogue lacks

    @classmethod
    def of(cls, connection: sqlite3.Connection, frozen_at: tuple[int, int] | None, has_stand_ins: bool) -> "Connection":
        """Wrap SQLite's connection, which is then closed as soon as nothing refers to the `Database`."""
        db = Database(connection, execute_plugins=False)
        weakref.finalize(db, connection.close).atexit = False
        return cls(db, frozen_at, has_stand_ins)


class _Slot:
    connection: Connection | None = None


class ThreadConnections:
    """One connection for each thread, which ends with its thread."""

    def __init__(self) -> None:
        self._local = threading.local()
        self._slots: weakref.WeakSet[_Slot] = weakref.WeakSet()
        self._lock = threading.Lock()

    @property
    def own(self) -> Connection | None:
        return self._local.slot.connection if hasattr(self._local, "slot") else None

    @own.setter
    def own(self, connection: Connection | None) -> None:
        if not hasattr(self._local, "slot"):
            self._local.slot = _Slot()
            with self._lock:
                self._slots.add(self._local.slot)
        self._local.slot.connection = connection

    def release_idle(self) -> None:
        """Drop every connection that is not in a transaction.

        They are not closed outright, because closing one under a running query can crash the interpreter.
        """
        with self._lock:
            for slot in self._slots:
                if slot.connection and not slot.connection.db.conn.in_transaction:
                    slot.connection = None
