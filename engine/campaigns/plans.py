"""Keeping a campaign's plan and artwork. Once kept, no path that the plan names is opened again."""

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
from tearsheet.index.messages import with_hint
from tearsheet.index.records import storable
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import campaigns as stored
from tearsheet.index.store.tables.pages import NotInArchive

MAX_NAME = 200  # letters
MAX_BYTES = 900 * 2**20  # of a file: SQLite holds no longer value

# Files, which are matched to the plan's adverts by their names; or a file for each advert, as the plan names it.
Artwork = Sequence[Path] | Mapping[str, Path]


def find(store: Store, campaign: int | str) -> int:
    """Return the id of a campaign that is given by its id, or by its name in any letter case."""
    if found := stored.campaign_id(store, campaign if isinstance(campaign, int) else _tidy(campaign)):
        return found
    raise NotInArchive(
        with_hint(
            "no-campaign", f"The archive has no campaign {campaign!r}.", "`tearsheet campaigns` shows their names."
        )
    )


def add(store: Store, name: str, plan: Path, artwork: Artwork | None, day_first: bool | None) -> int:
    with store.transaction() as db:
        campaign = stored.add_campaign(db, _free_name(store, name, None))
        update(store, campaign, None, plan, artwork, day_first)
    return campaign


def update(
    store: Store, campaign: int, name: str | None, plan: Path | None, artwork: Artwork | None, day_first: bool | None
) -> None:
    """Change a campaign's name, plan or artwork.

    A new plan without `artwork` brings the pictures that it names, and kept ones stay.
    """
    with store.transaction() as db:
        if name is not None:
            stored.edit_campaign(db, campaign, name=_free_name(store, name, campaign))
        if day_first is not None:
            stored.edit_campaign(db, campaign, day_first=day_first)
        if plan:
            booked = read_bookings(plan, stored.get_plan(store, campaign).day_first)
            stored.edit_campaign(db, campaign, plan_name=storable(plan.name), plan=_content(plan))
            if artwork is None:
                artwork = {one.advert: one.artwork for one in booked if os.path.isfile(one.artwork)}  # noqa: PTH113
        adverts = {advert_of(booking) for booking in bookings(store, campaign)} - {""}
        for advert, file in _matched(adverts, artwork or (), strict=plan is None).items():
            stored.put_artwork(db, campaign, advert, file.name, _content(file))
        if plan or artwork or day_first is not None:
            stored.drop_check(db, campaign)


def bookings(store: Store, campaign: int) -> list[Booking]:
    """Read a campaign's kept plan. Each booking's `artwork` only stands for its advert, and is not to be opened."""
    name, content, day_first = stored.get_plan(store, campaign)
    with as_file(name, content) as file:
        try:
            read = read_bookings(file, day_first)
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
    """Normalise an advert's name, so that `art/a.png` and `./art/a.png` are one, with either kind of slash."""
    return typed and posixpath.normpath(unicodedata.normalize("NFC", storable(typed)).replace("\\", "/"))


def _matched(adverts: set[str], artwork: Artwork, strict: bool) -> dict[str, Path]:
    """Match files to the plan's adverts.

    One that could be for two is given to neither. If `strict`, finding no advert is refused.
    """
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


def _content(file: Path) -> bytes:
    try:
        if file.stat().st_size > MAX_BYTES:
            raise UnreadableFile(file, f"it is over {MAX_BYTES >> 20} MB, too large to keep. Save a smaller copy.")
        return file.read_bytes()
    except OSError as error:
        raise UnreadableFile(file, f"it cannot be read: {error.strerror}.") from error


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", storable(name)).replace("\0", "").split())


def _free_name(store: Store, typed: str, campaign: int | None) -> str:
    if not 0 < len(name := _tidy(typed)) <= MAX_NAME:
        raise TearsheetError(f"A campaign needs a name, of up to {MAX_NAME} letters.")
    if stored.campaign_id(store, name) not in (None, campaign):
        raise TearsheetError(f"There is already a campaign called {name!r}. Choose another name.")
    return name
