from types import SimpleNamespace

import pytest

from tearsheet.engine.recurring.standing import is_standing
from tearsheet.index.geometry import Box
from tearsheet.index.store.tables.recurring_store import StoredPrinting

SHEET = SimpleNamespace(sheet_size=(1000, 1000))
# Three editions of four pages, the last of them full of adverts.
PAGES = {key: SimpleNamespace(page_id=key, document=key // 4, number=1 + key % 4, stored=SHEET) for key in range(12)}


@pytest.mark.parametrize(
    ("places", "height", "expected"),
    [
        ([(1, 50, 60), (5, 55, 70), (9, 45, 62)], 40, True),  # a flag
        ([(0, 50, 960), (1, 800, 960), (2, 50, 962)], 15, True),  # a running foot
        ([(1, 50, 60), (5, 55, 70), (9, 45, 62)], 100, False),
        ([(3, 50, 60), (7, 50, 60), (11, 50, 60)], 40, False),
        ([(1, 50, 60), (5, 50, 60)], 40, False),
        ([(1, 50, 500), (5, 50, 500), (9, 50, 500)], 40, False),
        ([(1, 50, 60), (5, 400, 60), (9, 700, 60)], 40, False),
        ([(1, 50, 60), (6, 50, 60), (11, 50, 60)], 40, False),
    ],
)
def test_standing_matter_is_low_and_keeps_its_place_at_the_head_or_foot(places, height, expected):
    printings = [StoredPrinting(page, (Box(x, y, 150, height),), 1) for page, x, y in places]
    assert is_standing(printings, PAGES, lambda page: 600_000 if page % 4 == 3 else 50_000) is expected
