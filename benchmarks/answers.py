"""The corpus's queries, and the scoring of hits against their known printings."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tearsheet.index.geometry import Box

DEFAULT_CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
GRID = 1000
MIN_OVERLAP = 0.6

Place = tuple[str, int]  # a file's name, and the page in it


@dataclass(frozen=True)
class PairedHit:
    place: Place
    size: tuple[int, int]
    boxes: Sequence[Box]


@dataclass(frozen=True)
class LabelledQuery:
    image: Path
    printings: list[tuple[Place, list[Box]]]  # boxes in thousandths of the page
    unscored: set[Place]  # the page that the query was cut from

    def score(self, hits: Sequence[PairedHit]) -> tuple[int, int]:
        """The numbers of right and of false hits."""
        left = [hit for hit in hits if hit.place not in self.unscored]
        right = 0
        for place, boxes in self.printings:
            if hit := next((h for h in left if h.place == place and _overlap(h, boxes) >= MIN_OVERLAP), None):
                left.remove(hit)
                right += 1
        return right, len(left)


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("--corpus", type=Path, default=DEFAULT_CORPUS)
    return options


def queries(corpus: Path, *names: str) -> list[LabelledQuery]:
    return [
        LabelledQuery(
            corpus / query["image"],
            [(_place(p), [Box.between(*np.multiply(box, GRID)) for box in p["boxes"]]) for p in query["printings"]],
            {_place(p) for p in query["unscored"]},
        )
        for name in names
        for query in json.loads((corpus / f"answers/{name}.json").read_text())
    ]


def _place(printing: dict) -> Place:
    return Path(printing["file"]).name, printing["page"]


def _overlap(hit: PairedHit, true: list[Box]) -> float:
    masks = np.zeros((2, GRID, GRID), bool)
    to_grid = np.diag([GRID / hit.size[0], GRID / hit.size[1], 1])
    for mask, boxes in zip(masks, ([box.through(to_grid) for box in hit.boxes], true), strict=True):
        for box in boxes:
            mask[box.slices] = True
    return float(masks.all(axis=0).sum() / max(1, masks.any(axis=0).sum()))
