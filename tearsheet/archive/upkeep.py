"""Checking, compacting and merging archives."""

from tearsheet.archive.base import Base


class Upkeep(Base):
    pass
