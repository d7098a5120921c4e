"""A run of very small newspaper pages, for tests and benchmarks that index again and again."""

import contextlib
import datetime
from pathlib import Path

from data.adverts import make_advert
from data.newspaper import NewspaperPage, make_page

SIZE = 125.0, 160.0  # mm: two columns
ADVERT = make_advert(2)
FIRST_DAY = datetime.date(1921, 3, 1)
TRIES = 100  # seeds for each page: on so short a page, many set the advert too high to fit


def write_run(folder: Path, count: int) -> list[Path]:
    """Editions of two pages, with ADVERT on each front page."""
    files = []
    for place in range(count):
        day, number = FIRST_DAY + datetime.timedelta(place // 2), 1 + place % 2
        files.append(_page(place, day, number).save(folder / f"courier-{day}-p{number}.png"))
    return files


def _page(place: int, day: datetime.date, number: int) -> NewspaperPage:
    for seed in range(place * TRIES, (place + 1) * TRIES):
        with contextlib.suppress(ValueError):
            return make_page(seed, [ADVERT] if number == 1 else [], date=day, number=number, fillers=0, size=SIZE)
    raise ValueError(f"the advert does not fit a page of {SIZE} mm")
