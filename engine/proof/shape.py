"""Whether a printing has its artwork's proportions, and all of its edges."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np
from scipy import ndimage

from tearsheet.engine.proof.condition import WORN
from tearsheet.engine.proof.findings import Finding, how_sure
from tearsheet.engine.proof.line_comparison import ComparedLine
from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.proof.text import TextComparison
from tearsheet.index.geometry import Box, project
from tearsheet.index.messages import Message

MAX_STRETCH = 1.05
# A camera that was not held square foreshortens too. It shows in sides that are not parallel, or corners not square.
MAX_KEYSTONE, MAX_SHEAR = 0.02, 0.025
MIN_SPREAD = 6.0  # px of the artwork, as a standard deviation: tiles that lie closer do not fix a scale to 1%
MIN_WORN_SPREAD = 20.0  # in letterpress one lead more between a few lines would pass for a stretch

MIN_PRINT = 18  # levels by which print differs from white paper, in its most changed channel
MIN_SCANNED_PRINT = 40  # levels: the grain of a scan and the shade of its paper can hide the edge of a paler tint
MIN_EDGE = 30  # grey levels over three pixels
MIN_GONE = 0.6  # of the print in a row along the edge
MAX_CROP = 0.45  # of the width or the height
MIN_CROP = 0.015  # of either: a ground that is cut by less was only trimmed
MAX_BLEED = 0.07  # of either, on each of two opposite sides
SIDES = "top", "right", "bottom", "left"  # as quarter turns bring them to the top


def stretch_of(pair: AlignedPair, clean: bool) -> float | None:
    """Return how many times wider the printing is for its height, or None where that cannot be told."""
    match, query = pair.match, pair.fine_query.query
    number = max(match.extents, key=lambda n: len(match.pieces[n].anchors))
    piece = match.pieces[number]
    if piece.anchors.std(axis=0).min() < (MIN_SPREAD if clean else MIN_WORN_SPREAD):
        return None
    box = Box.around(piece.anchors)
    corners = project(piece.to_page, box.corners)
    top, right, bottom, left = (np.roll(corners, -1, axis=0) - corners) / np.array([box.w, box.h] * 2)[:, None]
    across, down = (top - bottom) / 2, (right - left) / 2
    width, height = np.linalg.norm([across, down], axis=1)
    keystone = max(np.linalg.norm(top + bottom) / width, np.linalg.norm(right + left) / height)
    askew = keystone > MAX_KEYSTONE or abs(across @ down) / (width * height) > MAX_SHEAR
    square = cv2.countNonZero(query.paper) > 0.99 * Box(*cv2.boundingRect(query.paper)).area
    photographed = not query.born_digital and (askew or not square)
    return None if photographed else float(width / height)


def stretched(
    pair: AlignedPair, stretch: float | None, text: TextComparison, scan_stretch: Callable[[], float]
) -> list[Finding] | None:
    """Return a finding if the letters themselves were stretched, or None where that cannot be told.

    Metal type cannot be stretched, so between two worn printings it is one of the scans that was.
    """
    if stretch is None:
        return None
    if abs(np.log(stretch)) <= np.log(MAX_STRETCH) or _only_leaded(text.lines, stretch):
        return []
    of_scan = not pair.page_is_exact and abs(np.log(stretch / scan_stretch())) <= np.log(MAX_STRETCH)
    if of_scan or (text.condition is WORN and not pair.fine_query.is_clean_artwork):
        return None
    shape = "wide for its height" if stretch > 1 else "tall for its width"
    summary = Message("stretched", f"Stretched: {max(stretch, 1 / stretch) - 1:.0%} too {shape}.")
    confidence = how_sure(abs(np.log(stretch)), np.log(MAX_STRETCH))
    return [Finding("stretch", Box(*cv2.boundingRect(pair.fine_query.paper)), summary, confidence=confidence)]


def _only_leaded(lines: Sequence[ComparedLine], stretch: float) -> bool:
    """Tell whether the letters fit better once the stretch is taken out again: then only the line spacing is new."""
    strips = [one.strips[..., one.inner] for one in lines if one.is_type and not one.line.upward]
    if not strips:
        return False
    ours, theirs = (np.diff(side, axis=0) for side in np.concatenate(strips, axis=2))
    rows, products = np.arange(len(ours)), ours @ theirs.T
    middle = BASELINE - CAPITAL / 2

    def fit(scale: float) -> float:
        there = [middle + (rows - middle) * scale + shift for shift in np.arange(-2, 2.1, 0.25)]
        return max(ndimage.map_coordinates(products, [rows, places], order=3).sum() for places in there)

    return fit(stretch) > fit(1)


def cropped(pair: AlignedPair) -> list[Finding] | None:
    """Return sides along which the artwork's print is gone, and from which it runs on into what was printed.

    None if its edges are a tint that the page shows too faintly to tell.
    """
    reduced = pair.reduced
    frame = Box(*cv2.boundingRect(reduced.known))
    if not frame.area:
        return []
    *masks, faint = (mask[frame.slices] for mask in _printed_and_gone(pair))
    depths = [_depth(*(np.rot90(mask, turns) for mask in masks)) for turns in range(4)]
    findings = []
    for turns, (depth, plain) in enumerate(depths):
        side = frame[3 - turns % 2]
        opposite = depths[(turns + 2) % 4][0]
        bleed = plain and abs(depth - opposite) <= MIN_CROP * side and depth <= MAX_BLEED * side
        if depth and not bleed and (not plain or depth > max(2, MIN_CROP * side)):
            x, y, w, h = frame
            box = (x, y, w, depth), (x + w - depth, y, depth, h), (x, y + h - depth, w, depth), (x, y, depth, h)
            length = ("height", "width")[turns % 2]
            summary = Message("cropped", f"The {SIDES[turns]} edge is cut off, by {depth / side:.0%} of the {length}.")
            findings.append(Finding("cropped", Box(*box[turns]).scaled(1 / reduced.scale), summary))
    return findings if findings or faint.mean() < 0.25 else None


def _printed_and_gone(pair: AlignedPair) -> tuple[np.ndarray, ...]:
    """Return where the artwork has print, where the page lacks it, where it has edges, and where it is too faint to
    tell.

    The page is held to its own rendering of the artwork's colours, which a straight-line fit over the middle gives.
    """
    reduced = pair.reduced
    ours, theirs = (np.atleast_3d(side).astype("f4") for side in (reduced.artwork, reduced.printing))
    known, square = reduced.known > 0, np.ones((3, 3), "u1")
    middle = np.s_[len(known) // 6 : -len(known) // 6 : 2, known.shape[1] // 6 : -known.shape[1] // 6 : 2]
    white = np.full(1, 255) if pair.fine_query.query.born_digital else np.quantile(ours[known][::9], 0.995, axis=0)
    terms = np.dstack([ours - white.astype("f4"), np.ones_like(ours[..., 0])])
    rows, values = (side[middle][known[middle]].astype("f8") for side in (terms, theirs))
    tones = np.linalg.solve(rows.T @ rows + np.eye(rows.shape[1]) * 1e-3, rows.T @ values).astype("f4")
    expected = terms @ tones
    strength = _largest(np.abs(expected - tones[-1]))
    # A line may have slipped or spread by a pixel.
    low, high = (np.atleast_3d(change(theirs, square)) for change in (cv2.erode, cv2.dilate))
    apart = _largest(np.maximum(low - expected, expected - high))
    inked = known & (_largest(np.abs(terms[..., :-1])) >= MIN_PRINT)
    printed = inked & (strength >= MIN_PRINT / 3)
    edged = cv2.morphologyEx(reduced.greys[0], cv2.MORPH_GRADIENT, square) >= MIN_EDGE
    edged &= cv2.erode(reduced.known, square) > 0
    return (
        printed,
        printed & (apart > 0.5 * strength),
        edged,
        inked & (strength < (MIN_PRINT if pair.page_is_exact else MIN_SCANNED_PRINT)),
    )


def _largest(channels: np.ndarray) -> np.ndarray:
    return np.maximum.reduce(cv2.split(channels))


def _depth(printed: np.ndarray, gone: np.ndarray, edged: np.ndarray) -> tuple[int, bool]:
    """Return how many rows are cut from the top, and whether they held nothing but ground."""
    counts, lost = printed.sum(axis=1), gone.sum(axis=1)
    rows = np.arange(int(MAX_CROP * len(counts)))
    kept = (counts[rows] > 0) & (lost[rows] < MIN_GONE * counts[rows])
    # A neighbour's line may happen to lie where the artwork's did, so it takes several rows to end a cut.
    ends = np.flatnonzero(np.convolve(kept, np.ones(4), "valid") == 4) if len(rows) >= 4 else rows[:0]
    if not len(ends) or not (depth := int(ends[0])):
        return 0, True
    runs_on = (gone[max(0, depth - 3) : depth].any(axis=0) & printed[depth]).sum() >= MIN_GONE * counts[depth]
    along = np.flatnonzero(gone[:depth].any(axis=0))
    if not runs_on or len(along) < MIN_GONE * np.ptp(np.flatnonzero(printed.any(axis=0))):
        return 0, True
    return depth + 1, bool(edged[:depth].sum() < 0.2 * edged.shape[1])
