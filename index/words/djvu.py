"""Words from a DjVu's text layer."""

from collections.abc import Iterator
from typing import IO, Any

from tearsheet.index.formats.djvu import open_djvu
from tearsheet.index.geometry import Box, scaling
from tearsheet.index.words.word import Word, join_lines


def djvu_words(stream: IO[bytes], index: int, size: tuple[int, int]) -> list[Word]:
    page = open_djvu(stream).page(index)
    to_page, whole = scaling(size[0] / page.width, size[1] / page.height), Box(0, 0, *size)

    def placed(zone: Any) -> Iterator[Word]:
        box = Box(*(zone["rect"][name] for name in ("x", "y", "width", "height"))).through(to_page).overlap(whole)
        return (Word(text, box) for text in zone["text"].split() if box.area)

    lines = (line for zone in (page.text_layer() or {}).get("zones", []) for line in _down_to("Line", zone))
    return join_lines([word for zone in _down_to("Word", line) for word in placed(zone)] for line in lines)


def _down_to(kind: str, zone: Any) -> Iterator[Any]:
    """Yield the zones of this kind, or the smallest where the layer does not go so far."""
    if zone["kind"] in (kind, "Word") or not zone["children"]:
        yield zone
    else:
        for child in zone["children"]:
            yield from _down_to(kind, child)
