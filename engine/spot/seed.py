"""A guess at where the query lies."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Seed:
    page: int
    to_sheet: np.ndarray  # 3×3: from the query's pixels to the page's sheet
    points: np.ndarray  # N×2: where in the query the evidence lies
    strength: float  # on the scale of agreeing features
    evidence: dict[str, float | str]
