"""Aligning two printings of a line as sequences."""

from itertools import pairwise

import cv2
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tearsheet.engine.proof.line_alignment import align_lines
from tearsheet.engine.proof.line_strip import BASELINE, MARGIN, ROWS

QUICK = settings(max_examples=30, deadline=None, derandomize=True)
COLUMNS = 640


def strip(words, gaps, drop=0):
    canvas, x = np.zeros((ROWS, COLUMNS), "u1"), MARGIN
    for word, gap in zip(words, gaps, strict=True):
        cv2.putText(canvas, word, (x := x + gap, BASELINE + drop), cv2.FONT_HERSHEY_COMPLEX, 0.8, 255, 1, cv2.LINE_AA)
        x += cv2.getTextSize(word, cv2.FONT_HERSHEY_COMPLEX, 0.8, 1)[0][0] + 16
    return canvas.astype("f4") / 255


def unlike(ours, theirs):
    aligned = align_lines(ours, theirs, np.array([0, COLUMNS]))
    return cv2.blur(np.abs(cv2.blur(aligned.ours - aligned.theirs, (5, 5))).sum(axis=0)[None], (9, 1)).max()


@QUICK
@given(st.lists(st.integers(-4, 12), min_size=3, max_size=3), st.integers(-4, 4))
def test_new_spacing_leaves_far_less_than_a_letter_put_in(gaps, drop):
    ours = strip(["Sitka", "Aaska", "Postals"], [0, 0, 0])
    spaced, corrected = (strip(["Sitka", word, "Postals"], gaps, drop) for word in ("Aaska", "Aaxska"))
    assert unlike(ours, spaced) < 0.75 * unlike(ours, corrected)


@QUICK
@given(st.integers(0, 10**6), st.lists(st.integers(17, 60), min_size=1, max_size=4))
def test_whatever_the_strips_show_no_column_of_a_line_is_skipped_or_goes_back(seed, cells):
    starts = 8 * np.cumsum([0, *cells])
    ours, theirs = (cv2.blur(one, (3, 3)) for one in np.random.default_rng(seed).random((2, ROWS, starts[-1]), "f4"))
    aligned = align_lines(ours, theirs, starts)
    assert np.isfinite(aligned.theirs).all()
    for start, end in pairwise(starts):
        own = (start <= aligned.our_columns) & (aligned.our_columns < end)
        assert set(range(start + MARGIN, end - MARGIN)) <= set(aligned.our_columns[own].tolist())
        for columns in aligned.our_columns, aligned.their_columns:
            assert set(np.diff(columns[own]).tolist()) <= {0, 1}


def test_a_lone_mark_does_not_slide_onto_a_stronger_neighbour():
    both = np.zeros((ROWS, 2 * MARGIN + 8), "f4")
    both[8:BASELINE, MARGIN + 2 : MARGIN + 5], both[4:BASELINE, MARGIN + 24 : MARGIN + 28] = 0.3, 2
    aligned = align_lines(both, both.copy(), np.array([0, both.shape[1]]))
    assert np.abs(aligned.their_columns - aligned.our_columns).max() <= 4
