"""A campaign's picture, and fitting it into a space. Lengths are dots."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tearsheet.engine.remake.book.setting import MM
from tearsheet.engine.remake.place.campaigns import BookCampaign
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.formats.reader import read_page
from tearsheet.index.formats.scan import Limits
from tearsheet.index.geometry import Box

# Where a campaign states no least width: nothing narrower can be read.
LEAST_WIDTH = 15  # mm
LONGEST_PICTURE = 5400  # px; a page of 9 inches at 600 dpi
GLIMPSE = 64  # px; enough to learn that a picture can be read, and its size


@dataclass(frozen=True, eq=False)
class CampaignPicture:
    campaign: BookCampaign
    file: Path
    size: tuple[int, int]  # px

    @property
    def least_width(self) -> float:
        """The smallest width at which it may be printed, in millimetres."""
        return self.campaign.min_width or LEAST_WIDTH

    def width_in(self, space: Box) -> int:
        """Return the greatest width that the picture can have in a space, with its proportions kept."""
        return min(space.w, space.h * self.size[0] // self.size[1])

    def fitted(self, space: Box) -> Box | None:
        """Centre the picture in the space, as large as fits. Return None if that is under the least width."""
        width = self.width_in(space)
        if width < math.ceil(self.least_width * MM):
            return None
        height = max(1, round(width * self.size[1] / self.size[0]))
        return Box(space.x + (space.w - width) // 2, space.y + (space.h - height) // 2, width, height)

    def pixels(self, limits: Limits) -> np.ndarray:
        return read_page(self.file, longest=LONGEST_PICTURE, colour=True, limits=limits).pixels


def load_advert(campaign: BookCampaign, within: Path | None, limits: Limits) -> CampaignPicture:
    if campaign.image is None:
        raise TearsheetError("the table names no picture for it. Fill in its image.")
    if "\0" in str(campaign.image) or (within and not campaign.image.resolve().is_relative_to(within.resolve())):
        raise UnreadableFile(campaign.image, "this is not among the pictures supplied.")
    return CampaignPicture(campaign, campaign.image, read_page(campaign.image, longest=GLIMPSE, limits=limits).size)
