"""Searching articles by their words."""

from functools import partial

from flask import Blueprint, render_template

from tearsheet import ArticleHit, Box
from tearsheet.frontend import union
from tearsheet.webui import forms
from tearsheet.webui.site import site

blueprint = Blueprint("words", __name__)

PER_PAGE = 12
GLIMPSE_WIDTH = 30  # heights of a word: about a column of a newspaper
GLIMPSE_SHAPE = 0.45  # height over width


@blueprint.get("/words")
def search() -> str:
    words = forms.text("q")
    found = forms.fetched(partial(site().archive.search, words, **forms.scope()), PER_PAGE) if words else None
    return render_template("words.html", words=words, found=found)


@blueprint.app_template_global()
def glimpse(hit: ArticleHit) -> Box:
    """The part of the page to show beside a result: some lines of its column, around the first word found."""
    page = Box(0, 0, *hit.size)
    word = (hit.boxes or hit.article or [page])[0]
    column = next((box for box in hit.article if box.overlap(word).area), page).grown(word.h // 2)
    width = min(column.w, max(word.w, word.h * GLIMPSE_WIDTH))
    left = max(column.x, min(word.x + (word.w - width) // 2, column.right - width))
    height = round(width * GLIMPSE_SHAPE)
    return union([Box(left, word.y + (word.h - height) // 2, width, height), word]).overlap(page)
