"""The JSON API. Its rows are those that the commands write with --json."""

import json
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from flask import Blueprint, Response, url_for

from tearsheet import TearsheetError
from tearsheet.frontend import plain, ranked
from tearsheet.webui import form_files, forms, guard
from tearsheet.webui.display import here
from tearsheet.webui.jobs import Job
from tearsheet.webui.queries import QueryRef
from tearsheet.webui.site import site
from tearsheet.webui.views import audit, browse, figures, place, recurring, scans

blueprint = Blueprint("api", __name__, url_prefix="/api")

DEFAULT_LIMIT, MAX_LIMIT = 100, 1000  # rows
PATIENCE = 20  # s that a GET waits for its job: less than clients and proxies wait for an answer


@blueprint.post("/find")
def find() -> Response:
    sent = form_files.one_sent("query", "a picture to search for")
    with tempfile.TemporaryDirectory(dir=site().scratch) as folder:
        (file,) = form_files.save([sent], Path(folder))
        return _hits(QueryRef("", sent.filename or "", file, forms.number("page", 1), forms.box("region")))


@blueprint.get("/pages/<int:page_id>/find")
def find_on_page(page_id: int) -> Response:
    return _hits(site().queries.get(f"page-{page_id}", box=forms.box("region")))


@blueprint.get("/search")
def search() -> Response:
    if not (words := forms.text("q")):
        raise TearsheetError("Give the words to search for as 'q'.")
    return _rows(partial(site().archive.search, words, **forms.scope()))


@blueprint.get("/status")
def status() -> Response:
    return as_json(site().archive.status())


@blueprint.get("/list")
@blueprint.get("/pages")
def pages() -> Response:
    return _rows(partial(site().archive.pages, document=_document(), kind=forms.text("kind"), **forms.scope()))


@blueprint.get("/pages/<int:page_id>")
def page(page_id: int) -> Response:
    return as_json(plain(site().archive.page(page_id)) | plain(site().archive.layout(page_id)))


@blueprint.get("/documents")
def documents() -> Response:
    return _rows(partial(site().archive.documents, kind=forms.text("kind"), **forms.scope()))


@blueprint.get("/documents/<int:document>")
def document(document: int) -> Response:
    return as_json(site().archive.document(document))


@blueprint.patch("/documents/<int:document>")
def edit(document: int) -> Response:
    guard.need_writable()
    return as_json(browse.edit_document(document))


@blueprint.post("/documents/join")
def join() -> Response:
    guard.need_writable()
    return as_json(site().archive.join(forms.numbers("document")))


@blueprint.post("/pages/<int:page_id>/split")
def split(page_id: int) -> Response:
    guard.need_writable()
    return as_json(site().archive.split(page_id))


@blueprint.get("/pages/<int:page_id>/text")
def text(page_id: int) -> Response:
    return as_json(site().archive.text(page_id))


@blueprint.delete("/documents/<int:document>")
def remove(document: int) -> Response:
    guard.need_writable()
    return as_json({"removed": site().archive.remove(document=document)})


@blueprint.get("/documents/<int:document>/related")
def related(document: int) -> Response:
    return _linking() or _rows(_window(site().archive.related_books(document, update=False)))


@blueprint.get("/links")
def links() -> Response:
    return _linking() or _rows(partial(site().archive.links, update=False, **figures.filters()))


@blueprint.get("/figures")
def ranked_figures() -> Response:
    ask = partial(site().archive.figures, document=_document(), update=False, **figures.filters())
    return _linking() or _rows(ask)


@blueprint.get("/figures/<int:figure_id>")
def figure(figure_id: int) -> Response:
    return _linking() or as_json(site().archive.figure_links(figure_id, update=False))


@blueprint.get("/previews")
def previews() -> Response:
    chosen = partial(site().archive.previews, document=_document(), title=forms.text("title"), update=False)
    return _linking() or _rows(chosen)


@blueprint.get("/recurring")
def recurring_adverts() -> Response:
    job = recurring.last_survey()
    if job is None or (job.seen and (job.error or job.revision != site().archive.revision)):
        job = recurring.start_survey()
    job.seen = job.wait(PATIENCE)
    return _rows(_window(job.answer())) if job.seen else as_json(_progress(job), 202)


@blueprint.post("/audit")
def audit_bookings() -> Response:
    return as_json(audit.start_audit().answer())


@blueprint.post("/place")
def place_adverts() -> Response:
    job = place.start_placing()
    book = job.answer()
    return as_json(
        {
            "pages": book.pages,
            "choices": [
                plain(choice) | {"reason": site().strip_server_paths(choice.reason)} for choice in book.choices
            ],
            "warnings": [site().strip_server_paths(warning) for warning in book.warnings],
            "pdf": url_for("place.download", job_id=job.id, ending="pdf"),
            "record": url_for("place.download", job_id=job.id, ending="csv"),
        }
    )


@blueprint.post("/index")
def index() -> Response:
    guard.need_writable()
    job = scans.start_indexing()
    response = indexing(job.id)
    response.status_code, response.headers["Location"] = 202, url_for(".indexing", job_id=job.id)
    return response


@blueprint.get("/index/<job_id>")
def indexing(job_id: str) -> Response:
    job = site().indexing[job_id]
    return as_json(_progress(job) | {"url": url_for(".indexing", job_id=job_id), "report": job.result})


@blueprint.delete("/index/<job_id>")
def cancel(job_id: str) -> Response:
    site().indexing[job_id].stop.set()
    return indexing(job_id)


def _hits(query: QueryRef) -> Response:
    hits = site().queries.find(query, method=forms.text("method") or "both", **forms.scope())
    return as_json({"query": query.name, "hits": ranked(hits)})


def _document() -> int | None:
    return forms.number("document", 0) or None


def _linking() -> Response | None:
    """Return the answer to give instead, while new figures are still being linked."""
    if job := figures.keep_linking():
        if not job.wait(PATIENCE):
            return as_json(_progress(job), 202)
        job.answer()
    return None


def _progress(job: Job) -> dict[str, object]:
    state = job.state
    error = site().strip_server_paths(job.error) if state == "failed" else None
    return {"state": state, "fraction": job.fraction, "seconds_left": job.seconds_left, "error": error}


def _window(rows: Sequence[object]) -> Callable[..., Sequence[object]]:
    return lambda limit, offset: rows[offset : offset + limit]


def _rows(fetch: Callable[..., Sequence[object]]) -> Response:
    limit, offset = min(forms.number("limit", DEFAULT_LIMIT), MAX_LIMIT), forms.number("offset", 0, least=0)
    rows = fetch(limit=limit + 1, offset=offset)
    response = as_json(rows[:limit])
    if len(rows) > limit:
        response.headers["Link"] = f'<{here(offset=offset + limit)}>; rel="next"'
    return response


def as_json(value: object, status: int = 200) -> Response:
    return Response(json.dumps(plain(value)) + "\n", status, mimetype="application/json")
