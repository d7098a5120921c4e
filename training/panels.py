"""Train the network that judges candidate gutters, on generated comic pages alone.

python -m training.panels
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import cv2
import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from data.comics import comic_page, varied_style
from tearsheet.index.files import replacing
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized
from tearsheet.index.layout.comic.ground import Ground, artwork, find_grounds, working_scale
from tearsheet.index.layout.comic.network import ACROSS, ALONG, CELL, HIDDEN, INPUTS, STRIDE, WEIGHTS, Network, meshes
from tearsheet.index.layout.comic.outlines import area, halves, patch_within
from tearsheet.index.layout.comic.profiles import candidates

PAGES = 200  # as in the paper
FIRST_PAGE_SEED = 100_000  # clear of the pages that the tests and the benchmark draw
MAX_ROUNDS = 8
EPOCHS = 15  # a round
# The bootstrap has nothing more to teach once it adds less than this share to the false cuts.
SETTLED = 0.002
# A true cut takes no more than this share off any panel, and a false one takes more than the second off some.
TRUE_LOSS, FALSE_LOSS = 0.03, 0.06


def examples(seed: int) -> Iterator[tuple[np.ndarray, bool]]:
    """The meshes along every candidate met while one page is cut rightly, and whether they show a gutter."""
    page = comic_page(seed, varied_style(seed))
    scale = working_scale(*page.pixels.shape[1::-1])
    grounds = find_grounds(resized(cv2.cvtColor(page.pixels, cv2.COLOR_RGB2GRAY), scale))
    art = artwork(grounds)
    yield from _examples(patch_within(Box.of(art).corners, art).hull, [o * scale for o in page.outlines], grounds, art)


def _examples(
    outline: np.ndarray, panels: list[np.ndarray], grounds: list[Ground], art: np.ndarray
) -> Iterator[tuple[np.ndarray, bool]]:
    true_cuts = []
    for candidate in candidates(outline, grounds) if len(outline) >= 3 else ():
        shares = np.array([share_before(panel, candidate.line) for panel in panels])
        loss, windows = np.minimum(shares, 1 - shares).max(), meshes(candidate)
        if loss > FALSE_LOSS:
            # A false cut may follow a true gutter for part of its way; only what lies inside a panel is false.
            start, stop = candidate.line
            along = (np.arange(len(windows)) + 1) * STRIDE / (candidate.span.stop - candidate.span.start)
            yield windows[[_inside(point, panels) for point in start + np.outer(along, stop - start)]], False
        elif loss <= TRUE_LOSS and shares.min() < 0.5 < shares.max() and candidate.view.outside[candidate.row].any():
            # Where a balloon or a figure covers the gutter, the window shows none.
            middle = _grids(windows)[:, :, ACROSS // CELL // 2 - 1 : ACROSS // CELL // 2 + 1]
            yield windows[middle.mean(axis=(1, 2)) < 0.25], True
            true_cuts.append((loss, candidate.line, shares > 0.5))
    if true_cuts:
        _, line, before = min(true_cuts, key=lambda cut: cut[0])
        for half, held in zip(halves(outline, line), (before, ~before), strict=True):
            yield from _examples(
                patch_within(half, art, line).hull, [panels[n] for n in np.flatnonzero(held)], grounds, art
            )


def _inside(point: np.ndarray, panels: list[np.ndarray]) -> bool:
    return any(cv2.pointPolygonTest(panel.astype("f4"), point.tolist(), True) > 2 * CELL for panel in panels)


def share_before(panel: np.ndarray, line: np.ndarray) -> float:
    """How much of a panel lies in the first of the halves that a line makes."""
    before, after = map(area, halves(panel, line))
    return before / (before + after)


def train(pages: int, seed: int) -> Network:
    """Sung and Poggio's bootstrap: the false cuts that the network accepts join the examples, until none is left."""
    rng = np.random.default_rng(seed)
    found = [example for page in range(pages) for example in examples(FIRST_PAGE_SEED + seed * pages + page)]
    gutters, others = (_flipped(np.vstack([m for m, true in found if true == wanted]), rng) for wanted in (True, False))
    chosen = rng.random(len(others)) < len(gutters) / len(others) / 2
    model = MLPClassifier(
        (HIDDEN,),
        batch_size=512,
        alpha=1e-2,
        max_iter=EPOCHS,
        learning_rate_init=3e-3,
        warm_start=True,
        random_state=seed,
    )
    for number in range(1, MAX_ROUNDS + 1):
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(np.vstack([gutters, others[chosen]]), np.repeat([1, 0], [len(gutters), chosen.sum()]))
        accepted = model.predict(others) == 1
        print(
            f"round {number}: {len(gutters)} gutter and {chosen.sum()} false windows; "
            f"accepts {model.predict(gutters).mean():.1%} of gutters and {accepted.mean():.1%} of all false windows"
        )
        if (accepted & ~chosen).sum() <= SETTLED * chosen.sum():
            break
        chosen |= accepted
    return Network(model.coefs_[0], model.intercepts_[0], model.coefs_[1][:, 0], model.intercepts_[1])


def _grids(windows: np.ndarray) -> np.ndarray:
    return windows.reshape(-1, ALONG // CELL, ACROSS // CELL)


def _flipped(windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Half of the windows turned over, since a gutter looks the same from either side."""
    grids = _grids(windows)
    return np.where(rng.random((len(grids), 1, 1)) < 0.5, grids, grids[:, ::-1, ::-1]).reshape(-1, INPUTS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=PAGES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    network = train(options.pages, options.seed)
    with replacing(options.out) as scratch, scratch.open("wb") as stream:
        np.savez(stream, **asdict(network))


if __name__ == "__main__":
    main()
