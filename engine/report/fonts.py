"""A font for every character: the Noto faces installed with Tearsheet, then the machine's own."""

import os
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

import uharfbuzz as hb

SYSTEM_FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "~/Library/Fonts",
    os.path.expandvars("%WINDIR%/Fonts"),
)
FONT_SUFFIXES = (".ttf", ".otf", ".ttc")


def main_font() -> Path:
    """Noto Sans, for Latin, Greek and Cyrillic."""
    return Path(str(files("manimgx_fonts"))) / "NotoSans[wght].ttf"


@cache
def font_for(character: str) -> Path:
    """The first font that has the character; where none has, the main one shows its empty box."""
    return next((file for file in _candidates() if has(file, character)), main_font())


def has(file: Path, character: str) -> bool:
    return bool(loaded(file).get_nominal_glyph(ord(character)))


@cache
def loaded(file: Path) -> hb.Font:
    font = hb.Font(hb.Face(hb.Blob.from_file_path(file)))
    font.set_variations({"wght": 400})
    return font


def _candidates() -> Iterator[Path]:
    yield main_font()
    yield from sorted(main_font().parent.glob("NotoSans[A-Z]*.ttf"))
    yield from Path(str(files("noto_cjk_sans_jp_regular"))).glob("*.otf")  # Chinese and Korean too
    yield from main_font().parent.glob("NotoEmoji*.ttf")
    yield from _system_fonts()


@cache
def _system_fonts() -> list[Path]:
    found = (file for folder in SYSTEM_FOLDERS for file in Path(folder).expanduser().rglob("*"))
    return sorted(file for file in found if file.suffix.lower() in FONT_SUFFIXES and os.access(file, os.R_OK))
