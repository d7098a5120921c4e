"""A classifier that learns what type looks like from a page's own confident lines, and judges the rest."""

import numpy as np

from index.layout.marks import LINE, Marks

# A confident line, in letter heights. Type has a stem about every half letter height; a dash has one in all.
CONFIDENT_WIDTH, CONFIDENT_HEIGHT, CONFIDENT_STEMS = 5, 0.8, 0.6
FEWEST_EXAMPLES = 3
# Confident lines are too much alike to show how far a page number or a running head may differ from them, so the
# spread of each feature (the logarithm of height, of stems to the width and of darkness) is at least this.
LEAST_SPREAD = np.array([0.33, 0.36, 0.11])
MAX_DISTANCE = 3.0  # spreads


def confident(marks: Marks, glyph: float) -> np.ndarray:
    return (
        (marks.kind == LINE)
        & (marks.width >= CONFIDENT_WIDTH * glyph)
        & (marks.height >= CONFIDENT_HEIGHT * glyph)
        & (marks.stems >= CONFIDENT_STEMS * marks.width)
    )


def is_type(marks: Marks, examples: np.ndarray) -> np.ndarray:
    """Which marks are lines like the examples, by a one-sided distance from a robust normal model.

    Only falling short counts against a line: display type is taller and blacker than the text, while
    show-through is paler, dust is lower and the edge of the paper has no stems.
    """
    features = np.log(np.column_stack([marks.height, marks.stems / marks.width, marks.darkness]) + 1e-3)
    if np.count_nonzero(examples) < FEWEST_EXAMPLES:
        return examples
    centre = np.median(features[examples], axis=0)
    spread = np.maximum(LEAST_SPREAD, 1.48 * np.median(np.abs(features[examples] - centre), axis=0))
    shortfall = np.maximum(0, centre - features) / spread
    return (marks.kind == LINE) & (np.linalg.norm(shortfall, axis=1) <= MAX_DISTANCE)
