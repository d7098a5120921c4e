"""What a page's layout holds, in the page's own pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from tearsheet.index.geometry import Box


@dataclass(frozen=True)
class Area:
    """A block of print or a figure."""

    box: Box


@dataclass(frozen=True)
class Article:
    boxes: list[Box]  # in reading order, the headline's included
    headline: Box | None
    advert: bool | None = None  # whether it looks like a display advert; None if the page was not judged


@dataclass(frozen=True)
class Panel:
    box: Box
    outline: list[tuple[int, int]]
    view: Box | None = None  # what a reader shows: the box, grown to hold the lettering that crosses its edge


@dataclass(frozen=True)
class Layout:
    frame: Box
    column_width: int | None  # from the start of one column to the start of the next, on this page alone
    blocks: list[Area]
    figures: list[Area]
    articles: list[Article]
    panels: list[Panel]  # in reading order

    @classmethod
    def from_plain(cls, stored: dict[str, Any]) -> "Layout":
        return cls(
            Box(*stored["frame"]),
            stored["column_width"],
            [Area(Box(*block["box"])) for block in stored["blocks"]],
            [Area(Box(*figure["box"])) for figure in stored["figures"]],
            [
                Article(
                    [Box(*box) for box in article["boxes"]],
                    article["headline"] and Box(*article["headline"]),
                    article.get("advert"),
                )
                for article in stored["articles"]
            ],
            [
                Panel(
                    Box(*panel["box"]), [(x, y) for x, y in panel["outline"]], panel.get("view") and Box(*panel["view"])
                )
                for panel in stored["panels"]
            ],
        )


def runs_leftwards(pages: Sequence[Sequence[Box]]) -> bool | None:
    """Return whether panels that stand side by side are mostly read from the right; None if none stand so."""
    steps = [
        second.x < first.x
        for panels in pages
        for first, second in pairwise(panels)
        if 2 * (min(first.bottom, second.bottom) - max(first.y, second.y)) > min(first.h, second.h)
    ]
    return 2 * sum(steps) > len(steps) if steps else None
