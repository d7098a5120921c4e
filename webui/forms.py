"""Reading what a request asks for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from flask import request
from werkzeug.datastructures import MultiDict

from tearsheet import Box, TearsheetError
from tearsheet.frontend import storable

Item = TypeVar("Item")
PER_PAGE = 24  # fills rows of one, two, three, four or six


def values() -> MultiDict[str, str]:
    """Return the arguments in the address and the form, or in a JSON object, whose values are read as a form's would
    be.
    """
    if not request.is_json or not request.get_data():
        return request.values
    if not isinstance(body := request.get_json(silent=True), dict):
        raise TearsheetError('The body must be a JSON object, such as {"title": "The Courier"}.')
    found = MultiDict(request.args)
    for name, value in body.items():
        found.setlist(name, [_as_typed(name, one) for one in (value if isinstance(value, list) else [value])])
    return found


def _as_typed(name: str, value: object) -> str:
    if isinstance(value, dict | list):
        raise TearsheetError(f"'{name[:40]}' must be text or a number.")
    return ("yes" if value else "no") if isinstance(value, bool) else "" if value is None else storable(str(value))


def text(name: str) -> str | None:
    return values().get(name, "").replace("\0", "").strip() or None


def numbers(name: str) -> list[int]:
    typed = values().getlist(name)
    if not all(re.fullmatch("[0-9]{1,15}", one) for one in typed):
        raise TearsheetError(f"Each '{name}' must be a whole number.")
    return list(dict.fromkeys(map(int, typed)))


def number(name: str, default: int, least: int = 1) -> int:
    if (typed := text(name)) is None:
        return default
    if not re.fullmatch("[0-9]{1,9}", typed) or int(typed) < least:
        raise TearsheetError(f"'{name}' must be a whole number from {least}, not '{typed[:40]}'.")
    return int(typed)


def yes_or_no(name: str) -> bool | None:
    answers = {None: None, "yes": True, "no": False}
    if (typed := text(name)) not in answers:
        raise TearsheetError(f"'{name}' must be yes or no.")
    return answers[typed]


def boxes(name: str) -> list[Box]:
    found = []
    for typed in filter(None, values().getlist(name)):
        parts = re.fullmatch(",".join([r"\s*([0-9]{1,7})\s*"] * 4), typed)
        if not parts or not (box := Box(*map(int, parts.groups()))).area:
            raise TearsheetError(f"'{typed[:40]}' is not a box. Give X,Y,W,H in pixels, such as 40,60,300,200.")
        found.append(box)
    return found


def box(name: str) -> Box | None:
    return next(iter(boxes(name)), None)


def scope() -> dict[str, Any]:
    """Return the filters, as the archive's keywords. They have the names of the commands' options."""
    return {"title": text("title"), "since": text("from"), "until": text("to")}


@dataclass(frozen=True)
class Paged(Generic[Item]):
    items: Sequence[Item]
    number: int  # from 1
    more: bool
    offset: int


def fetched(fetch: Callable[..., Sequence[Item]], size: int = PER_PAGE) -> Paged[Item]:
    """Return the part of a list that `?p=` asks for, from a function that takes `limit` and `offset`."""
    page = number("p", 1)
    offset = (page - 1) * size
    items = fetch(limit=size + 1, offset=offset)
    return Paged(items[:size], page, len(items) > size, offset)


def paged(items: Sequence[Item], size: int = PER_PAGE) -> Paged[Item]:
    return fetched(lambda limit, offset: items[offset : offset + limit], size)
