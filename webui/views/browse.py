"""Titles, editions, books and comics."""

from functools import partial

from flask import Blueprint, Response, flash, render_template, request, url_for
from werkzeug.exceptions import NotFound

from tearsheet import Document, Page, TearsheetError
from tearsheet.console import counted
from tearsheet.webui import forms, guard, responses
from tearsheet.webui.calendar import title_calendar
from tearsheet.webui.site import site
from tearsheet.webui.views.figures import keep_linking

blueprint = Blueprint("browse", __name__)

RELATED_SHOWN = 12


@blueprint.get("/browse")
def start() -> Response:
    """Redirect to the first kind of document that the archive has any of."""
    shelves = {"newspaper": ".titles", "book": ".books", "comic": ".comics"}
    held = (view for kind, view in shelves.items() if site().holdings.of_kind(kind).documents)
    return responses.redirect(url_for(next(held, ".titles")))


@blueprint.get("/titles")
def titles() -> str:
    return render_template("titles.html", runs=forms.paged(site().holdings.of_kind("newspaper").by_title()))


@blueprint.get("/editions")
def editions() -> str:
    """List a title's editions. `name` is a whole title, or empty for the untitled, and `title` is any part of one."""
    if any(forms.scope().values()):
        found = site().archive.documents(kind="newspaper", **forms.scope())
    else:
        found = site().holdings.of_kind("newspaper").documents
    if (name := request.args.get("name")) is not None:
        found = [edition for edition in found if (edition.title or "") == name]
    return render_template("editions.html", name=name, total=len(found), editions=forms.paged(found))


@blueprint.get("/calendar")
def calendar() -> str:
    name = request.args.get("name", "")
    found = [one for one in site().holdings.of_kind("newspaper").documents if (one.title or "") == name]
    run = title_calendar(found)
    year = forms.number("year", min(run.years, default=1))
    if not found or year not in (run.years or [1]):
        raise NotFound("The archive has no such title, or no such year of it.")
    undated = sum(not one.date or one.date_precision == "year" for one in found)
    return render_template("calendar.html", name=name, run=run, year=year, undated=undated)


@blueprint.get("/books")
def books() -> str:
    linking = keep_linking()
    previews = partial(site().archive.previews, title=forms.text("title"), update=False)
    return render_template("books.html", linking=linking, books=forms.fetched(previews))


@blueprint.get("/comics")
def comics() -> str:
    return render_template("comics.html", comics=forms.paged(site().holdings.of_kind("comic").documents))


@blueprint.get("/documents/<int:document>")
def document(document: int) -> str:
    archive = site().archive
    held = archive.document(document)
    is_book = held.kind != "newspaper"
    linking = keep_linking() if is_book else None
    others = archive.related_books(document, update=False) if is_book else []
    return render_template(
        "document.html",
        document=held,
        linking=linking,
        pages=forms.fetched(partial(archive.pages, document=document)),
        related=forms.Paged(others[:RELATED_SHOWN], 1, len(others) > RELATED_SHOWN, 0),
    )


@blueprint.get("/documents/<int:document>/related")
def related(document: int) -> str:
    others = site().archive.related_books(document, update=False)
    return render_template("related.html", document=site().archive.document(document), related=forms.paged(others))


@blueprint.post("/documents/<int:document>")
def edit(document: int) -> Response:
    guard.need_writable()
    edit_document(document)
    flash("Saved.")
    return responses.redirect(url_for(".document", document=document))


@blueprint.post("/documents/<int:document>/remove")
def remove(document: int) -> Response:
    guard.need_writable()
    flash(f"Removed {counted(site().archive.remove(document=document), 'page')}.")
    return responses.redirect(url_for(".start"))


def edit_document(document: int) -> Document:
    """Edit a document from the request's `title`, `date` and `issue`.

    An empty date in JSON or in the page's form clears it.
    """
    if not {"title", "date", "issue"} & forms.values().keys():
        raise TearsheetError("Nothing to change was given. Send 'title' or 'date', as a form or as application/json.")
    title, date, issue = forms.text("title"), forms.text("date"), forms.number("issue", 0) or None
    cleared = not date and "date" in forms.values() and (request.is_json or request.method == "POST")
    return site().archive.edit(document, title=title, date=date, issue=issue, clear_date=cleared)


@blueprint.app_template_global()
def cover(document: Document) -> Page | None:
    return next(iter(site().archive.pages(document=document.document, limit=1)), None)
