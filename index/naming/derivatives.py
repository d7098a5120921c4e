"""Words in the names of files and folders that tell one copy of a page from another, and say nothing of the page."""

import os
import re
import unicodedata
from functools import lru_cache
from pathlib import Path, PurePath

from tearsheet.index.formats.sniffing import has_page_ending

_SMALL = r"thumb(?:nail)?s?|tn|previews?|small|low[-_ ]?res|lo[-_ ]?res|vignettes?|min"
_ROLE = (
    rf"{_SMALL}|images?|imgs?|tiff?s?|jpe?gs?|jp2s?|jpeg[-_ ]?2000|j2k|pngs?|pdfs?|webp|jxl|djvu|"
    r"(?:master|user|access|service|viewing)(?:[-_ ]?(?:s|cop(?:y|ies)|files?))?|mc|uc|derivatives?|"
    r"preservation|archival|presentation|originals?|orig|high[-_ ]?res|hi[-_ ]?res|web|large|medium|max|default|"
    r"\d{2,4}[-_ ]?[dp]pi|alto|ocr|text|txt|fulltext|xml"
)
_ROLE_FOLDER = re.compile(rf"(?:\d\d?[-_ ])?(?:ocr-d-)?(?:{_ROLE})(?:[-_ ](?:{_ROLE}))*", re.IGNORECASE)
_ROLE_END = re.compile(rf"(?:[-_. ]+(?:{_ROLE}))+$", re.IGNORECASE)
_ROLE_START = re.compile(rf"^(?:{_SMALL}|mc|uc|alto|master|access)[-_](?=.)", re.IGNORECASE)
_SMALL_WORD = re.compile(rf"(?<![a-z])(?:{_SMALL})(?![a-z])", re.IGNORECASE)


def is_derivative_label(folder_name: str) -> bool:
    """Tell whether a name only labels a kind of copy, as `images`, `PDF`, `MASTER` and `access_jpg` do."""
    return bool(_ROLE_FOLDER.fullmatch(folder_name))


@lru_cache(maxsize=4096)
def canonical_folder(folder: Path) -> Path:
    """Return the folder's path without such labels: the same for `issue/images` and `issue/pdf`."""
    return Path(*(part for part in folder.parts if not is_derivative_label(part)))


def without_derivative_label(name: str) -> str:
    """Remove such a label from a name, so that `0003_thumb` and `mc_0003` give `0003`."""
    return _ROLE_START.sub("", _ROLE_END.sub("", name))


def is_reduced(file: PurePath) -> bool:
    """Return whether its name or its folder's calls it a thumbnail."""
    return bool(_SMALL_WORD.search(f"{file.parent.name}/{file.stem}"))


def stem(file: PurePath) -> str:
    return readable(file.stem if has_page_ending(file.name) else file.name)


def readable(name: str) -> str:
    """Return a name as text that can be stored and compared; one that is not UTF-8 is most often in the Windows code
    page.
    """
    raw = os.fsencode(name)
    try:
        return unicodedata.normalize("NFC", raw.decode())  # macOS spells an accented letter as two characters
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
