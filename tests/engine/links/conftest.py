import shutil

import cv2
import numpy as np
import pytest

from data.woodcuts import book_page, plate, woodcut, worn, write_book
from tearsheet import Archive

KNIGHT, LADY, SHIP, CASTLE = (woodcut(seed) for seed in (11, 12, 13, 14))


@pytest.fixture(scope="package")
def library(tmp_path_factory):
    """Four books, indexed and linked; `late` is a fifth that is not indexed."""
    root = tmp_path_factory.mktemp("library")
    smaller = cv2.resize(np.rot90(KNIGHT), None, fx=0.8, fy=0.8, interpolation=cv2.INTER_AREA)
    books = {
        "books/first": [plate(1, [CASTLE], 1), plate(2, [KNIGHT, LADY, SHIP])],
        "books/second": [plate(3, [worn(KNIGHT), LADY[:, ::-1]], 2)],
        "books/third": [plate(4, [smaller, woodcut(13, cutter=1)], 2)],
        "books/prose": [book_page(5)],
        "late": [plate(6, [CASTLE], 1)],
    }
    for name, pages in books.items():
        write_book(root / name, pages)
    with Archive(root / "archive", create=True) as archive:
        archive.index(root / "books", kind="book", workers=1)
        archive.update_links()
    return root


@pytest.fixture
def archive(library, tmp_path):
    with Archive(shutil.copytree(library / "archive", tmp_path / "archive")) as copy:
        yield copy
