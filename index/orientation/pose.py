"""How a page lies in the picture that shows it: sideways, as a negative, or as one half of a spread."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pose:
    picture: int  # from 1: the file's page as a viewer counts them, where a spread is one
    negative: bool = False
    orientation: int = 1  # as in EXIF: what stands the picture upright
    left: float = 0.0  # the page's edges, as shares of the upright picture's width
    right: float = 1.0

    @property
    def is_half(self) -> bool:
        return (self.left, self.right) != (0, 1)
