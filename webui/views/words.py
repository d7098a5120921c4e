"""Searching articles by their words."""

import importlib.util
from functools import partial

from flask import Blueprint, Response, render_template, url_for

from tearsheet import ArticleHit, Box
from tearsheet.frontend import union
from tearsheet.webui import forms, guard, responses
from tearsheet.webui.holdings import DocumentList
from tearsheet.webui.ingest.indexing import index_in
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site

blueprint = Blueprint("words", __name__)

READING = "reading"  # the job's id: there is one at a time
PER_PAGE = 12
GLIMPSE_WIDTH = 30  # heights of a word: about a column of a newspaper
GLIMPSE_SHAPE = 0.45  # height over width


@blueprint.get("/words")
def search() -> str:
    words = forms.text("q")
    found = forms.fetched(partial(site().archive.search, words, **forms.scope()), PER_PAGE) if words else None
    job, filtered = site().indexing.get(READING), any(forms.scope().values())
    searched = DocumentList(site().archive.documents(**forms.scope())) if filtered else site().holdings
    return render_template(
        "words.html", words=words, found=found, job=job, filtered=filtered, pages=searched.pages,
        with_text=site().archive.count_with_text(**forms.scope()), can_read=bool(importlib.util.find_spec("tesserocr")),
    )  # fmt: skip


@blueprint.post("/words/read")
def read() -> Response:
    guard.need_writable()
    archive, language = site().archive, forms.text("ocr") or "eng"
    site().indexing.start(Job("Reading pages by OCR", READING), lambda job: index_in(job, archive, [], ocr=language))
    return responses.redirect(url_for(".search"))


@blueprint.post("/words/cancel")
def cancel() -> Response:
    guard.need_writable()
    site().indexing[READING].stop.set()
    return responses.redirect(url_for(".search"))


@blueprint.app_template_global()
def glimpse(hit: ArticleHit) -> Box:
    """Return the part of the page to show beside a result: some lines of its column, around the first word found."""
    page = Box(0, 0, *hit.size)
    word = (hit.boxes or hit.article or [page])[0]
    column = next((box for box in hit.article if box.overlap(word).area), page).grown(word.h // 2)
    width = min(column.w, max(word.w, word.h * GLIMPSE_WIDTH))
    left = max(column.x, min(word.x + (word.w - width) // 2, column.right - width))
    height = round(width * GLIMPSE_SHAPE)
    return union([Box(left, word.y + (word.h - height) // 2, width, height), word]).overlap(page)
