"""Finding the paper in a photo of a cutting."""

import cv2
import numpy as np

from tearsheet.index.imaging.clean import shrunk

# What lies around a photographed cutting differs from its paper by at least this share of its brightness.
MIN_SURROUND_CONTRAST = 0.12
MAX_SURROUND_WITHIN = 0.2  # of a cutting's outline
MIN_LIGHT_TYPE = 60  # grey levels above its ground: a table's grain has less
MAX_BORDER = 0.08  # of the shorter side


def _is_printed_border(hull: np.ndarray, ground: np.ndarray, rim: np.ndarray) -> bool:
    """Return whether the dark surround is the advert's own heavy rule. No hand-held photo is so square and so close."""
    x, y, width, height = cv2.boundingRect(hull)
    margins = x, y, ground.shape[1] - x - width, len(ground) - y - height
    close = max(margins) < MAX_BORDER * min(ground.shape)
    return _is_square(hull) and close and np.median(ground[rim]) < np.median(ground) / 2


def _is_square(hull: np.ndarray) -> bool:
    _, _, width, height = cv2.boundingRect(hull)
    return cv2.contourArea(hull) > 0.97 * (width - 1) * (height - 1)


def _is_light_type(inside: np.ndarray, like_surround: np.ndarray, rim: np.ndarray) -> bool:
    """Return whether the light shape is white type on a dark ground, which runs in between the letters as a table would
    not.
    """
    labels = cv2.connectedComponents(like_surround.view("u1"), connectivity=4)[1]
    outer = np.isin(labels, np.unique(labels[rim & like_surround]))
    return bool(outer[inside > 0].mean() > MAX_SURROUND_WITHIN)


def find_paper(grey: np.ndarray) -> np.ndarray:
    """Return a mask of the paper in a photo that shows it lying on something.

    In any other picture it covers everything.
    """
    whole = np.ones_like(grey)
    small = shrunk(grey, 480)
    if min(small.shape) < 24:
        return whole
    ground = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((9, 9), "u1"))
    light = np.log(cv2.medianBlur(ground, 3).astype("f4") + 8)
    y, x = np.indices(light.shape, "f4")
    rim = np.ones(light.shape, bool)
    rim[3:-3, 3:-3] = False
    plane = np.linalg.lstsq(np.column_stack([x[rim], y[rim], np.ones(rim.sum())]), light[rim], rcond=None)[0]
    surround = plane[0] * x + plane[1] * y + plane[2]
    apart = np.abs(light - surround)
    level = max(MIN_SURROUND_CONTRAST, float(np.percentile(apart, 92)) / 2)
    outlines = cv2.findContours((apart > level).view("u1"), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not outlines:
        return whole
    outline = max(outlines, key=cv2.contourArea)
    hull = cv2.convexHull(outline)
    inside = cv2.fillConvexPoly(np.zeros_like(small), hull, 1)
    if not 0.05 < inside.mean() < 0.97 or inside[rim].mean() > 0.4:
        return whole
    # The advert's ground may be as dark as the table, and then only its margin of paper shows.
    framed = cv2.contourArea(outline) > 0.95 * cv2.contourArea(hull) and not _is_square(hull)
    if (apart[inside > 0] > level).mean() < 0.7 and not framed:
        return whole
    if _is_printed_border(hull, ground, rim):
        return whole
    if _is_light_type(inside, np.abs(np.log(small + np.float32(8)) - surround) <= level, rim):
        return whole
    marks = (cv2.subtract(ground, small) > 0.15 * ground) & (ground > 40)
    lighter = cv2.morphologyEx(small, cv2.MORPH_TOPHAT, np.ones((9, 9), "u1"))
    marks |= (lighter > 0.4 * small) & (lighter > MIN_LIGHT_TYPE)
    around = cv2.dilate(inside, np.ones((5, 5), "u1")) == 0
    # Print outside the shape means that it is a tint or a picture within the advert.
    if not around.any() or marks[around].mean() >= 0.15 * marks[inside > 0].mean():
        return whole
    mask = cv2.resize(cv2.erode(inside * np.uint8(255), np.ones((3, 3), "u1")), grey.shape[::-1])
    return (mask > 100).view("u1")
