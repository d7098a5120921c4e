import random

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data import prose
from data.newspaper import make_page
from data.typesetting import Type, blank, centred, paragraph, stamp
from data.wear import skewed, worn
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.articles.cut import find_articles
from tearsheet.index.layout.articles.pitch import line_pitch

BODY, BOLD, LARGE = Type("roman", 14), Type("bold", 14), Type("black", 30)
MEASURE, GUTTER, TOP, FOOT = 260, 24, 40, 900


class Forme:
    """Three columns, set from the top down. Each method returns the box of what it set."""

    def __init__(self, ruled=True):
        self.paper, self.rng = blank(3 * (MEASURE + GUTTER) + 60, FOOT + 40), random.Random(1)
        self.ys, self.pending = [TOP] * 3, []
        for column in (1, 2) if ruled else ():
            self.paper[TOP:FOOT, self.left(column) - GUTTER // 2] = 0

    def left(self, column):
        return 40 + column * (MEASURE + GUTTER)

    def put(self, column, picture, span=1, space=0):
        top = max(self.ys[column : column + span])
        box = Box(self.left(column), top + space, *picture.shape[::-1])
        self.paper[top : box.bottom, box.x : box.right] = 255
        self.ys[column : column + span] = [box.bottom] * span
        return stamp(self.paper, picture, box.x, box.y)

    def title(self, column, text, type_=LARGE, span=1, space=4):
        width = span * (MEASURE + GUTTER) - GUTTER
        return self.put(column, centred(text, type_.fitted(text, width), width), span, space)

    def rule(self, column, share=0.4, span=1):
        picture = blank(span * (MEASURE + GUTTER) - GUTTER, 15)
        inset = round(picture.shape[1] * (1 - share) / 2)
        picture[7, inset : picture.shape[1] - inset] = 0
        return self.put(column, picture, span)

    def picture(self, column):
        picture = cv2.GaussianBlur(np.random.default_rng(0).normal(110, 400, (150, MEASURE)), (0, 0), 3)
        return self.put(column, picture.clip(0, 255).astype("u1"))

    def text(self, column, lines=None, break_off=False):
        """So many lines, else down to the foot. What follows a text that breaks off takes it up."""
        lines = lines or (FOOT - self.ys[column]) // BODY.height
        boxes = []
        for n in range(lines):
            left = lines - n
            if not self.pending:
                words = " ".join(prose.news(self.rng) for _ in range(12))
                self.pending = [line for _, line in paragraph(words, BODY, MEASURE)]
                self.pending[1:] = [line for line in self.pending[1:] if line[:, -4:].min() < 128]
            line = self.pending.pop(0).copy()
            if left == 1 and not break_off:
                line[:, MEASURE // 3 :], self.pending = 255, []
            boxes.append(self.put(column, line))
        return Box.between(boxes[0].x, boxes[0].y, boxes[0].right, boxes[-1].bottom)

    def articles(self):
        return articles_of(self.paper)


def articles_of(pixels):
    sheet = prepare(Scan(pixels, pixels.shape[::-1]), deskew=False)
    return cut(sheet)


def cut(sheet):
    return find_articles(sheet, sheet.box).articles


def owners(articles, *parts):
    """For each part, the number of the article that holds most of it."""
    shares = [[sum(box.overlap(part).area for box in a.boxes) / part.area for a in articles] for part in parts]
    assert all(max(share) > 0.7 for share in shares)
    return [int(np.argmax(share)) for share in shares]


def test_columns_under_one_headline_are_one_article():
    forme = Forme()
    head = forme.title(0, "HARBOUR WORKS ARE VOTED", span=2)
    first, second = forme.text(0), forme.text(1)
    forme.title(2, "FIRE AT MILL")
    other = forme.text(2)
    articles = forme.articles()
    assert owners(articles, first, second, other) == [0, 0, 1]
    assert articles[0].headline.iou(head) > 0.6
    assert [box.x < second.x - GUTTER for box in articles[0].boxes] == [True, True, False]


def test_an_orphan_goes_on_from_the_foot_of_the_column_before():
    forme = Forme()
    forme.title(0, "FIRE AT MILL")
    first = forme.text(0, 20)
    forme.rule(0)
    forme.title(0, "A Quiet Week.", BOLD)
    parts = [forme.text(0, break_off=True), forme.text(1, break_off=True), forme.text(2, 10)]
    forme.rule(2)
    filler = forme.text(2)
    assert owners(forme.articles(), first, *parts, filler) == [0, 1, 1, 1, 2]


def test_decks_and_crossheads_stay_in_their_article():
    forme = Forme()
    parts = [forme.title(0, "FIRE AT MILL")]
    for deck in ("Three Floors Are Lost", "Nobody Is Hurt"):
        forme.rule(0, 0.15)
        forme.title(0, deck, BOLD)
    forme.rule(0, 0.15)
    parts.append(forme.text(0, 12))
    forme.title(0, "The Engines Arrive.", BOLD)
    parts.append(forme.text(0))
    for column in (1, 2):
        forme.title(column, "OTHER NEWS")
        parts.append(forme.text(column))
    assert owners(forme.articles(), *parts) == [0, 0, 0, 1, 2]


def test_a_story_runs_on_past_a_framed_picture_and_under_an_advert():
    forme = Forme()
    forme.title(0, "FIRE AT MILL")
    before = forme.text(0, 10, break_off=True)
    forme.rule(0, 1)
    picture = forme.picture(0)
    forme.rule(0, 1)
    after = forme.text(0)
    forme.title(1, "NEW TRAMS")
    over = forme.text(1, 10, break_off=True)
    rest, forme.pending = forme.pending, []
    forme.rule(1, 1)
    forme.title(1, "BUY BOOTS")
    advert = forme.text(1, 6)
    forme.rule(1, 1)
    forme.pending = rest
    under = forme.text(1)
    forme.title(2, "OTHER NEWS")
    forme.text(2)
    assert owners(forme.articles(), before, picture, after, over, under, advert) == [0, 0, 0, 1, 1, 2]


def test_a_feuilleton_keeps_to_its_own_side_of_the_rule():
    forme = Forme()
    forme.title(0, "FIRE AT MILL")
    news = [forme.text(0, 22, break_off=True), forme.text(1, 24, break_off=True), forme.text(2, 24)]
    forme.rule(0, 1, span=3)
    forme.title(0, "POOR JOB")
    serial = [forme.text(0, break_off=True), forme.text(1, break_off=True), forme.text(2)]
    assert owners(forme.articles(), *news, *serial) == [0, 0, 0, 1, 1, 1]


def test_a_story_that_breaks_off_is_taken_up_only_once():
    forme = Forme()
    forme.title(0, "FIRE AT MILL")
    parts = [forme.text(0, break_off=True), forme.text(1, 20, break_off=True), forme.text(2, 20)]
    forme.rule(1, 1, span=2)
    parts += [forme.text(1, break_off=True), forme.text(2)]
    assert owners(forme.articles(), *parts) == [0, 0, 0, 1, 1]


def test_a_page_without_any_rule_is_cut_by_its_white_space():
    forme = Forme(ruled=False)
    parts = []
    for column, headline in enumerate(["FIRE AT THE MILL", "HARBOUR WORKS", "MORE NEW TRAMS"]):
        forme.title(column, headline, Type("black", 34))
        parts.append(forme.text(column, 15 + 4 * column))
        forme.title(column, "A QUIET WEEK", space=24)
        parts.append(forme.text(column))
    assert owners(forme.articles(), *parts) == [0, 1, 2, 3, 4, 5]


def test_columns_are_followed_across_a_tear_that_shifts_them():
    forme = Forme()
    parts = []
    for column in range(3):
        forme.title(column, "OTHER NEWS")
        box = forme.text(column)
        parts += [Box(box.x, box.y, box.w, 300), Box(box.x - 30, 520, box.w, 300)]
    forme.paper[480:] = np.roll(forme.paper[480:], -30, axis=1)
    articles = forme.articles()
    assert owners(articles, *parts) == [0, 0, 1, 1, 2, 2]
    assert max(box.w for article in articles for box in article.boxes) < MEASURE + 2 * GUTTER


def test_a_crease_through_a_paragraph_is_not_a_rule():
    forme = Forme()
    for column in range(3):
        forme.title(column, "OTHER NEWS")
        box = forme.text(column)
    forme.paper[box.y + 10 * BODY.height, box.x : box.right] = 90
    assert len(forme.articles()) == 3


def test_faded_lines_stay_in_their_article():
    forme = Forme()
    for column in range(3):
        forme.title(column, "OTHER NEWS")
        box = forme.text(column)
    faded = Box(box.x, box.bottom - 12 * BODY.height, box.w, 12 * BODY.height)
    forme.paper[faded.slices][np.random.default_rng(0).random((faded.h, faded.w)) < 0.7] = 255
    assert owners(forme.articles(), box, faded) == [2, 2]


def test_the_pitch_is_that_of_the_body_type():
    forme = Forme()
    forme.text(0)
    assert line_pitch(forme.paper, glyph=10) == pytest.approx(BODY.height, abs=0.5)


def test_the_stories_of_a_worn_and_leaning_page_are_found():
    page = make_page(3, fillers=0)
    pixels, turn = skewed(worn(page.pixels, 3), 1.5)
    sheet = prepare(Scan(pixels, pixels.shape[::-1]))
    articles = cut(sheet)
    back = np.linalg.inv(sheet.transform) @ turn
    found = [set(owners(articles, *(box.through(back) for box in story.boxes))) for story in page.stories]
    whole = {min(numbers) for numbers in found if len(numbers) == 1}
    assert len(whole) >= 0.85 * len(page.stories)


@given(
    st.integers(1, 400), st.integers(1, 400), st.sampled_from(["blank", "black", "noise", "type"]), st.integers(0, 9)
)
def test_any_scrap_gives_boxes_within_it(width, height, kind, seed):
    pixels = {
        "blank": lambda: blank(width, height),
        "black": lambda: ~blank(width, height),
        "noise": lambda: np.random.default_rng(seed).integers(0, 256, (height, width), "u1"),
        "type": lambda: SAMPLE[40 * seed :, 40 * seed :][:height, :width].copy(),
    }[kind]()
    boxes = [box for article in articles_of(pixels) for box in article.boxes]
    assert all(box.area and box.overlap(Box.of(pixels)) == box for box in boxes)
    assert kind != "blank" or not boxes


SAMPLE = make_page(0, dpi=80).pixels
