"""The gallery of figures, and where else each was printed."""

from functools import partial

from flask import Blueprint, render_template

from tearsheet.webui import forms
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site

blueprint = Blueprint("figures", __name__)

PATIENCE = 0.5  # s: a few new figures are linked before the page is shown


@blueprint.get("/figures")
def gallery() -> str:
    linking = keep_linking()
    document = forms.number("document", 0) or None
    return render_template(
        "figures.html",
        linking=linking,
        document=document and site().archive.document(document),
        figures=forms.fetched(partial(site().archive.figures, document=document, update=False)),
    )


@blueprint.get("/blocks")
def blocks() -> str:
    linking = keep_linking()
    return render_template(
        "blocks.html", linking=linking, groups=forms.fetched(partial(site().archive.links, update=False))
    )


@blueprint.get("/figures/<int:figure_id>")
def figure(figure_id: int) -> str:
    linking = keep_linking()
    group = site().archive.figure_links(figure_id, update=False)
    others = [other for other in group.figures if other.figure_id != figure_id]
    return render_template(
        "figure.html",
        linking=linking,
        figure=next(one for one in group.figures if one.figure_id == figure_id),
        others=forms.paged(others + group.related),
    )


def keep_linking() -> Job | None:
    """Have new figures linked in the background. Returns the job if it is still at work, or failed."""
    archive, revision = site().archive, site().archive.revision
    job = site().linking.get("links")
    if site().writable and (job is None or (job.over and job.revision != revision)) and archive.unlinked_figures():
        job = Job("Comparing the new figures", "links", revision)
        job = site().linking.start(job, lambda job: archive.update_links(progress=job.advance))
        job.wait(PATIENCE)
    return job if job and job.state != "done" else None
