"""Questions about figures and the books that share them."""

from tearsheet.archive.base import Base


class Figures(Base):
    pass
