"""Checking an uploaded media plan."""

import dataclasses
import os
import shutil

from flask import Blueprint, Response, render_template, request, url_for
from werkzeug.exceptions import NotFound

from tearsheet import UnreadableFile
from tearsheet.frontend import composed, printed, read_bookings, tally
from tearsheet.webui import form_files, forms, guard, responses
from tearsheet.webui.display import here
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site
from tearsheet.webui.views import hit_pages

blueprint = Blueprint("audit", __name__, url_prefix="/audit")
blueprint.add_app_template_filter(printed)
blueprint.add_app_template_filter(tally)

PER_PAGE = 100
PATIENCE = 0.5  # s


@blueprint.get("")
def form() -> str:
    return render_template("audit_form.html")


@blueprint.post("")
def start() -> Response:
    return responses.redirect(url_for(".outcomes", job_id=start_audit().id))


@blueprint.get("/<job_id>")
def outcomes(job_id: str) -> str:
    job = site().audits[job_id]
    job.wait(PATIENCE)
    state = job.state
    numbered = enumerate(job.result if state == "done" else [], 1)
    rows = [(number, row) for number, row in numbered if request.args.get("status") in (None, "", row.status)]
    return render_template("audit.html", job=job, state=state, rows=forms.paged(rows, PER_PAGE))


@blueprint.post("/<job_id>/cancel")
def cancel(job_id: str) -> Response:
    site().audits[job_id].stop.set()
    return responses.redirect(url_for(".outcomes", job_id=job_id))


@blueprint.get("/<job_id>/audit.<any(pdf, csv):ending>")
def report(job_id: str, ending: str) -> Response:
    job = site().audits[job_id]
    guard.need_few_sheets(sum(bool(row.hit) for row in job.answer()) if ending == "pdf" else 0)
    name = f"{responses.stem(job.title)} audit"
    return responses.report(name, ending, lambda **out: site().archive.write_audit(job.answer(), **out))


@blueprint.get(f"/<job_id>/<int:number>/{hit_pages.PARTS}")
def evidence(job_id: str, number: int, part: str) -> Response | str:
    found = {n: row for n, row in enumerate(site().audits[job_id].answer(), 1) if row.hit}
    if (row := found.get(number)) is None:
        raise NotFound(f"Row {number} of this audit has no printing to show.")
    before, after = max((n for n in found if n < number), default=0), min((n for n in found if n > number), default=0)
    shown = hit_pages.HitView(
        row.hit,
        row.advert,
        (job_id, number),
        ("Audit", url_for(".outcomes", job_id=job_id)),
        here(number=before) if before else None,
        here(number=after) if after else None,
        composed("{}. {}", row.status.replace("-", " ").capitalize(), row.reason),
    )
    return hit_pages.show(shown, part)


def start_audit() -> Job:
    """Start an audit from the request's `bookings`, `artwork` and `day_first`.

    A table that cannot be read is refused at once.
    """
    archive, day_first = site().archive, forms.yes_or_no("day_first")
    sent = form_files.one_sent("bookings", "a table of bookings")
    job = Job(form_files.safe_name(sent.filename or ""), folder=(folder := site().new_folder()))
    try:
        (table,) = form_files.save([sent], folder / form_files.TABLE_FOLDER)
        bookings = read_bookings(table, day_first)
        pictures = form_files.save(form_files.sent("artwork"), folder / "_sent")
        if outside := form_files.supply((booking.artwork for booking in bookings), pictures, folder):
            booking = next(booking for booking in bookings if booking.artwork == outside[0])
            raise UnreadableFile(
                table,
                f"line {booking.line}: the advert {booking.advert[:80]!r} lies outside the upload. "
                "Name artwork by its file name alone.",
            )
    except BaseException:
        job.discard()
        raise

    def work(job: Job) -> object:
        try:
            unsent = {booking.line for booking in bookings if not os.path.lexists(booking.artwork)}
            return [
                dataclasses.replace(row, reason=form_files.NOT_SENT) if row.line in unsent else row
                for row in archive.audit(table, day_first=day_first, progress=job.advance)
            ]
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    return site().audits.start(job, work)
