"""Keeping a campaign's plan and artwork. Once kept, no path that the plan names is opened again."""

import hashlib
import os
import posixpath
import tempfile
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath

from tearsheet.engine.audit.bookings import Booking, read_bookings
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.store.pages import NotInArchive
from tearsheet.index.store.schema import storable
from tearsheet.index.store.store import Store

MAX_NAME = 200  # letters
MAX_BYTES = 900 * 2**20  # of a file: SQLite holds no longer value

# Files, which are matched to the plan's adverts by their names; or a file for each advert, as the plan names it.
Artwork = Sequence[Path] | Mapping[str, Path]


def find(store: Store, campaign: int | str) -> int:
    """The id of a campaign that is given by its id, or by its name in any letter case."""
    if isinstance(campaign, int):
        found = store.db.execute("SELECT id FROM campaigns WHERE id = ?", [campaign])
    else:
        found = store.db.execute("SELECT id FROM campaigns WHERE casefold(name) = ?", [_tidy(campaign).casefold()])
    if row := found.fetchone():
        return row[0]
    raise NotInArchive(f"The archive has no campaign {campaign!r}. `tearsheet campaigns` shows their names.")


def add(store: Store, name: str, plan: Path, artwork: Artwork | None, day_first: bool | None) -> int:
    with store.transaction() as db:
        sql = "INSERT INTO campaigns (name, plan_name, plan) VALUES (?, '', x'') RETURNING id"
        (campaign,) = db.execute(sql, [_free_name(store, name, None)]).fetchone()
        update(store, campaign, None, plan, artwork, day_first)
    return campaign


def update(
    store: Store, campaign: int, name: str | None, plan: Path | None, artwork: Artwork | None, day_first: bool | None
) -> None:
    """A new plan without `artwork` brings the pictures that it names. Others that were kept stay."""
    with store.transaction() as db:
        if name is not None:
            db.execute("UPDATE campaigns SET name = ? WHERE id = ?", [_free_name(store, name, campaign), campaign])
        if day_first is not None:
            db.execute("UPDATE campaigns SET day_first = ? WHERE id = ?", [day_first, campaign])
        if plan:
            booked = read_bookings(plan, _day_first(store, campaign))
            sql = "UPDATE campaigns SET plan_name = ?, plan = ? WHERE id = ?"
            db.execute(sql, [storable(plan.name), _content(plan), campaign])
            if artwork is None:
                artwork = {one.advert: one.artwork for one in booked if os.path.isfile(one.artwork)}  # noqa: PTH113
        adverts = {advert_of(booking) for booking in bookings(store, campaign)} - {""}
        for advert, file in _matched(adverts, artwork or (), strict=plan is None).items():
            _put_artwork(store, campaign, advert, file)
        if plan or artwork or day_first is not None:
            db.execute("DELETE FROM campaign_checks WHERE campaign = ?", [campaign])


def bookings(store: Store, campaign: int) -> list[Booking]:
    """Each one's `artwork` only stands for its advert, and is not to be opened."""
    name, content = store.db.execute("SELECT plan_name, plan FROM campaigns WHERE id = ?", [campaign]).fetchone()
    with as_file(name, content) as file:
        try:
            read = read_bookings(file, _day_first(store, campaign))
        except UnreadableFile as error:
            raise UnreadableFile(name, error.reason) from None
    return [replace(booking, artwork=Path(advert_of(booking))) for booking in read]


def advert_of(booking: Booking) -> str:
    return advert_name(booking.advert)


@contextmanager
def as_file(name: str, content: bytes) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="tearsheet-") as folder:
        ending = PurePath(name).suffix
        file = Path(folder, "kept" + (ending if ending[1:].isalnum() and len(ending) < 10 else ""))
        file.write_bytes(content)
        yield file


def advert_name(typed: str) -> str:
    """One name for art/lamps.png, art\\lamps.png and ./art/lamps.png."""
    return typed and posixpath.normpath(unicodedata.normalize("NFC", storable(typed)).replace("\\", "/"))


def _matched(adverts: set[str], artwork: Artwork, strict: bool) -> dict[str, Path]:
    """A file that could be for two adverts is given to neither. If `strict`, one that finds no advert is refused."""
    if isinstance(artwork, Mapping):
        if unknown := [typed for typed in artwork if advert_name(typed) not in adverts]:
            raise TearsheetError(f"The plan has no advert called {unknown[0]!r}.")
        return {advert_name(typed): file for typed, file in artwork.items()}
    called: dict[str, set[str]] = defaultdict(set)
    for advert in adverts:
        called[posixpath.basename(advert).casefold()].add(advert)
    matched: dict[str, Path] = {}
    refusals = []
    for file in artwork:
        name = advert_name(file.name).casefold()
        named = called.get(name) or called.get(PurePath(name).stem, set())
        twins = [other for other in artwork if other != file and advert_name(other.name).casefold() == name]
        if len({advert.casefold() for advert in named}) == 1 and not twins:
            matched |= dict.fromkeys(named, file)
        else:
            reason = "two pictures have this name" if named else "the plan names no picture of this name"
            refusals.append(UnreadableFile(file.name, f"{reason}. Rename it, or give it for one advert."))
    if strict and refusals and not matched:
        raise refusals[0]
    return matched


def _put_artwork(store: Store, campaign: int, advert: str, file: Path) -> None:
    """Other content gets a new row, so that the hits of the old go with it."""
    content = _content(file)
    digest = hashlib.sha256(content).hexdigest()
    sql = "DELETE FROM campaign_artwork WHERE campaign = ? AND advert = ? AND sha256 != ?"
    store.db.execute(sql, [campaign, advert, digest])
    sql = "INSERT OR IGNORE INTO campaign_artwork (campaign, advert, name, sha256, content) VALUES (?, ?, ?, ?, ?)"
    store.db.execute(sql, [campaign, advert, storable(file.name), digest, content])


def _content(file: Path) -> bytes:
    try:
        if file.stat().st_size > MAX_BYTES:
            raise UnreadableFile(file, f"it is over {MAX_BYTES >> 20} MB, too large to keep. Save a smaller copy.")
        return file.read_bytes()
    except OSError as error:
        raise UnreadableFile(file, f"it cannot be read: {error.strerror}.") from error


def _day_first(store: Store, campaign: int) -> bool | None:
    (stated,) = store.db.execute("SELECT day_first FROM campaigns WHERE id = ?", [campaign]).fetchone()
    return None if stated is None else bool(stated)


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", storable(name)).replace("\0", "").split())


def _free_name(store: Store, typed: str, campaign: int | None) -> str:
    if not 0 < len(name := _tidy(typed)) <= MAX_NAME:
        raise TearsheetError(f"A campaign needs a name, of up to {MAX_NAME} letters.")
    sql = "SELECT 1 FROM campaigns WHERE casefold(name) = ? AND id IS NOT ?"
    if store.db.execute(sql, [name.casefold(), campaign]).fetchone():
        raise TearsheetError(f"There is already a campaign called {name!r}. Choose another name.")
    return name
