"""The straight lines of a page, any of which may be the edge of a panel."""

import cv2
import numpy as np

# Lengths are px at the working scale.
MIN_SEGMENT = 16
MIN_SEED = 34  # a line has one unbroken stretch this long
MIN_LINE = 48  # and this much in all
IN_LINE = 1.6  # how far the ends of a segment may lie from its line
END_ERROR = 1.2  # of a segment's ends, which leaves the slope of a short one unsure
MAX_SKEW = 0.035  # the slope of a level line on a page that was scanned askew
LINES_PER_PAGE = 45  # on each axis; the longest are kept
SEEDS_PER_PAGE = 100


def find_lines(grey: np.ndarray, pages: float) -> np.ndarray:
    """Return a row for each line: 1 if upright, intercept, slope. A level line is y = intercept + slope × x."""
    found = cv2.ximgproc.createFastLineDetector(MIN_SEGMENT, 1.414, 40, 70, 3, False).detect(grey)
    ends = np.empty((0, 2, 2)) if found is None else found.reshape(-1, 2, 2).astype("f8")
    run, rise = np.abs(ends[:, 1] - ends[:, 0]).T
    families = ends[run >= rise], ends[run < rise][..., ::-1]
    lines = [(upright, *line) for upright, family in enumerate(families) for line in _joined(family, pages)]
    return np.array(lines).reshape(-1, 3)


def ends_of(line: np.ndarray) -> np.ndarray:
    """Return two points on the line."""
    upright, intercept, slope = line
    points = np.array([[0, intercept], [1000, intercept + 1000 * slope]])
    return points[:, ::-1] if upright else points


def offsets_from(lines: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return for each line how far each point lies below it or to its right."""
    upright, intercept, slope = lines.T.astype("f4")
    normals = np.array([np.where(upright, 1, -slope), np.where(upright, -slope, 1)])
    return normals.T @ points.T - intercept[:, None]


def _joined(ends: np.ndarray, pages: float) -> list[tuple[float, float]]:
    """Return segments that are nearer level than upright, gathered into lines from the longest down."""
    xs, ys = ends[..., 0], ends[..., 1]
    middle_x, middle_y = xs.mean(axis=1), ys.mean(axis=1)
    lengths = np.abs(xs[:, 1] - xs[:, 0])
    slopes = (ys[:, 1] - ys[:, 0]) / (xs[:, 1] - xs[:, 0])
    square = np.abs(slopes) < MAX_SKEW
    skew = _weighted_median(slopes[square], lengths[square] ** 2)
    free = np.ones(len(ends), bool)
    lines = []
    for seed in np.argsort(-lengths)[: round(SEEDS_PER_PAGE * pages)]:
        if not free[seed] or lengths[seed] < MIN_SEED:
            continue
        x, y, slope = middle_x[seed], middle_y[seed], slopes[seed]
        doubt = END_ERROR / lengths[seed]
        if abs(slope - skew) < doubt:
            slope, doubt = skew, doubt / 4
        off = np.abs(middle_y - y - slope * (middle_x - x)) - doubt / 2 * np.abs(middle_x - x)
        near = np.flatnonzero(off + np.abs(slopes - slope) * lengths / 2 <= IN_LINE)
        if len(near) > 1 and slope != skew:
            weights = np.repeat(lengths[near] ** 2, 2)
            x, y = (values[near].ravel() @ weights / weights.sum() for values in (xs, ys))
            dx, dy = xs[near].ravel() - x, ys[near].ravel() - y
            slope = (weights * dx) @ dy / ((weights * dx) @ dx)
            near = near[np.abs(middle_y[near] - y - slope * (middle_x[near] - x)) <= IN_LINE + 1]
        free[near] = False
        if (length := lengths[near].sum()) >= MIN_LINE:
            lines.append((length, y - slope * x, slope))
    return [line[1:] for line in sorted(lines, reverse=True)[: round(LINES_PER_PAGE * pages)]]


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = np.argsort(values)
    return float(values[order[weights[order].cumsum().searchsorted(weights.sum() / 2)]]) if len(values) else 0.0
