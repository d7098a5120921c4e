"""The words of pages, and the full-text index of their articles."""

from collections.abc import Sequence

from sqlite_utils import Database

from index.layout.page import Layout
from index.sources.words import Word

SCHEMA = ""


def put_words(db: Database, page: int, words: Sequence[Word], layout: Layout) -> None:
    """Store a page's words in place of any it had. The caller holds the transaction."""
