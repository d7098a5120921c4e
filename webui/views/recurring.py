"""The adverts that ran more than once."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from flask import Blueprint, Response, render_template, request

from tearsheet import Document, Printing, RecurringAdvert
from tearsheet.arguments import as_scope
from tearsheet.webui import forms, responses
from tearsheet.webui.display import dated, here, period
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site
from tearsheet.webui.timeline import MAX_ROWS, STEPS

blueprint = Blueprint("recurring", __name__, url_prefix="/recurring")


@dataclass(frozen=True)
class TitleLine:
    """One title's share of an advert's timeline. Places are in per cent, from its first printing to its last."""

    title: str | None
    printings: dict[float, Printing]
    editions: list[float]
    carried: int  # editions with a printing
    held: int  # editions in the archive over that time


@blueprint.app_template_filter()
def spanned(printings: Sequence[Printing]) -> str:
    """Return the time from the first printing to the last in words, as far as their dates are known."""
    known = [one for one in printings if one.date]
    if all(one.date_precision == "day" for one in known):
        return period(one.date for one in known)
    return " to ".join(dict.fromkeys(dated(one) for one in (known[0], known[-1])))


@blueprint.get("")
def adverts() -> str:
    job, found = last_survey(), _found()
    standing = [advert for advert in found if advert.standing]
    return render_template(
        "recurring.html",
        job=job,
        state=job and job.state,
        has_pages=bool(site().archive.documents(kind="newspaper", limit=1, **forms.scope())),
        backlog=0 if _unkept() is not None else site().archive.recurring_backlog(**forms.scope()),
        count=len(found) - len(standing),
        standing=len(standing),
        adverts=forms.paged([one for one in found if one.standing == bool(request.args.get("standing"))]),
    )


@blueprint.post("")
def start() -> Response:
    start_survey()
    return responses.redirect(here(".adverts"))


@blueprint.post("/cancel")
def cancel() -> Response:
    if job := last_survey():
        job.stop.set()
    return responses.redirect(here(".adverts"))


@blueprint.get("/<int:number>")
def advert(number: int) -> str | Response:
    found = next((one for one in _unkept() or () if one.id == number), None) or site().archive.recurring_advert(number)
    if found.id != number:
        return responses.redirect(here(number=found.id))
    lines = []
    if found.first and found.last and found.first < found.last:
        editions = site().archive.documents(kind="newspaper", since=found.first, until=found.last)
        lines = _lines(found.printings, editions, found.first, found.last)
    return render_template("advert.html", advert=found, lines=lines, printings=forms.paged(found.printings))


@blueprint.get("/list.<any(pdf, csv):ending>")
def report(ending: str) -> Response:
    return responses.report("recurring adverts", ending, lambda **out: site().archive.write_recurring(_found(), **out))


def last_survey() -> Job | None:
    """Return the latest survey for the request's filters."""
    return site().surveys.get(_name())


def start_survey() -> Job:
    archive, scope, keep = site().archive, forms.scope(), site().writable
    job = Job("Looking for recurring adverts", _name(), site().archive.revision)
    return site().surveys.start(job, lambda job: archive.recurring(**scope, keep=keep, progress=job.advance))


def _name() -> str:
    return ascii(as_scope(**forms.scope()))


def _found() -> list[RecurringAdvert]:
    if (unkept := _unkept()) is not None:
        return unkept
    archive, scope = site().archive, forms.scope()
    key = archive.revision, archive.recurring_backlog(), *scope.values()
    return site().recurring_adverts(key, partial(archive.recurring, **scope, update=False))


def _unkept() -> list[RecurringAdvert] | None:
    """Return the result of a survey that could not be saved in the archive."""
    job, archive = last_survey(), site().archive
    fresh = job and job.state == "done" and job.revision == archive.revision
    return job.result if job and fresh and archive.recurring_backlog(**forms.scope()) else None


def _lines(
    printings: Sequence[Printing], editions: Sequence[Document], first: datetime.date, last: datetime.date
) -> list[TitleLine]:
    def place(date: datetime.date) -> float:
        return round(STEPS * (date - first) / (last - first)) * 100 / STEPS

    lines = []
    for title in list(dict.fromkeys(one.title for one in printings if one.date))[:MAX_ROWS]:
        own = [(one.date, one) for one in printings if one.title == title and one.date]
        held = [place(one.date) for one in editions if one.title == title and one.date and first <= one.date <= last]
        marks = {place(date): one for date, one in own}
        lines.append(TitleLine(title, marks, sorted(set(held)), len({one.document for _, one in own}), len(held)))
    return lines
