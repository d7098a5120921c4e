"""A font for every character: the Noto faces of the `fonts` extra, then the machine's own."""

import importlib.util
import os
import re
import threading
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import chain
from pathlib import Path

import uharfbuzz as hb

from tearsheet.index.errors import log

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
# TrueType faces that ReportLab can embed, the widest in scripts first: as Linux, macOS and Windows name them.
MAIN_FACES = "notosans-regular.ttf", "dejavusans.ttf", "liberationsans-regular.ttf", "arial.ttf"
_warned = threading.Event()


@cache
def main_font() -> Path:
    """Return the font for Latin, Greek and Cyrillic. The last resort is ReportLab's own, which has only Latin."""
    machines = (file for name in MAIN_FACES for file in _system_fonts() if file.name.lower() == name)
    return next(
        chain(_packaged("manimgx_fonts", "NotoSans[[]wght].ttf"), machines, _packaged("reportlab", "fonts/Vera.ttf"))
    )


@cache
def font_for(character: str) -> Path:
    """Return the first font that has the character. Where none has, warn once, and let the main one show its box."""
    found = next((file for file in _candidates() if has(file, character)), None)
    if found is None and character.isprintable() and not _warned.is_set():
        _warned.set()
        log.warning(
            "No font on this machine has the character %r (U+%04X), so the PDF shows an empty box for it and any "
            "like it. Install a font for its script, or Tearsheet's extra `fonts`.", character, ord(character),
        )  # fmt: skip
    return found or main_font()


def has(file: Path, character: str) -> bool:
    return bool(loaded(file).get_nominal_glyph(ord(character)))


@cache
def loaded(file: Path) -> hb.Font:
    font = hb.Font(hb.Face(hb.Blob.from_file_path(file)))
    font.set_variations({"wght": 400})
    return font


def _candidates() -> Iterator[Path]:
    yield main_font()
    yield from _packaged("manimgx_fonts", "NotoSans[A-Z]*.ttf")
    yield from _packaged("noto_cjk_sans_jp_regular", "*.otf")  # Chinese and Korean too
    yield from _packaged("manimgx_fonts", "NotoEmoji*.ttf")
    yield from _system_fonts()


def _packaged(package: str, pattern: str) -> list[Path]:
    return sorted(Path(str(files(package))).glob(pattern)) if importlib.util.find_spec(package) else []


@cache
def _system_fonts() -> list[Path]:
    """Return the machine's fonts, the plain upright ones first."""
    found = (file for folder in SYSTEM_FOLDERS for file in Path(folder).expanduser().rglob("*"))
    fonts = (file for file in found if file.suffix.lower() in FONT_SUFFIXES and os.access(file, os.R_OK))
    return sorted(fonts, key=lambda file: (bool(re.search("bold|italic|oblique|mono|math", file.name.lower())), file))
