import cv2
import numpy as np
import pytest

from data.adverts import STYLES, make_advert
from data.newspaper import BROADSHEET, Insertion, make_page
from data.wear import photographed, skewed, worn
from tearsheet.index.geometry import Box


def test_a_seed_decides_every_pixel():
    first, again, other = (worn(make_page(seed).pixels, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    picture = make_advert(1).picture()
    assert np.array_equal(photographed(picture, 3), photographed(picture, 3))


@pytest.mark.parametrize("arrangement", ["whole", "shuffled", "side-by-side", "broken"])
@pytest.mark.parametrize("columns", [1, 2])
def test_the_true_boxes_hold_the_artwork(arrangement, columns):
    advert = make_advert(4, columns=columns)
    page = make_page(5, [Insertion(advert, arrangement), advert])
    for printing in page.printings:
        assert np.array_equal(np.vstack([page.pixels[box.slices] for box in printing.boxes]), advert.picture())


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("figure", ["price", "phone"])
def test_a_misprint_differs_only_in_the_digit_that_is_boxed(style, figure):
    advert = make_advert(6, style)
    right, wrong = (make_page(1, [Insertion(a, "shuffled")]) for a in (advert, advert.misprinted(figure)))
    changed = Box.around(np.argwhere(right.pixels != wrong.pixels)[:, ::-1])
    assert changed.area > 0
    assert right.printings[0].digits[figure].grown(2).overlap(changed) == changed


def test_skew_carries_the_boxes_along():
    page = np.full((400, 300), 255, "u1")
    page[20:40, 30:90] = 0
    turned, transform = skewed(page, 3)
    assert Box(30, 20, 60, 20).through(transform).iou(Box.around(np.argwhere(turned < 128)[:, ::-1])) > 0.85


def test_a_full_page_says_so_and_a_broadsheet_has_room():
    adverts = [make_advert(seed, "emblem") for seed in range(20)]
    with pytest.raises(ValueError, match="no room"):
        make_page(1, adverts)
    assert len(make_page(1, adverts, size=BROADSHEET, dpi=80).printings) == 20


@pytest.mark.parametrize("seed", range(4))
def test_an_advert_is_the_same_at_any_resolution(seed):
    coarse = make_advert(seed).picture(127)
    fine = cv2.resize(make_advert(seed).picture(300), coarse.shape[::-1], interpolation=cv2.INTER_AREA)
    assert np.corrcoef(coarse.ravel(), fine.ravel())[0, 1] > 0.95
