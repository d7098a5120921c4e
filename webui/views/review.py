"""Stepping through a campaign's doubtful outcomes, to accept or reject each."""

from collections.abc import Sequence

from flask import Blueprint, Response, flash, render_template, url_for
from werkzeug.exceptions import Conflict, NotFound

from tearsheet import Hit, ReviewedOutcome
from tearsheet.webui import forms, responses
from tearsheet.webui.site import site
from tearsheet.webui.views import hit_pages
from tearsheet.webui.views.campaigns import admit

blueprint = Blueprint("review", __name__, url_prefix="/campaigns/<int:campaign>")
blueprint.before_request(admit)

PAGES_SHOWN = 48  # of the edition that an advert is missing from


@blueprint.get("/review")
def start(campaign: int) -> Response:
    return _to_the_next(campaign, site().archive.campaign_outcomes(campaign))


@blueprint.get(f"/outcomes/<key>/{hit_pages.PARTS}")
def outcome(campaign: int, key: str, part: str) -> Response | str:
    archive = site().archive
    kept, outcomes = archive.campaign(campaign), archive.campaign_outcomes(campaign)
    shown = _with_key(outcomes, key)
    before, after = _neighbours(campaign, outcomes, shown)
    back = kept.name, url_for("campaigns.outcomes", campaign=campaign)
    context = {"outcome": shown, "waiting": sum(one.waits for one in outcomes), "campaign": kept}
    if shown.hit:
        name = campaign, key, shown.basis, archive.revision
        evidence = hit_pages.HitView(_hit(name, campaign, shown), shown.advert, name, back, before, after)
        return hit_pages.show(evidence, part, "review.html", **context)
    if part != "compare":
        raise NotFound("This booking has no printing to show.")
    day = {"since": shown.date, "until": shown.date, "limit": PAGES_SHOWN}
    pages = (archive.pages(title=shown.title, **day) or archive.pages(**day)) if shown.date else []
    return render_template("review_absent.html", back=back, before=before, after=after, pages=pages, **context)


@blueprint.post("/outcomes/<key>")
def decide(campaign: int, key: str) -> Response:
    """Record a decision. `do` is a decision or `undo`; with `note`, `prev` or `next`, only the note is saved."""
    archive, do = site().archive, forms.text("do") or "note"
    shown = _with_key(archive.campaign_outcomes(campaign), key)
    if forms.text("basis") not in (None, shown.basis):
        raise Conflict("This outcome has changed since it was shown. Go back, reload the page and look at it again.")
    decision = shown.decision if do in ("note", "prev", "next") else None if do == "undo" else do
    archive.review(campaign, key, decision, note=forms.values().get("note"))
    outcomes = archive.campaign_outcomes(campaign)
    shown = _with_key(outcomes, key)
    if do == decision:
        at = outcomes.index(shown)
        return _to_the_next(campaign, outcomes[at:] + outcomes[:at])
    steps = dict(zip(("prev", "next"), _neighbours(campaign, outcomes, shown), strict=True))
    return responses.redirect(steps.get(do) or _address(campaign, shown))


def _to_the_next(campaign: int, outcomes: Sequence[ReviewedOutcome]) -> Response:
    if waiting := next((one for one in outcomes if one.waits), None):
        return responses.redirect(_address(campaign, waiting))
    flash("Nothing is left to review.")
    return responses.redirect(url_for("campaigns.outcomes", campaign=campaign))


def _with_key(outcomes: Sequence[ReviewedOutcome], key: str) -> ReviewedOutcome:
    if found := next((one for one in outcomes if one.key == key), None):
        return found
    raise NotFound("The campaign no longer has this outcome. Its plan or its pages may have changed.")


def _neighbours(campaign: int, outcomes: Sequence[ReviewedOutcome], shown: ReviewedOutcome) -> list[str | None]:
    """Return the addresses of the outcomes before and after.

    A doubtful one leads to doubtful ones, and any other to every printing.
    """
    steps = [one for one in outcomes if one is shown or one.doubtful or (one.hit and not shown.doubtful)]
    at = steps.index(shown)
    return [_address(campaign, steps[n]) if 0 <= n < len(steps) else None for n in (at - 1, at + 1)]


def _address(campaign: int, outcome: ReviewedOutcome) -> str:
    return url_for("review.outcome", campaign=campaign, key=outcome.key, part="compare")


def _hit(name: tuple[object, ...], campaign: int, outcome: ReviewedOutcome) -> Hit:
    """Return an outcome's drawable hit. It is cached, because the page and its three pictures each ask for it."""
    return site().remembered(name, lambda: site().archive.campaign_hit(campaign, outcome))
