"""Train the networks that cut comic pages into panels, on generated pages alone.

python -m training.panels
"""

import argparse
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from data.comics import ComicPage, comic_page, varied_style
from data.inked_pages import inked_page
from tearsheet.index.files import replacing
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized
from tearsheet.index.layout.comic.evidence import Cell, PageEvidence
from tearsheet.index.layout.comic.ground import working_scale
from tearsheet.index.layout.comic.lines import ends_of, offsets_from
from tearsheet.index.layout.comic.network import WEIGHTS, GutterNetwork, Perceptron
from tearsheet.index.layout.comic.outlines import area, halves

PAGES = 1000
FIRST_PAGE_SEED = 100_000  # clear of the pages that the tests and the benchmark draw
CARTOON_EVERY = 10  # pages; the others are inked
SPLASH_EVERY = 4 * CARTOON_EVERY
CUT_LAYERS, PANEL_LAYERS = (96, 32), (24,)
# A true cut enters no panel deeper than the first, and a false one some panel deeper than the second.
TRUE_DEPTH, FALSE_DEPTH = 4.5, 12  # px
MAX_OVERLAP = 55  # px that a cut along one panel's edge may take off another that it laps over
TRUE_CUTS_KEPT, FALSE_CUTS_KEPT = 2.5, 1.0  # in each cell: how many, and what share for each of its panels


@dataclass
class Examples:
    cuts: list[np.ndarray] = field(default_factory=list)
    parting: list[np.ndarray] = field(default_factory=list)
    cells: list[np.ndarray] = field(default_factory=list)
    filled: list[bool] = field(default_factory=list)


def examples(seeds: Iterable[int]) -> Examples:
    """Every cut and every last cell met while pages are cut rightly, in a random order."""
    found = Examples()
    for seed in seeds:
        page = inked_page(seed) if seed % CARTOON_EVERY else _cartoon(seed)
        grey = page.pixels if page.pixels.ndim == 2 else cv2.cvtColor(page.pixels, cv2.COLOR_RGB2GRAY)
        scale = working_scale(*grey.shape[::-1])
        small = resized(grey, scale)
        panels = [cv2.convexHull((outline * scale).astype("f4"))[:, 0] for outline in page.outlines]
        _walk(Cell(PageEvidence.of(small), Box.of(small).corners), panels, np.random.default_rng(seed), found)
    return found


def _cartoon(seed: int) -> ComicPage:
    return comic_page(seed, varied_style(seed), tiers=(1,) if seed % SPLASH_EVERY == 0 else None)


def _walk(cell: Cell, panels: list[np.ndarray], rng: np.random.Generator, found: Examples) -> None:
    if cell.is_small:
        return
    for propose in (cell.along_lines, cell.along_gaps):
        if not (cuts := propose()):
            continue
        truth = _judged(cuts.lines, panels)
        # A gutter is met again in every cell until it is cut, and would be learnt by heart.
        chances = np.where(
            truth == 1, TRUE_CUTS_KEPT / max(1, (truth == 1).sum()), FALSE_CUTS_KEPT / max(1, len(panels))
        )
        kept = (truth >= 0) & (rng.random(len(truth)) < chances)
        found.cuts += [cuts.inputs(flipped)[kept] for flipped in (False, True)]
        found.parting += [truth[kept]] * 2
        if (truth == 1).any():
            line = ends_of(cuts.lines[rng.choice(np.flatnonzero(truth == 1))])
            for side, half in enumerate(halves(cell.outline, line)):
                held = [part for panel in panels if 2 * area(part := halves(panel, line)[side]) > area(panel)]
                _walk(Cell(cell.page, half), held, rng, found)
            return
        if not panels:
            break
    found.cells.append(cell.measures)
    found.filled.append(bool(panels))


def _judged(lines: np.ndarray, panels: list[np.ndarray]) -> np.ndarray:
    """1 for a true cut, 0 for a false one, and -1 for one that teaches nothing."""
    if not panels:
        return np.full(len(lines), -1)
    offsets = [offsets_from(lines, panel) for panel in panels]
    depths = np.max([np.minimum(offset.max(axis=1), -offset.min(axis=1)) for offset in offsets], axis=0)
    truth = np.select([depths <= TRUE_DEPTH, depths > FALSE_DEPTH], [1, 0], -1)
    on_edge = np.any([(np.abs(offset) <= TRUE_DEPTH).sum(axis=1) >= 2 for offset in offsets], axis=0)
    for n in np.flatnonzero(on_edge & (truth < 1) & (depths < MAX_OVERLAP)):
        sides = {offset[n].mean() > 0 for offset in offsets}
        truth[n] = 1 if len(sides) == 2 else truth[n]
    return truth


def fitted(inputs: np.ndarray, truth: np.ndarray, layers: tuple[int, ...], epochs: int, seed: int) -> Perceptron:
    """The scaling of the inputs is folded into the first layer."""
    mean, spread = inputs.mean(axis=0), inputs.std(axis=0) + np.float32(0.1)
    model = MLPClassifier(layers, batch_size=min(256, len(inputs)), alpha=0.15, warm_start=True, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate, share in ((3e-3, 0.6), (8e-4, 0.25), (2e-4, 0.15)):
            model.set_params(learning_rate_init=rate, max_iter=max(1, round(share * epochs)))
            model.fit((inputs - mean) / spread, truth)
    weights, biases = model.coefs_, model.intercepts_
    weights[0] = weights[0] / spread[:, None]
    biases[0] = biases[0] - mean @ weights[0]
    return Perceptron([np.vstack(layer, dtype="f4") for layer in zip(weights, biases, strict=True)])


def train(found: Examples, seed: int) -> GutterNetwork:
    return GutterNetwork(
        fitted(np.vstack(found.cuts), np.concatenate(found.parting), CUT_LAYERS, 10, seed),
        fitted(np.array(found.cells), np.array(found.filled), PANEL_LAYERS, 60, seed),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=PAGES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    first = FIRST_PAGE_SEED + options.seed * options.pages
    network = train(examples(range(first, first + options.pages)), options.seed)
    with replacing(options.out) as scratch, scratch.open("wb") as stream:
        np.savez(stream, allow_pickle=False, **network.arrays())


if __name__ == "__main__":
    main()
