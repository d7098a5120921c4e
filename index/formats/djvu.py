"""DjVu pages, through djvu-rs."""

from typing import IO, Any

import cv2

from tearsheet.index.formats.scan import Limits, Refused, Scan, check_page, check_size, reduced_size

BUNDLED_AT, BUNDLED = 24, 0x80  # the place and the bit that say so, in a file of many pages


def open_djvu(stream: IO[bytes]) -> Any:
    try:
        import djvu_rs
    except ImportError:
        raise Refused("DjVu needs `pip install djvu-rs`. Or convert it to PDF with ddjvu.") from None
    stream.seek(0)
    content = stream.read()
    if content[12:20] == b"DJVMDIRM" and not content[BUNDLED_AT] & BUNDLED:
        raise Refused(
            "this DjVu only lists pages that are files of their own. Index those, or bundle them with djvmcvt."
        )
    return djvu_rs.Document.from_bytes(content)


def djvu_page_sizes(stream: IO[bytes]) -> list[tuple[float, float]]:
    document = open_djvu(stream)
    if not document.page_count():
        raise Refused("the DjVu has no pages. Fetch it again.")
    return [(page.width, page.height) for page in map(document.page, range(document.page_count()))]


def read_djvu_page(stream: IO[bytes], index: int, longest: int | None, colour: bool, limits: Limits) -> Scan:
    document = open_djvu(stream)
    check_page(index, document.page_count())
    page = document.page(index)
    check_size(size := (page.width, page.height), limits)
    # Rendered whole and then averaged, so that thin strokes of the one-bit layer keep their weight.
    rendered = page.render()
    pixels = cv2.cvtColor(rendered.to_numpy_zerocopy(), cv2.COLOR_RGBA2RGB if colour else cv2.COLOR_RGBA2GRAY)
    size = rendered.width, rendered.height
    if (wanted := reduced_size(size, longest)) != size:
        pixels = cv2.resize(pixels, wanted, interpolation=cv2.INTER_AREA)
    return Scan(pixels, size, float(page.dpi) or None)
