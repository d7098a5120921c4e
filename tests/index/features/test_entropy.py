import math

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.adverts import make_advert
from tearsheet.index.features import entropy
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.segmentation import Level, Region

INK = np.array([[0, 1, 0, 1], [1, 1, 0, 0], [0, 0, 0, 0]], "u1")
lines = st.tuples(st.floats(-2, 2), st.floats(-2, 2)).map(np.array)


def test_ceq_is_twice_the_binary_entropy_of_each_rows_transitions():
    # Two rises in four pixels: 2·ln 2. One in four: 2·(¼·ln 4 + ¾·ln ⁴⁄₃).
    assert entropy.ceq(INK) == pytest.approx([1.386294, 1.124670, 0], abs=1e-6)


def test_seq_follows_equation_four():
    by_row, by_position = entropy.seq(rows=3, columns=4)
    # r = 2, p = 2: ⅔·(½·ln 2 + (3 − ½)·ln(4/10)).
    assert by_row[1] * by_position[1] == pytest.approx(-1.296102, abs=1e-6)
    # r = 1, p = 4: ⅓·(1·ln 1 + (3 − 1)·ln(4/8)).
    assert by_row[0] * by_position[3] == pytest.approx(-2 / 3 * math.log(2))


def test_the_ceq_line_is_fitted_to_the_cumulative_histogram():
    one_in_each_bin = np.arange(10) + 0.6
    assert entropy.ceq_line(one_in_each_bin) == pytest.approx([0.9, 0.1])


def test_the_seq_lines_are_fitted_to_the_entropy_summed_by_position():
    ink = np.random.default_rng(1).integers(0, 2, (10, 10), "u1")
    m = n = 10
    histogram = np.zeros(10)
    for r, p in np.ndindex(m, n):
        if ink[r, p] and not (p and ink[r, p - 1]):
            share = (p + 1) / n
            histogram[p] += (r + 1) / m * (share * math.log(1 / share) + (m - share) * math.log(n / (m * n - p - 1)))
    expected = np.polyfit(np.linspace(0, 1, 10), np.abs(histogram) / np.abs(histogram).max(), 1)
    assert entropy.seq_lines(ink)[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("first", "second", "area"),
    [((1, 0), (1, 0), 0), ((1, 0), (1, 0.25), 0.25), ((1, 0), (0, 0), 0.5), ((1, 0), (-1, 1), 0.5)],
    ids=["overlapping", "parallel", "meeting at one end", "crossing"],
)
def test_the_line_distance_is_the_area_between_the_lines(first, second, area):
    assert entropy.line_distance(np.array(first), np.array(second)) == pytest.approx(area)


@given(lines, lines)
def test_the_line_distance_agrees_with_integration(first, second):
    x = (np.arange(4000) + 0.5) / 4000
    assert entropy.line_distance(first, second) == pytest.approx(np.abs(np.polyval(first - second, x)).mean(), abs=1e-5)


def test_a_signature_holds_position_and_geometry():
    page = np.zeros((20, 20), "u1")
    page[4:7, 3:7] = INK
    (record,) = entropy.signatures(page, [Region(Box(3, 4, 4, 3), Level.PARAGRAPH)])
    assert (record["x"], record["y"], record["distance"], record["area"]) == (3, 4, 5, 12)
    assert record["inclination"] == pytest.approx(math.atan(4 / 3), abs=1e-3)
    assert (record["density"], record["sparsity"]) == pytest.approx((1 / 3, 2 / 3), abs=1e-3)


def test_the_profile_survives_a_change_of_scale_and_tells_adverts_apart():
    def profile(seed, dpi):
        ink = (make_advert(seed, "text").picture(dpi) < 128).view("u1")
        return entropy.profile(entropy.ceq(ink), entropy.ceq(cv2.transpose(ink)))

    assert profile(1, 130) @ profile(1, 200) > 0.9 > profile(1, 130) @ profile(2, 130)
