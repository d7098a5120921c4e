"""The gallery of figures, and where else each was printed."""

from collections import defaultdict
from functools import partial
from typing import Any

from flask import Blueprint, Response, render_template

from tearsheet import Figure, FigureGroup
from tearsheet.webui import forms, responses
from tearsheet.webui.jobs import Job
from tearsheet.webui.linking import link_new_figures
from tearsheet.webui.site import site

blueprint = Blueprint("figures", __name__)

PATIENCE = 0.5  # s: a few new figures are linked before the page is shown
FILTERS = "printer", "place", "year"  # facts that have a field of their own; `column` and `has` reach any other
MAX_SUGGESTIONS = 200


@blueprint.get("/figures")
def gallery() -> str:
    linking = keep_linking()
    document = forms.number("document", 0) or None
    ask = partial(site().archive.figures, document=document, most_printed=True, update=False, **filters())
    return render_template(
        "figures.html",
        linking=linking,
        document=document and site().archive.document(document),
        figures=forms.fetched(ask),
        facts=_known_facts(),
    )


@blueprint.get("/blocks")
def blocks() -> str:
    linking = keep_linking()
    groups = forms.fetched(partial(site().archive.links, most_printed=True, update=False, **filters()))
    return render_template("blocks.html", linking=linking, groups=groups, facts=_known_facts())


@blueprint.get("/blocks.csv")
def table() -> Response:
    archive, block = site().archive, forms.text("block")
    groups = [archive.block(block, update=False)] if block else archive.links(update=False, **filters())
    return responses.report(
        f"block {block}" if block else "blocks", "csv", lambda csv: archive.write_links(groups, csv)
    )


@blueprint.get("/figures/<int:figure_id>")
def figure(figure_id: int) -> str:
    linking = keep_linking()
    shown, group = with_group(figure_id)
    others = [other for other in group.figures if other.figure_id != figure_id]
    return render_template(
        "figure.html", linking=linking, figure=shown, group=group, others=forms.paged(others + group.related)
    )


def with_group(figure_id: int) -> tuple[Figure, FigureGroup]:
    group = site().archive.figure_links(figure_id, update=False)
    return next(one for one in group.figures if one.figure_id == figure_id), group


def filters() -> dict[str, Any]:
    """Return what the request narrows the figures to, as the archive's keywords."""
    asked = {name: forms.text(name) for name in FILTERS} | {forms.text("column"): forms.text("has")}
    return {"kind": forms.text("kind"), "where": {name: text for name, text in asked.items() if name and text}}


def keep_linking() -> Job | None:
    """Have new figures linked in the background. Returns the job if it is still at work, or failed."""
    if site().writable and (started := link_new_figures(site().archive, site().linking)):
        started.wait(PATIENCE)
    job = site().linking.get("links")
    return job if job and job.state != "done" else None


def _known_facts() -> dict[str, list[str]]:
    """Return the catalogue's columns, with values to suggest."""
    values = defaultdict(set)
    for facts in site().archive.catalogue().values():
        for name, value in facts.items():
            values[name].add(value)
    return {name: sorted(found)[:MAX_SUGGESTIONS] if name in FILTERS else [] for name, found in values.items()}
