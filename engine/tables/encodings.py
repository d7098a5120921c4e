"""The text of a table, from its bytes. What might be garbled is refused."""

import codecs
import re
from pathlib import Path

from tearsheet.index.errors import UnreadableFile

SAVE_AS_UNICODE = "Save it as CSV (UTF-8) or XLSX."
_ODD = "ƒˆ˜‰¤¦¨¬¯±¶¸÷¹³"
# What other scripts look like when read as Windows-1252, and Western words never do: a long run of accented letters
# and signs, an odd sign beside another or inside a word, or a quotation mark that is opened twice.
_OTHER_SCRIPT = re.compile(
    rf"[^\0-\x7f\xa0«»“”‘’…–—•]{{4}}|[{_ODD}][^\0-\x7f\xa0]|[^\0-\x7f\xa0][{_ODD}]|[A-Za-z][{_ODD}][A-Za-z]|[‚„][‚„]"
)
# Shift-JIS gives these first bytes to kana, signs and the kanji of everyday use.
EVERYDAY_LEADS = range(0x81, 0x99)
MIN_EVERYDAY = 0.6  # share of the characters


def decoded(file: Path, content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content.rstrip(b"\0"):
        # Without a mark, UTF-16 shows by the zero byte beside each ASCII character.
        encodings = ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    elif _is_shift_jis(content):
        encodings = ["utf-8", "cp932"]
    else:
        _check_unmixed(file, content)
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding).rstrip("\0").lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (garbled := _OTHER_SCRIPT.search(text)):
            line = text.count("\n", 0, garbled.start()) + 1
            raise UnreadableFile(file, f"line {line} is in an encoding other than Windows-1252. {SAVE_AS_UNICODE}")
        if "\0" not in text:
            return text
    raise UnreadableFile(file, f"this is not text in UTF-8, UTF-16, Shift-JIS or Windows-1252. {SAVE_AS_UNICODE}")


def _is_shift_jis(content: bytes) -> bool:
    """Tell whether the text is really Japanese.

    A Western apostrophe and the letter after it also decode as a kanji, but as a lone one inside a Latin word.
    """
    try:
        text = content.decode("cp932")
    except UnicodeDecodeError:
        return False
    words = "".join(re.findall(r"[^\0-\x7f]{2,}|(?<![A-Za-z])[^\0-\x7f](?![A-Za-z])", text))
    everyday = sum(len(code := character.encode("cp932")) == 2 and code[0] in EVERYDAY_LEADS for character in words)
    return everyday > MIN_EVERYDAY * len(words)


def _check_unmixed(file: Path, content: bytes) -> None:
    """Refuse UTF-8 with a stray byte in it. It would pass for Windows-1252, with every accent garbled."""
    text = content.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    if 0 < 2 * stray < len(text) - len(text.encode("ascii", errors="ignore")):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise UnreadableFile(file, f"line {line} is not UTF-8, unlike the rest. Retype it, or save the table again.")
