"""A classifier that learns what type looks like from a page's own confident lines, and judges the rest."""

import numpy as np

from tearsheet.index.layout.frames.marks import LINE, FrameComponents

# A confident line, in letter heights. Type has a stem about every half letter height; a dash has one in all.
CONFIDENT_WIDTH, CONFIDENT_HEIGHT, CONFIDENT_STEMS = 5, 0.8, 0.6
# With fewer examples than this, as on a half-title or a plate, any line with stems passes if this dark and tall.
FEWEST_EXAMPLES = 3
PLAIN_DARKNESS, PLAIN_HEIGHT = 80, 8  # grey levels, px
# Confident lines are too much alike to show how far a page number or a running head may differ from them, so the
# spread of each feature (the logarithm of height, of stems to the width and of darkness) is at least this.
LEAST_SPREAD = np.array([0.33, 0.36, 0.11])
# Headlines and hatching can be the examples, so no more is asked of a line than ordinary text has.
TEXT_HEIGHT, TEXT_STEMS = 1.7, 1.6  # letter heights; stems to a pixel of width


def confident(marks: FrameComponents, glyph: float) -> np.ndarray:
    return _has_stems(marks) & (marks.width >= CONFIDENT_WIDTH * glyph) & (marks.height >= CONFIDENT_HEIGHT * glyph)


def _has_stems(marks: FrameComponents) -> np.ndarray:
    return (marks.kind == LINE) & (marks.stems >= CONFIDENT_STEMS * marks.width)


def strangeness(marks: FrameComponents, examples: np.ndarray, glyph: float) -> np.ndarray:
    """Return how unlike the examples each line is, in spreads of a robust normal model; infinite for other marks.

    Only falling short counts against a line: display type is taller and blacker than the text, while show-through is
    paler, dust is lower and the edge of the paper has no stems.
    """
    if np.count_nonzero(examples) < FEWEST_EXAMPLES:
        is_plain = _has_stems(marks) & (marks.darkness >= PLAIN_DARKNESS) & (marks.height >= PLAIN_HEIGHT)
        return np.where(is_plain, 0, np.inf)
    features = np.log(np.column_stack([marks.height, marks.stems / marks.width, marks.darkness]) + 1e-3)
    centre = np.median(features[examples], axis=0)
    spread = np.maximum(LEAST_SPREAD, 1.48 * np.median(np.abs(features[examples] - centre), axis=0))
    centre[:2] = np.minimum(centre[:2], np.log([TEXT_HEIGHT * glyph, TEXT_STEMS]))
    distance = np.linalg.norm(np.maximum(0, centre - features) / spread, axis=1)
    return np.where(marks.kind == LINE, distance, np.inf)
