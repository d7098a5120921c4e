"""Titles, editions, books and comics."""

from functools import partial

from flask import Blueprint, Response, render_template, request, url_for

from tearsheet import Document, Page
from tearsheet.webui import answers, forms, guard
from tearsheet.webui.site import site
from tearsheet.webui.views.figures import keep_linking

blueprint = Blueprint("browse", __name__)

RELATED_SHOWN = 12


@blueprint.get("/browse")
def start() -> Response:
    """The first shelf that has something on it."""
    shelves = {"newspaper": ".titles", "book": ".books", "comic": ".comics"}
    held = (view for kind, view in shelves.items() if site().holdings.of_kind(kind).documents)
    return answers.onward(url_for(next(held, ".titles")))


@blueprint.get("/titles")
def titles() -> str:
    return render_template("titles.html", runs=forms.paged(site().holdings.of_kind("newspaper").by_title()))


@blueprint.get("/editions")
def editions() -> str:
    """`name` is a whole title, or empty for the untitled; `title` is any part of one."""
    found = site().archive.documents(kind="newspaper", **forms.scope())
    if (name := request.args.get("name")) is not None:
        found = [edition for edition in found if (edition.title or "") == name]
    return render_template("editions.html", name=name, total=len(found), editions=forms.paged(found))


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
    site().archive.edit(document, title=forms.text("title"), date=forms.text("date"))
    return answers.onward(url_for(".document", document=document))


@blueprint.post("/documents/<int:document>/remove")
def remove(document: int) -> Response:
    guard.need_writable()
    site().archive.remove(document=document)
    return answers.onward(url_for(".start"))


@blueprint.app_template_global()
def cover(document: Document) -> Page | None:
    return next(iter(site().archive.pages(document=document.document, limit=1)), None)
