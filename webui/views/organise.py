"""Putting documents right: renaming, joining, splitting, removing and changing their kind, many at a time."""

from flask import Blueprint, Response, flash, render_template, url_for

from tearsheet import Document, TearsheetError
from tearsheet.console import counted
from tearsheet.frontend import check_kind, read_page_sides
from tearsheet.webui import forms, guard, responses
from tearsheet.webui.display import here
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site

blueprint = Blueprint("organise", __name__, url_prefix="/organise")
blueprint.before_request(guard.need_writable)

PER_PAGE = 100


@blueprint.get("")
def documents() -> str:
    found = _matching()
    return render_template("organise.html", total=len(found), documents=forms.paged(found, PER_PAGE))


@blueprint.post("/rename")
def rename() -> Response:
    chosen = _chosen()
    if not (title := forms.text("new_title")):
        raise TearsheetError("Type the new title.")
    for document in chosen:
        site().archive.edit(document.document, title=title)
    flash(f"{counted(len(chosen), 'document')} renamed to “{title[:200]}”.")
    return responses.redirect(here(".documents", title=title if forms.text("title") else None, p=None))


@blueprint.post("/join")
def join() -> Response:
    chosen = _chosen()
    joined = site().archive.join(document.document for document in chosen)
    flash(f"{len(chosen):,} documents were joined into this one.")
    return responses.redirect(url_for("browse.document", document=joined.document))


@blueprint.post("/split")
def split() -> Response:
    rest = site().archive.split(forms.number("page_id", 0))
    flash("These pages are now a document of their own. Its title and date can be changed below.")
    return responses.redirect(url_for("browse.document", document=rest.document))


@blueprint.post("/size")
def size() -> Response:
    chosen, sides = _chosen(), read_page_sides(forms.text("page_size") or "")
    site().archive.set_page_size((document.document for document in chosen), sides)
    flash(f"The pages of {counted(len(chosen), 'document')} now measure {sides[0]:.0f} × {sides[1]:.0f} mm.")
    return responses.redirect(here(".documents"))


@blueprint.post("/kind")
def kind() -> Response:
    archive, chosen, kind = site().archive, [document.document for document in _chosen()], forms.text("new_kind") or ""
    check_kind(kind)
    job = Job(f"Reading {counted(len(chosen), 'document')} again as {kind} pages")
    site().indexing.start(job, lambda job: archive.set_kind(chosen, kind, progress=job.advance))
    return responses.redirect(url_for("scans.add"))


@blueprint.post("/remove")
def remove() -> Response | str:
    """Remove the chosen documents, after a page that names them and asks."""
    chosen = _chosen()
    if not forms.yes_or_no("sure"):
        return render_template("remove.html", documents=chosen)
    pages = sum(site().archive.remove(document=document.document) for document in chosen)
    flash(f"Removed {counted(len(chosen), 'document')} of {counted(pages, 'page')}.")
    return responses.redirect(here(".documents", p=None))


def _matching() -> list[Document]:
    if kind := forms.text("kind"):
        check_kind(kind)
    filtered = kind or any(forms.scope().values())
    return site().archive.documents(kind=kind, **forms.scope()) if filtered else site().holdings.documents


def _chosen() -> list[Document]:
    chosen = _matching() if forms.yes_or_no("all") else list(map(site().archive.document, forms.numbers("document")))
    if not chosen:
        raise TearsheetError("Tick the documents first.")
    return chosen
