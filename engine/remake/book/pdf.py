"""A PDF of pictures, written a page at a time.

ReportLab and PDFium keep a whole document in memory until it is saved, which a long book of fine scans outgrows.
"""

import io
import zlib
from collections.abc import Sequence
from typing import IO, NamedTuple

import numpy as np
from PIL import Image

from tearsheet.engine.remake.book.outline import Bookmark
from tearsheet.engine.remake.book.setting import DOTS_PER_INCH, Size
from tearsheet.index.geometry import Box

POINTS = 72 / DOTS_PER_INCH  # to a dot
JPEG_QUALITY = 92
LONGEST_JPEG = 65_500  # px; the format's limit
CATALOGUE, PAGE_TREE = 1, 2  # object numbers


class EncodedPicture(NamedTuple):
    pixels: np.ndarray  # uint8, grey or RGB
    box: Box  # dots from the top left corner of the page
    lossless: bool = False


class PdfWriter:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._offsets = [0, 0]  # of each object; the catalogue and the page tree are written last
        self._pages: list[int] = []
        stream.write(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")

    def add_page(self, size: Size, pictures: Sequence[EncodedPicture]) -> None:
        names, drawing = [], []
        for picture in pictures:
            number, box = self._add_image(picture), picture.box
            w, h, x, y = (f"{dots * POINTS:.2f}" for dots in (box.w, box.h, box.x, size[1] - box.bottom))
            names.append(f"/I{number} {number} 0 R")
            drawing.append(f"q {w} 0 0 {h} {x} {y} cm /I{number} Do Q")
        contents = self._add("", "\n".join(drawing).encode())
        trim = f"[0 0 {size[0] * POINTS:.2f} {size[1] * POINTS:.2f}]"
        self._pages.append(
            self._add(
                f"/Type /Page /Parent {PAGE_TREE} 0 R /MediaBox {trim} /TrimBox {trim} /Contents {contents} 0 R "
                f"/Resources << /XObject << {' '.join(names)} >> >>"
            )
        )

    def finish(self, bookmarks: Sequence[Bookmark] = ()) -> None:
        outline = f"/Outlines {self._add_outline(bookmarks)} 0 R" if bookmarks else ""
        kids = " ".join(f"{page} 0 R" for page in self._pages)
        self._write(PAGE_TREE, f"/Type /Pages /Count {len(self._pages)} /Kids [{kids}]")
        self._write(CATALOGUE, f"/Type /Catalog /Pages {PAGE_TREE} 0 R {outline}")
        start, count = self._stream.tell(), len(self._offsets) + 1
        table = "".join(f"{offset:010} 00000 n \n" for offset in self._offsets)
        trailer = f"trailer\n<< /Size {count} /Root {CATALOGUE} 0 R >>\nstartxref\n{start}\n%%EOF\n"
        self._stream.write(f"xref\n0 {count}\n0000000000 65535 f \n{table}{trailer}".encode())

    def _add_image(self, picture: EncodedPicture) -> int:
        pixels = np.ascontiguousarray(picture.pixels)
        if picture.lossless or max(pixels.shape) > LONGEST_JPEG:
            coding, data = "FlateDecode", zlib.compress(pixels.data)
        else:
            jpeg = io.BytesIO()
            Image.fromarray(pixels).save(jpeg, "JPEG", quality=JPEG_QUALITY, subsampling=0)
            coding, data = "DCTDecode", jpeg.getvalue()
        return self._add(
            f"/Type /XObject /Subtype /Image /Width {pixels.shape[1]} /Height {pixels.shape[0]} /BitsPerComponent 8 "
            f"/ColorSpace /Device{'Gray' if pixels.ndim == 2 else 'RGB'} /Filter /{coding}",
            data,
        )

    def _add_outline(self, bookmarks: Sequence[Bookmark]) -> int:
        root = self._reserve()
        numbers = [self._reserve() for _ in bookmarks]
        children: dict[int, list[int]] = {number: [] for number in (root, *numbers)}
        parents, path = [], [(-1, root)]
        for number, bookmark in zip(numbers, bookmarks, strict=True):
            while path[-1][0] >= bookmark.level:
                path.pop()
            parents.append(path[-1][1])
            children[parents[-1]].append(number)
            path.append((bookmark.level, number))

        def family(number: int, sign: str) -> str:
            own = children[number]
            return f"/First {own[0]} 0 R /Last {own[-1]} 0 R /Count {sign}{len(own)}" if own else ""

        self._write(root, f"/Type /Outlines {family(root, '')}")
        for number, parent, bookmark in zip(numbers, parents, bookmarks, strict=True):
            siblings = children[parent]
            at = siblings.index(number)
            links = [f"/Prev {siblings[at - 1]} 0 R"] if at else []
            links += [f"/Next {after} 0 R" for after in siblings[at + 1 : at + 2]]
            title = bookmark.title.encode("utf-16-be", "replace").hex()
            target = f"/Dest [{self._pages[bookmark.page - 1]} 0 R /Fit]"
            self._write(
                number, f"/Title <feff{title}> /Parent {parent} 0 R {target} {' '.join(links)} {family(number, '-')}"
            )
        return root

    def _reserve(self) -> int:
        self._offsets.append(0)
        return len(self._offsets)

    def _add(self, entries: str, data: bytes | None = None) -> int:
        number = self._reserve()
        self._write(number, entries, data)
        return number

    def _write(self, number: int, entries: str, data: bytes | None = None) -> None:
        self._offsets[number - 1] = self._stream.tell()
        if data is None:
            self._stream.write(f"{number} 0 obj\n<< {entries} >>\nendobj\n".encode())
        else:
            head = f"{number} 0 obj\n<< {entries} /Length {len(data)} >>\nstream\n".encode()
            self._stream.writelines([head, data, b"\nendstream\nendobj\n"])
