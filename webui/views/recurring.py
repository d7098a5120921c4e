"""The adverts that ran more than once."""

from flask import Blueprint, Response, render_template
from werkzeug.exceptions import NotFound

from tearsheet.arguments import as_scope
from tearsheet.webui import answers, forms
from tearsheet.webui.display import here
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site

blueprint = Blueprint("recurring", __name__, url_prefix="/recurring")


@blueprint.get("")
def adverts() -> str:
    job = last_survey()
    state = job and job.state
    searched = site().archive.documents(kind="newspaper", **forms.scope())
    return render_template(
        "recurring.html",
        job=job,
        state=state,
        pages=sum(edition.pages for edition in searched),
        adverts=forms.paged(job.result if job and state == "done" else []),
    )


@blueprint.post("")
def start() -> Response:
    start_survey()
    return answers.onward(here(".adverts"))


@blueprint.post("/cancel")
def cancel() -> Response:
    if job := last_survey():
        job.stop.set()
    return answers.onward(here(".adverts"))


@blueprint.get("/<int:number>")
def advert(number: int) -> str:
    found = _found()
    if not 1 <= number <= len(found):
        raise NotFound(f"The list has no advert {number}.")
    return render_template("advert.html", advert=found[number - 1], printings=forms.paged(found[number - 1].printings))


@blueprint.get("/list.<any(pdf, csv):ending>")
def report(ending: str) -> Response:
    return answers.report("recurring adverts", ending, lambda **out: site().archive.write_recurring(_found(), **out))


def last_survey() -> Job | None:
    """The one for the request's filters."""
    return site().surveys.get(_name())


def start_survey() -> Job:
    archive, scope = site().archive, forms.scope()
    job = Job("Looking for recurring adverts", _name(), site().archive.revision)
    return site().surveys.start(job, lambda job: archive.recurring(**scope, progress=job.advance))


def _name() -> str:
    return ascii(as_scope(**forms.scope()))


def _found() -> list:
    job = last_survey()
    if job is None or job.state != "done":
        raise NotFound("This list of recurring adverts is no longer kept. Make it again under Browse.")
    return job.result
