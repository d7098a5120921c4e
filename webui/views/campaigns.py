"""Campaigns: the list, each one's outcomes, and changes to its plan and artwork."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, flash, render_template, request, url_for
from werkzeug.exceptions import Forbidden

from tearsheet import Campaign, ReviewedOutcome
from tearsheet.console import counted
from tearsheet.webui import form_files, forms, guard, responses
from tearsheet.webui.campaign_checker import REST_SECONDS
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site

blueprint = Blueprint("campaigns", __name__, url_prefix="/campaigns")

PER_PAGE = 100
PATIENCE = 0.3  # s


@blueprint.before_request
def admit() -> None:
    if not site().shows_campaigns:
        raise Forbidden("Campaigns hold prices and notes, so a read-only server shows them only if it has a password.")
    if request.method not in ("GET", "HEAD", "OPTIONS"):
        guard.need_writable()


@blueprint.get("")
def listed() -> str:
    if _may_check():
        site().campaign_checker.follow_all(REST_SECONDS)
    # The jobs are read first, so that a campaign whose check has ended is shown as that left it.
    busy = {int(job.id) for job in site().campaign_checker.jobs.all() if not job.over}
    campaigns = sorted(site().archive.campaigns(), key=lambda one: not one.attention)
    return render_template("campaigns.html", campaigns=forms.paged(campaigns, PER_PAGE), busy=busy)


@blueprint.get("/new")
def form() -> str:
    guard.need_writable()
    return render_template("audit_form.html", keeping=True)


@blueprint.post("")
def add() -> Response:
    return responses.redirect(url_for(".outcomes", campaign=add_campaign().campaign))


@blueprint.get("/<int:campaign>")
def outcomes(campaign: int) -> str:
    job = followed(site().archive.campaign(campaign))
    state = job.state if job else "done"
    found = site().archive.campaign_outcomes(campaign)
    return render_template(
        "campaign.html", campaign=site().archive.campaign(campaign), job=job, state=state, outcomes=found,
        rows=forms.paged(list(filter(_is_chosen, found)), PER_PAGE),
    )  # fmt: skip


@blueprint.post("/<int:campaign>")
def edit(campaign: int) -> Response:
    edit_campaign(campaign)
    return responses.redirect(url_for(".outcomes", campaign=campaign))


@blueprint.post("/<int:campaign>/check")
def check(campaign: int) -> Response:
    site().campaign_checker.start(site().archive.campaign(campaign), bool(forms.yes_or_no("again")))
    return responses.redirect(url_for(".outcomes", campaign=campaign))


@blueprint.post("/<int:campaign>/cancel")
def cancel(campaign: int) -> Response:
    if job := site().campaign_checker.job(site().archive.campaign(campaign)):
        job.stop.set()
    return responses.redirect(url_for(".outcomes", campaign=campaign))


@blueprint.post("/<int:campaign>/remove")
def remove(campaign: int) -> Response:
    gone = remove_campaign(campaign)
    flash(f"Deleted the campaign “{gone.name}” and its {counted(sum(gone.decisions.values()), 'decision')}.")
    return responses.redirect(url_for(".listed"))


@blueprint.get("/<int:campaign>/report.<any(pdf, csv, zip):ending>")
def report(campaign: int, ending: str) -> Response:
    archive = site().archive
    kept = archive.campaign(campaign)
    if job := followed(kept):
        job.wait()
    name = kept.name.replace("/", " ").replace("\\", " ")
    return responses.report(name, ending, lambda **out: archive.write_campaign(campaign, **out))


def add_campaign() -> Campaign:
    """Add a campaign from the request's `name`, `bookings`, `artwork` and `day_first`."""
    sent = form_files.one_sent("bookings", "a table of bookings")
    with _given() as given:
        campaign = site().archive.add_campaign(forms.text("name") or responses.stem(sent.filename or ""), **given)
    site().campaign_checker.start(campaign)
    return campaign


def edit_campaign(campaign: int) -> Campaign:
    """Edit a campaign from any of the fields of `add_campaign`. `advert` says which advert the one picture is for."""
    with _given() as given:
        if advert := forms.values().get("advert"):
            form_files.one_sent("artwork", "the picture")
            given["artwork"] = {advert: given["artwork"][0]}
        edited = site().archive.edit_campaign(campaign, name=forms.text("name"), **given)
    if not edited.checked:
        site().campaign_checker.start(edited)
    return edited


def remove_campaign(campaign: int) -> Campaign:
    gone = site().archive.campaign(campaign)
    if job := site().campaign_checker.job(gone):
        job.stop.set()
    site().archive.remove_campaign(campaign)
    return gone


def followed(campaign: Campaign) -> Job | None:
    """Return a campaign's check, which is started if one is due, or None if there is nothing to say of it."""
    if _may_check() or (site().writable and not campaign.checked):
        site().campaign_checker.follow(campaign)
    if job := site().campaign_checker.job(campaign):
        job.wait(PATIENCE)
    return job if job and not (job.over and campaign.up_to_date) else None


def _may_check() -> bool:
    """Return whether a check may start.

    While scans are being indexed, an advert would seem missing from a half-added edition.
    """
    return site().writable and all(job.over for job in site().indexing.all())


@contextmanager
def _given() -> Iterator[dict[str, Any]]:
    """Yield the request's plan and pictures as arguments for the archive.

    Each picture has a folder, so that it keeps its name. `artwork` is always given, so that no path in the table is
    opened.
    """
    with tempfile.TemporaryDirectory(dir=site().scratch) as folder:
        plans = form_files.save(form_files.sent("bookings")[:1], Path(folder, "_plan"))
        artwork = [
            form_files.save([file], Path(folder, f"_{n}"))[0] for n, file in enumerate(form_files.sent("artwork"))
        ]
        yield {"plan": next(iter(plans), None), "artwork": artwork, "day_first": forms.yes_or_no("day_first")}


def _is_chosen(outcome: ReviewedOutcome) -> bool:
    return request.args.get("status") in (None, "", outcome.status)
