"""Write the demo's samples: `python -m data.make_samples`.

They are one month of a campaign in an invented weekly, two chapbooks that share a woodcut, and a short comic.
"""

import datetime
import shutil
from pathlib import Path

import numpy as np
from PIL import Image

from data import comics, woodcuts
from data.adverts import DPI, Advert
from data.newspaper import DATE, TITLE, Insertion, make_page
from data.wear import photographed, skewed, worn

FOLDER = Path(__file__).with_name("samples")
JPEG_QUALITY = 40  # keeps all the samples under 3 MB
ARTWORK_DPI = 254

LAMPS = Advert(
    seed=11,
    style="emblem",
    columns=1,
    heading="STORM LAMPS",
    copy=(
        "They burn nine hours on one filling, and no gale has yet blown one out.",
        "Brass throughout, with a spare glass and a yard of wick in every box. Sent by carrier to any farm or boat.",
    ),
    firm="Quill & Sprague",
    address="14 Rope Street, Alderwick",
    price="$4.75",
    phone="62-4180",
)
TEAS = Advert(
    seed=12,
    style="border",
    columns=2,
    heading="HOBDAY'S HILL TEAS",
    copy=(
        "The first chests of the new season were landed on Tuesday, and are now being weighed out.",
        "Bring your own caddy and we will fill it; taste before you buy, any morning but Sunday.",
    ),
    firm="Hobday Brothers",
    address="Corn Lane, Saltby",
    price="$1.20",
    phone="35-7726",
)
BICYCLES = Advert(
    seed=13,
    style="text",
    columns=1,
    heading="BICYCLES FOR HIRE",
    copy=(
        "By the hour, the day or the week, with pump, bell and a map of the marsh roads.",
        "Punctures mended while you wait. Beginners taught in our own yard, out of the public eye.",
    ),
    firm="Voysey and Co.",
    address="3 Forge Row, Fennby",
    price="$2.50",
    phone="48-9053",
)
# For each week, the adverts on each page.
EDITIONS: list[list[list[Advert | Insertion]]] = [
    [[LAMPS], [TEAS, BICYCLES]],
    [[TEAS], [LAMPS.misprinted("phone"), BICYCLES]],
    [[BICYCLES], [Insertion(LAMPS, "broken"), Insertion(TEAS, scale=0.8)]],
]
BOOKINGS = f"""advert,title,date,page,width,height
queries/lamps.png,{TITLE},5 March 1921,1,1 col,
queries/lamps.png,{TITLE},12 March 1921,,1 col,
queries/lamps.png,{TITLE},19 March 1921,,1 col,
queries/lamps.png,{TITLE},26 March 1921,,1 col,
queries/teas.png,{TITLE},5 March 1921,1,102 mm,
queries/teas.png,{TITLE},19 March 1921,2,102 mm,
"""


def write_samples(folder: Path) -> None:
    for week, edition in enumerate(EDITIONS):
        date = DATE + datetime.timedelta(weeks=week)
        for number, adverts in enumerate(edition, 1):
            seed = 10 * week + number
            scan = worn(make_page(seed, adverts, date=date, number=number).pixels, seed, amount=0.7)
            scan, _ = skewed(scan, np.random.default_rng(seed).uniform(-0.7, 0.7))
            _save(folder / "newspapers" / f"{TITLE} {date} p{number}.jpg", scan, DPI)

    _save(folder / "queries/lamps.png", LAMPS.picture(ARTWORK_DPI), ARTWORK_DPI)
    _save(folder / "queries/teas.png", TEAS.picture(ARTWORK_DPI), ARTWORK_DPI)
    _save(folder / "queries/lamps-wrong-price.png", LAMPS.misprinted("price").picture(ARTWORK_DPI), ARTWORK_DPI)
    _save(folder / "queries/bicycles-photo.jpg", photographed(worn(BICYCLES.picture(), 1, amount=0.4), 1))
    (folder / "bookings.csv").write_bytes(BOOKINGS.encode())

    shared = woodcuts.woodcut(1)
    _save(folder / "queries/woodcut.jpg", shared)
    books = {
        "The Ferryman": [shared, woodcuts.woodcut(2)],
        "A Winter Garland": [woodcuts.woodcut(3), woodcuts.worn(shared)],
    }
    for seed, (title, cuts) in enumerate(books.items()):
        for number, cut in enumerate(cuts, 1):
            _save(folder / "books" / title / f"p{number}.jpg", woodcuts.book_page(10 * seed + number, [cut]).pixels)

    (folder / "comics").mkdir()
    comics.write_cbz(
        folder / "comics/Harbour Tales.cbz", [comics.comic_page(seed, size=(700, 1050)) for seed in (1, 2)]
    )


def _save(file: Path, pixels: np.ndarray, dpi: float | None = None) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    stated = {"dpi": (dpi, dpi)} if dpi else {}
    Image.fromarray(pixels).save(file, None, quality=JPEG_QUALITY, optimize=True, **stated)


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    write_samples(FOLDER)
