"""Verification: what the profile along a candidate cut says about it."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.layout.comic.network import Network, meshes
from tearsheet.index.layout.comic.profiles import MIN_EDGE_SHARE, MIN_STRAIGHT, Candidate

# A frame is severed when it runs on, straight to within the wobble, for this far on both sides of the cut.
FRAME_REACH, FRAME_WOBBLE = 16, 1.5  # px
# A true gutter opens at both ends, unless a caption lies flush across one: so one severed frame is not fatal.
SEVERED_PENALTY = 0.3
MIN_SEALED_SHARE = 0.5  # of a gutter that balloons close at both ends must show between its frames
MIN_RULE_CONTRAST = 25  # grey levels across a frame that lies on other artwork


@dataclass(frozen=True)
class Evidence:
    """Shares of a candidate's length."""

    candidate: Candidate
    vote: float | None  # that the network takes for a gutter
    outside: float  # on ground that is reached from the page's edge
    edged: float  # with a straight edge, on the side that has more
    framed: float  # outside, and with either edge
    between: float  # with both edges
    severed: int  # ends, 0 to 2, at which it goes through an unbroken frame

    @property
    def strength(self) -> float:
        """Near 1 for a clear gutter between two frames, and about 0.6 beside a panel without one."""
        shares = [self.outside, self.framed, self.between] + ([] if self.vote is None else [self.vote])
        return sum(shares) / len(shares) - SEVERED_PENALTY * self.severed


def weigh(candidate: Candidate, network: Network | None) -> Evidence | None:
    """None for the many edges deep inside a panel, which no vote could make a cut."""
    view, span, row = candidate.view, candidate.span, candidate.row
    over, under = view.edges[0][candidate.top, span], view.edges[1][candidate.bottom, span]
    outside = view.outside[max(candidate.top, row - 1) : min(candidate.bottom, row + 1) + 1, span].max(axis=0)
    if _share(outside) < MIN_EDGE_SHARE and _share(over & under) < MIN_SEALED_SHARE:
        return None
    return Evidence(
        candidate,
        vote=float(network(meshes(candidate)).mean()) if network else None,
        outside=_share(outside),
        edged=max(_share(over), _share(under)),
        framed=_share((over | under) & outside),
        between=_share(over & under),
        severed=_severed_frames(candidate),
    )


def _share(along: np.ndarray) -> float:
    return np.count_nonzero(along) / len(along)


def ruled_share(candidate: Candidate, grey: np.ndarray) -> float:
    """How much of the cut runs beside a straight line or a step in tone, whatever lies on either side."""
    span, reach = candidate.span, 3
    strip = candidate.view.to_page @ [[1, 0, span.start], [0, 1, candidate.top - reach], [0, 0, 1]]
    size = span.stop - span.start, candidate.bottom - candidate.top + 2 * reach + 1
    tones = cv2.blur(cv2.warpAffine(grey, strip, size, flags=cv2.WARP_INVERSE_MAP), (MIN_STRAIGHT, 1))
    return float((np.abs(np.diff(tones.astype("i2"), axis=0)).max(axis=0) >= MIN_RULE_CONTRAST).mean())


def _severed_frames(candidate: Candidate) -> int:
    rows = slice(max(0, candidate.top - FRAME_REACH), candidate.bottom + FRAME_REACH + 1)
    solid = candidate.view.within[rows] & candidate.view.ink[rows] & ~candidate.view.outside[rows]
    if not solid.any(axis=1).all():
        return 0
    sides = solid.argmax(axis=1), solid[:, ::-1].argmax(axis=1)
    return sum(bool(np.abs(side - np.linspace(side[0], side[-1], len(side))).max() <= FRAME_WOBBLE) for side in sides)
