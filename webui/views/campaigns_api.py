"""Campaigns in the JSON API."""

from flask import Blueprint, Response, url_for

from tearsheet import TearsheetError
from tearsheet.webui import forms
from tearsheet.webui.site import site
from tearsheet.webui.views import campaigns
from tearsheet.webui.views.api import as_json

blueprint = Blueprint("campaigns_api", __name__, url_prefix="/api/campaigns")
blueprint.before_request(campaigns.admit)


@blueprint.get("")
def listed() -> Response:
    return as_json(site().archive.campaigns())


@blueprint.post("")
def add() -> Response:
    response = as_json(added := campaigns.add_campaign(), 201)
    response.headers["Location"] = url_for(".one", campaign=added.campaign)
    return response


@blueprint.get("/<int:campaign>")
def one(campaign: int) -> Response:
    return as_json(site().archive.campaign(campaign))


@blueprint.patch("/<int:campaign>")
def edit(campaign: int) -> Response:
    return as_json(campaigns.edit_campaign(campaign))


@blueprint.delete("/<int:campaign>")
def remove(campaign: int) -> Response:
    return as_json(campaigns.remove_campaign(campaign))


@blueprint.post("/<int:campaign>/check")
def check(campaign: int) -> Response:
    return as_json(
        site().campaign_checker.start(site().archive.campaign(campaign), bool(forms.yes_or_no("again"))).answer()
    )


@blueprint.get("/<int:campaign>/outcomes")
def outcomes(campaign: int) -> Response:
    return as_json(site().archive.campaign_outcomes(campaign))


@blueprint.put("/<int:campaign>/outcomes/<key>")
def review(campaign: int, key: str) -> Response:
    if "decision" not in forms.values():
        raise TearsheetError("Give the 'decision': accepted, rejected, or empty to take one back.")
    return as_json(site().archive.review(campaign, key, forms.text("decision"), note=forms.values().get("note")))
