"""Pages with chosen words and layout, put straight into an archive."""

import uuid
from pathlib import Path

import numpy as np

from tearsheet.index.discovery.source import Source
from tearsheet.index.features.entropy import SIGNATURE
from tearsheet.index.geometry import Box
from tearsheet.index.layout.parts import Area, Layout
from tearsheet.index.store.images.working_copy import pack
from tearsheet.index.store.tables.catalogue import Description, FileSummary, IndexedPage, put_file, put_page
from tearsheet.index.words.word import Word

SIZE = 1000, 1400
LETTER, LINE = 10, 25  # px


def set_words(text, box):
    words, x, y = [], box.x + LETTER, box.y + 5
    for word in text.split():
        if x + LETTER * len(word) > box.right:
            x, y = box.x + LETTER, y + LINE
        words.append(Word(word, Box(x, y, LETTER * len(word), 20)))
        x += LETTER * (len(word) + 1)
    return words


def add_page(archive, words, articles=(), *, blocks=(), figures=(), panels=(), kind="newspaper", name=None, **source):
    """Returns the page's id."""
    store, file = archive._store, Path("/scans") / (name or f"{uuid.uuid4().hex}.png")
    areas = ([Area(box) for box in boxes] for boxes in (blocks, figures))
    layout = Layout(Box(0, 0, *SIZE), None, *areas, list(articles), list(panels))
    description = Description(SIZE, 0.0, 10.0, layout, np.zeros(0, SIGNATURE), b"", b"")
    pixels = np.full((SIZE[1] // 4, SIZE[0] // 4), 230, "u1")
    page = IndexedPage(SIZE, None, pack(pixels), pixels.shape[::-1], description, words, [])
    source = Source(file=file, **{"document": str(file), "title": None, "date": None, "number": None} | source)
    with store.writing():
        return put_page(
            store,
            put_file(store, file, kind, FileSummary(1, 1, file.name.encode("ascii", "replace").hex(), 1)),
            1,
            source,
            kind,
            page,
        )
