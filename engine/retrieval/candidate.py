"""A candidate: an unverified guess at where the query lies on a page."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Candidate:
    page: int
    to_sheet: np.ndarray  # 3×3: from the query's pixels to the page's sheet
    points: np.ndarray  # N×2: where in the query the evidence lies
    strength: float  # on the scale of agreeing features
    evidence: dict[str, float | str]
