"""Searching by words, and exporting text and layout."""

from tearsheet.archive.base import Base


class Words(Base):
    pass
