"""Where keywords stand in a book: from its text layer or ALTO, else by OCR."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.remake.book.survey import BookPage
from tearsheet.engine.remake.place.terms import terms
from tearsheet.index.errors import TearsheetError
from tearsheet.index.formats.reader import read_page
from tearsheet.index.formats.scan import Limits
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import sheet_to_page
from tearsheet.index.words.existing import existing_words
from tearsheet.index.words.ocr import check_language, read_words
from tearsheet.index.words.word import Word

OCR_SIDE = 4000  # px; over 300 dpi on any book


@dataclass(frozen=True)
class PageText:
    terms: list[str]
    depths: list[float]  # of each term, from 0 at the top of the frame to 1 at its bottom

    def find(self, keywords: Sequence[str]) -> tuple[str, float] | None:
        """Return the first of the keywords that stands on the page, and how far down."""
        for keyword in keywords:
            wanted = terms(keyword)
            for start, term in enumerate(self.terms if wanted else ()):
                if term == wanted[0] and self.terms[start : start + len(wanted)] == wanted:
                    return keyword, self.depths[start]
        return None


@dataclass
class TextReader:
    language: str
    limits: Limits
    warn: Callable[[str], None]
    trouble: str = ""  # why OCR was wanted and could not be had

    def read(self, page: BookPage) -> PageText:
        """Read a page's words. Those outside the frame are the facing page's, and do not count."""
        frame = page.contents.frame or Box(0, 0, 0, 0)
        to_sheet = np.linalg.inv(sheet_to_page(page.sheet, page.angle, page.size))
        text = PageText([], [])
        for word in existing_words(page.source, page.page, page.size, self.warn) or self._recognised(page):
            if (box := word.box.through(to_sheet).overlap(frame)).area:
                found = terms(word.text)
                text.terms.extend(found)
                text.depths.extend([(box.y + box.h / 2 - frame.y) / frame.h] * len(found))
        return text

    def _recognised(self, page: BookPage) -> list[Word]:
        if self.trouble:
            return []
        try:
            check_language(self.language)
        except TearsheetError as error:
            self.trouble = str(error)
            self.warn(f"Pages without a text layer were not searched for keywords. {error}")
            return []
        return read_words(read_page(page.source.file, page.page, longest=OCR_SIDE, limits=self.limits), self.language)
