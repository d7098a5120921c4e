"""How a module adds to the catalogue. `core.EXTENSIONS` lists those that do."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class SchemaExtension:
    """A module's tables, and its share of the migration.

    Functions are named as "module:function" within the store, and imported when needed, so that opening stays quick.
    """

    name: str  # recorded in `migrations` once `step` has finished; shown with its progress
    # An older catalogue is given whichever of these tables, columns, indexes and triggers it lacks, before any step.
    schema: str = ""
    # step(store, progress) brings old content up to date, under the writer's lock. It can be killed at any moment and
    # run again, even after it has finished, so it works in short transactions and skips what is done.
    step: str | None = None
    step_after_merge: bool = False  # run it again when pages come from an archive that has not had it
    # Tables that can be worked out again. A merge leaves them behind; a salvage empties them and runs `step` again.
    derived: tuple[str, ...] = ()
    # A merge by itself carries each table whose one foreign key leads to files, documents or pages, or to another such
    # table. For any others it calls merge(source, target, pages) in a transaction, where `pages` gives the target's id
    # for the source's. Merging twice must add nothing the second time.
    merge: str | None = None
    merged: tuple[str, ...] = ()  # tables that are left to `merge`, although they have one foreign key


def import_function(name: str) -> Callable[..., Any]:
    module, _, attribute = name.partition(":")
    return getattr(importlib.import_module(f"tearsheet.index.store.{module}"), attribute)
