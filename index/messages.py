"""Sentences for people that carry a code for programs, so that no logic has to read English."""

from collections.abc import Iterable
from typing import Self


class Message(str):
    """A text with a stable `code`. Where the text says what to type in a terminal, `in_browser` says where to click."""

    code: str
    in_browser: str

    def __new__(cls, code: str, text: str, in_browser: str | None = None) -> Self:
        message = super().__new__(cls, text)
        message.code, message.in_browser = code, text if in_browser is None else in_browser
        return message

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.code, str(self), self.in_browser


def with_hint(code: str, text: str, for_terminal: str, for_browser: str = "") -> Message:
    """Return a message that ends with advice, which depends on where it is read."""
    return Message(code, f"{text} {for_terminal}", f"{text} {for_browser}".strip())


def code_of(text: object) -> str | None:
    return text.code if isinstance(text, Message) else None


def in_browser(text: object) -> str:
    """Return the wording for a web page of a text or of an error."""
    text = getattr(text, "_message", text)
    return text.in_browser if isinstance(text, Message) else str(text)


def composed(template: str, *parts: object) -> str:
    """Fill the template's `{}` in both wordings. The result has the code of the first part that has one."""
    text, code = template.format(*parts), next(filter(None, map(code_of, parts)), None)
    return Message(code, text, template.format(*map(in_browser, parts))) if code else text


def joined(parts: Iterable[str], separator: str = " ") -> str:
    """Join the parts that are not empty, as `composed` would."""
    parts = [part for part in parts if part]
    return composed(separator.join(["{}"] * len(parts)), *parts)
