"""Placing adverts in a print-on-demand book, with a preview."""

import dataclasses
import os
import shutil
from pathlib import Path

from flask import Blueprint, Response, render_template, send_file, url_for
from werkzeug.exceptions import NotFound

from tearsheet import TearsheetError
from tearsheet.frontend import count_pages, explained, read_campaigns, read_page
from tearsheet.webui import form_files, forms, responses
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site

blueprint = Blueprint("place", __name__, url_prefix="/place")

PATIENCE = 0.5  # s
PREVIEW_SIDES = {"small": 640, "large": 2000}  # px
DETAILS = "subjects", "description", "reader", "earlier_readers", "page_size", "language"


@blueprint.get("")
def form() -> str:
    return render_template("place_form.html")


@blueprint.post("")
def start() -> Response:
    return responses.redirect(url_for(".placed", job_id=start_placing().id))


@blueprint.get("/<job_id>")
def placed(job_id: str) -> str:
    job = site().placings[job_id]
    job.wait(PATIENCE)
    state = job.state
    pages = range(1, job.result.pages + 1) if state == "done" else range(0)
    return render_template("place.html", job=job, state=state, pages=forms.paged(pages))


@blueprint.post("/<job_id>/cancel")
def cancel(job_id: str) -> Response:
    site().placings[job_id].stop.set()
    return responses.redirect(url_for(".placed", job_id=job_id))


@blueprint.get("/<job_id>/<int:page>/<any(small, large):size>.jpg")
def preview(job_id: str, page: int, size: str) -> Response:
    book = site().placings[job_id].answer()
    if not 1 <= page <= book.pages:
        raise NotFound(f"The book has no page {page}.")
    return responses.jpeg(
        (job_id, page, size), lambda: read_page(book.file, page, longest=PREVIEW_SIDES[size], colour=True).pixels
    )


@blueprint.get("/<job_id>/book.<any(pdf, csv):ending>")
def download(job_id: str, ending: str) -> Response:
    book = site().placings[job_id].answer()
    return send_file(book.file if ending == "pdf" else book.record, responses.REPORT_TYPES[ending], as_attachment=True)


def start_placing() -> Job:
    """Start placing adverts from the request's `book`, `campaigns`, `pictures` and details.

    The buyer's profile is written nowhere.
    """
    from tearsheet import place_adverts

    details = {name: value for name in DETAILS if (value := forms.text(name))}
    sent, megapixels = form_files.one_sent("campaigns", "a table of campaigns"), site().settings.max_megapixels
    if not (leaves := form_files.sent("book")):
        raise TearsheetError("Choose the book: a PDF or its scanned pages, in the form field 'book'.")
    name = responses.stem(leaves[0].filename or "") if len(leaves) == 1 else "Book"
    job = Job(name, folder=(folder := site().new_folder()))
    given = folder / "_given"
    try:
        book = _saved_book(form_files.save(leaves, given / "_book"))
        (table,) = form_files.save([sent], given / form_files.TABLE_FOLDER)
        pictures = form_files.save(form_files.sent("pictures"), given / "_sent")
        campaigns = read_campaigns(table)
        outside = form_files.supply((row.image for row in campaigns if row.image), pictures, given)
        unsent = [
            row.image is not None and (row.image in outside or not os.path.lexists(row.image)) for row in campaigns
        ]
    except BaseException:
        job.discard()
        raise

    def work(job: Job) -> object:
        try:
            placed = place_adverts(
                book, campaigns=table, out=folder / f"{name} with adverts.pdf", pictures_within=given,
                max_megapixels=megapixels, progress=job.advance, **details,
            )  # fmt: skip
        finally:
            shutil.rmtree(given, ignore_errors=True)
        choices = [
            dataclasses.replace(choice, reason=explained(False, form_files.NOT_SENT))
            if lacking and choice.failed
            else choice
            for choice, lacking in zip(placed.choices, unsent, strict=True)
        ]
        return dataclasses.replace(placed, choices=choices)

    return site().placings.start(job, work)


def _saved_book(files: list[Path]) -> Path:
    if len(files) > 1:
        return files[0].parent
    count_pages(files[0])  # refuses what is no book
    return files[0]
