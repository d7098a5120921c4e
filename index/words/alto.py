"""Words from ALTO files, of any version."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from tearsheet.index.formats.markup import parse_xml
from tearsheet.index.formats.scan import Refused
from tearsheet.index.geometry import Box
from tearsheet.index.words.word import Word, join_lines

UNITS_PER_INCH = {"inch1200": 1200, "mm10": 254}
# Words may overhang the stated page by this factor before its size is taken to be in another unit.
MAX_OVERHANG = 1.2
DPI_RANGE = (50, 1200)  # at which print is scanned

Edges = tuple[float, float, float, float]  # left, top, right, bottom


def alto_words(file: Path, index: int, size: tuple[int, int], dpi: Callable[[], float | None]) -> list[Word]:
    """Return the words of the file's page `index`, placed on a scan of `size`.

    `dpi` is asked only when it is needed.
    """
    root = parse_xml(file)
    if root.tag.lower() != "alto":
        raise Refused("the XML is not ALTO")
    pages = list(root.iter("Page"))
    if index >= len(pages):
        return []
    lines = list(_lines(pages[index]))
    edges = np.array([edges for line in lines for _, edges in line])
    if not edges.size:
        return []
    scale = _scale(pages[index], np.percentile(edges[:, 2:], 95, axis=0), _unit(root), size, dpi)
    placed = iter(np.clip(edges * np.tile(scale, 2), 0, size * 2).round().astype(int).tolist())
    return join_lines(
        [Word(text, Box(x, y, right - x, bottom - y)) for (text, _), (x, y, right, bottom) in zip(line, placed)]  # noqa: B905
        for line in lines
    )


def alto_dpi(file: Path, size: tuple[int, int]) -> float | None:
    """Return the resolution of a scan of `size`, if its ALTO file gives the page's width in real units."""
    try:
        root = parse_xml(file)
    except Refused:
        return None
    page, per_inch = root.find(".//Page"), UNITS_PER_INCH.get(_unit(root))
    width = math.nan if page is None else _numbers(page, "WIDTH")[0]
    if not per_inch or not width > 0 or width == size[0]:  # some producers give the page in pixels, whatever the unit
        return None
    return dpi if DPI_RANGE[0] <= (dpi := size[0] * per_inch / width) <= DPI_RANGE[1] else None


def _unit(root: Element) -> str:
    return (root.findtext(".//MeasurementUnit") or "mm10").strip().lower()


def _lines(page: Element) -> Iterator[list[tuple[str, Edges]]]:
    given_whole = False  # the word before this one was a first half that stated the whole word
    for line in page.iter("TextLine"):
        words: list[tuple[str, Edges]] = []
        for element in line:
            if element.tag == "HYP" and words and not given_whole:
                words[-1] = words[-1][0].removesuffix("-") + "-", words[-1][1]
            elif element.tag == "String":
                half = element.get("SUBS_TYPE")
                whole = element.get("SUBS_CONTENT") if half == "HypPart1" else None
                text = (whole or element.get("CONTENT") or "").strip()
                if text and not (given_whole and half == "HypPart2") and (edges := _edges(element) or _edges(line)):
                    words.append((text, edges))
                given_whole = bool(whole)
        yield words


def _edges(element: Element) -> Edges | None:
    x, y, w, h = _numbers(element, "HPOS", "VPOS", "WIDTH", "HEIGHT")
    return (x, y, x + w, y + h) if w >= 0 and h >= 0 and abs(x) + abs(y) + w + h < 1e9 else None


def _numbers(element: Element, *names: str) -> list[float]:
    try:
        return [float(element.attrib[name]) for name in names]
    except (KeyError, ValueError):
        return [math.nan] * len(names)


def _scale(
    page: Element, reach: np.ndarray, unit: str, size: tuple[int, int], dpi: Callable[[], float | None]
) -> np.ndarray:
    """Return pixels per unit, across and down.

    The page's own size is the best guide: scans misstate their resolution.
    """
    stated = np.array(_numbers(page, "WIDTH", "HEIGHT"))
    if np.all(np.isfinite(stated) & (stated >= 1) & (reach <= MAX_OVERHANG * stated)):
        return size / stated
    if unit not in UNITS_PER_INCH:
        return np.ones(2)
    if resolution := dpi():
        return np.full(2, resolution / UNITS_PER_INCH[unit])
    raise Refused(f"the ALTO gives no page size in {unit} and the scan no resolution, so its words cannot be placed")
