"""The masthead of a front page: the title, its ears and the dateline, which are one item."""

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.rules import MIN_TYPE_CONTRAST, Marks, bar, runs
from tearsheet.index.layout.articles.running import Running

DEPTH = 0.2  # share of the page's height within which the dateline lies
MIN_RULED = 0.55  # share of the page's width
MIN_TITLE_WIDTH = 0.3  # likewise
MAX_BLANK_INK = 0.03  # share of a row
MAX_RUNNING = 0.12  # share of its area, for the ears
# In line pitches.
DATELINE = 0.6, 4.0  # between its two rules
MIN_TITLE, MAX_TITLE_GAP = 2.5, 5  # its height, and the blank under it
MIN_RULE = 6


def find_masthead(marks: Marks, running: Running) -> Box:
    """Down to a line of small type between two rules across the page. Without area if there is none."""
    height, width = marks.type.shape
    dark = (marks.dark[: 1 + round(DEPTH * height)] > MIN_TYPE_CONTRAST).view("u1")
    level = cv2.morphologyEx(dark, cv2.MORPH_OPEN, bar(1, MIN_RULE * marks.pitch))
    rules = runs(np.count_nonzero(cv2.dilate(level, bar(marks.pitch / 2, 1)), axis=1) >= MIN_RULED * width)
    if not rules:
        return Box(0, 0, 0, 0)
    stems = cv2.morphologyEx(marks.type[: len(dark)], cv2.MORPH_OPEN, bar(MIN_TITLE * marks.pitch, 1))
    title = np.count_nonzero(cv2.morphologyEx(stems, cv2.MORPH_CLOSE, bar(1, MIN_RULE * marks.pitch)), axis=1)
    blank = runs(np.count_nonzero(marks.type[: len(dark)], axis=1) < MAX_BLANK_INK * width)
    for _, top in rules:
        # The lower rule may be too faint to find, and leaves a blank across the page.
        for foot, end in rules + blank:
            between = marks.type[top:foot]
            if not DATELINE[0] <= (foot - top) / marks.pitch <= DATELINE[1] or between.mean() < 0.01:
                continue
            if stems[top:foot].any(axis=0).mean() > MAX_BLANK_INK:
                continue
            titled = title[max(0, top - marks.px(MAX_TITLE_GAP)) : top].max() >= MIN_TITLE_WIDTH * width
            if titled and running.share_of(whole := Box(0, 0, width, end)) <= MAX_RUNNING:
                return whole
    return Box(0, 0, 0, 0)
