"""Tell what a file is from its first bytes, and put names in the order people expect."""

import re
from pathlib import PurePath
from typing import Literal

Format = Literal["picture", "tiff", "pdf", "djvu", "zip", "rar", "7z", "tar", "xml"]
PAGE_FORMATS = ("picture", "tiff", "pdf", "djvu")
MANY_PAGES = ("tiff", "pdf", "djvu", "zip")

HEAD_BYTES = 1024  # a PDF's mark may stand anywhere in these
# Scans and bundles of scans in forms that are not read. They are listed as failed, so that no page vanishes.
UNREAD_ENDINGS = frozenset(
    ".cbr .cb7 .cbt .rar .7z .tar .tgz .jpm .jb2 .jbig2 .jbg .sid .ecw .bpg .mdi .xps .oxps .eps .ps .psb .xcf "  # noqa: SIM905
    ".cr3 .crw .raf .orf .rw2 .exr".split()
)
PAGE_ENDINGS = UNREAD_ENDINGS | frozenset(
    ".jpg .jpeg .jpe .jfif .png .tif .tiff .ptif .jp2 .j2k .j2c .jpx .jpf .jph .jxl .jxr .wdp .webp .heic .heif "  # noqa: SIM905
    ".hif .avif .gif .bmp .psd .pcx .pbm .pgm .ppm .pnm .pdf .djvu .djv .zip .cbz".split()
)
JPEG_XL = rb"\xff\x0a|\0\0\0\x0cJXL \r\n"
JPEG_XR = rb"II\xbc[\x00\x01]"
# Folders that systems fill with thumbnails and deleted files.
SYSTEM_FOLDERS = frozenset({"__macosx", "@eadir", "$recycle.bin", "system volume information"})

_MARKS: tuple[tuple[Format, bytes], ...] = (
    ("tiff", rb"II[*+]\0|MM\0[*+]"),
    ("picture", rb"\xff\xd8\xff|\x89PNG\r\n|GIF8[79]a|RIFF....WEBP|\0\0\0\x0cjP  |\xff\x4f\xff\x51"),
    ("picture", rb"....ftyp(hei[cxms]|hev[cx]|mif1|msf1|avi[fs])"),
    ("picture", rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0|P[1-6]\s+(#[^\n]*\n\s*)*\d+\s+\d+\s"),
    ("picture", JPEG_XL + b"|" + JPEG_XR + rb"|8BPS\0\x01|\x0a[\x00-\x05]\x01[\x01\x02\x04\x08]\0\0\0\0"),
    ("djvu", rb"AT&TFORM....(DJV[UM]|[BP]M44)"),
    ("zip", rb"PK\x03\x04|PK\x05\x06"),
    ("rar", rb"Rar!\x1a\x07"),
    ("7z", rb"7z\xbc\xaf\x27\x1c"),
    ("tar", rb".{257}ustar"),
    ("xml", rb"(\xef\xbb\xbf)?\s*<[?!a-zA-Z]"),
    ("pdf", rb"(.*[^ -~])?%PDF-\d"),
)


def sniff(head: bytes) -> Format | None:
    return next((name for name, mark in _MARKS if re.match(mark, head, re.DOTALL)), None)


def has_page_ending(name: str) -> bool:
    return PurePath(name).suffix.lower() in PAGE_ENDINGS


def is_hidden(name: str) -> bool:
    """Tell whether a name is that of a `._*` resource fork, another dot file, or a system folder."""
    return (name.startswith(".") and name not in (".", "..")) or name.lower() in SYSTEM_FOLDERS


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Return a key that sorts `p2` before `p10`, and `p1.jpg` before `p1a.jpg` or `p1-2.jpg`."""
    stem = name.rpartition(".")[0] if has_page_ending(name) else name
    pieces = re.split(r"(\d{1,40})", stem.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], name
