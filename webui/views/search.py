"""Searching by picture."""

import time
from collections import Counter
from collections.abc import Iterator
from functools import partial

from flask import Blueprint, Response, render_template, request, url_for
from werkzeug.exceptions import NotFound

from tearsheet import Hit
from tearsheet.frontend import caveat, faults, label, listed, ranked, shrunk, unchecked
from tearsheet.webui import form_files, forms, guard, responses
from tearsheet.webui.display import here
from tearsheet.webui.holdings import DocumentList
from tearsheet.webui.jobs import Job
from tearsheet.webui.queries import QueryRef
from tearsheet.webui.site import site
from tearsheet.webui.timeline import timeline
from tearsheet.webui.views import hit_pages

blueprint = Blueprint("search", __name__)
for wording in (caveat, faults, label, listed, unchecked):
    blueprint.add_app_template_filter(wording)

# Most searches end within this, and are shown whole. A longer one is shown as far as it has come.
PATIENCE = 0.5  # s
# The page of a running search asks again, and must see it end even though pages are being added all the while.
COLLECT_WITHIN = 10  # s
PICTURE_SIDES = {"small": 640, "large": 2400}  # px


@blueprint.get("/")
def home() -> str:
    examples = [site().queries.get(f"example-{n + 1}") for n in range(len(site().settings.examples))]
    return render_template("home.html", held=site().holdings, examples=examples)


@blueprint.post("/find")
def upload() -> Response:
    key = site().queries.keep(form_files.one_sent("query", "a picture to search for"))
    query = site().queries.get(key)
    if forms.text("crop") or site().queries.pages(query) > 1:
        site().queries.size(query)
        return responses.redirect(url_for(".crop", key=key))
    _search(query, fresh=True)  # a blank or oversized picture is refused here
    return responses.redirect(url_for(".results", key=key))


@blueprint.get("/find/<key>")
def results(key: str) -> str:
    query = _query(key)
    job = _search(query, fresh=True)
    job.seen = over = job.wait(PATIENCE)
    hits = ranked(list(job.answer() if over else job.result))
    searched = (
        DocumentList(site().archive.documents(**forms.scope())) if any(forms.scope().values()) else site().holdings
    )
    return render_template(
        "results.html",
        query=query,
        running=not over,
        counts=Counter(hit.verdict for hit in hits),
        doubted=Counter(hit.verdict for hit in hits if caveat(hit)),
        hits=forms.paged(_chosen(hits)),
        searched=searched,
        line=timeline(_chosen(hits), searched.documents),
    )


@blueprint.get("/find/<key>/crop")
def crop(key: str) -> str:
    query = _query(key)
    return render_template("crop.html", query=query, size=site().queries.size(query), pages=site().queries.pages(query))


@blueprint.get("/find/<key>/<any(small, large):size>.jpg")
def picture(key: str, size: str) -> Response:
    query, side = _query(key), PICTURE_SIDES[size]
    return responses.jpeg((query, side, site().scratch), lambda: shrunk(site().queries.pixels(query, side), side))


@blueprint.get("/find/<key>/tearsheet.<any(pdf, csv):ending>")
def report(key: str, ending: str) -> Response:
    query = _query(key)
    hits = _chosen(ranked(_search(query, fresh=True).answer()))
    guard.need_few_sheets(len(hits) if ending == "pdf" else 0)
    name = f"{responses.stem(query.name)} tearsheet"
    filters = forms.scope() | {"verdict": request.args.get("verdict")}
    return responses.report(name, ending, partial(site().archive.write_hits, {query.name: hits}, filters=filters))


@blueprint.get(f"/find/<key>/hits/<place>/{hit_pages.PARTS}")
def hit(key: str, place: str, part: str) -> Response | str:
    query = _query(key)
    job = _search(query, fresh=False)
    while not any(place_of(hit) == place for hit in list(job.result)) and not job.wait(0.1):
        pass
    hits = ranked(list(job.answer() if job.over else job.result))
    found = next((hit for hit in hits if place_of(hit) == place), None)
    if found is None:
        raise NotFound("This search no longer finds that printing. Its page may have been removed.")
    places = [place_of(hit) for hit in hits if hit is found or _is_chosen(hit)]
    at = places.index(place)
    before, after = (here(place=places[n]) if 0 <= n < len(places) else None for n in (at - 1, at + 1))
    back = (
        "Results",
        here(".results", place=None, part=None, p=at // forms.PER_PAGE + 1 if at >= forms.PER_PAGE else None),
    )
    cached_as = job.id, job.started, place
    return hit_pages.show(hit_pages.HitView(found, query.name, cached_as, back, before, after), part)


@blueprint.app_template_global()
def place_of(hit: Hit) -> str:
    """Return a name for a hit within its search, which holds when the search is run again."""
    return f"{hit.page_id}-{hit.boxes[0].x}-{hit.boxes[0].y}"


def _query(key: str) -> QueryRef:
    return site().queries.get(key, forms.number("page", 1), forms.box("region"))


def _is_chosen(hit: Hit) -> bool:
    return request.args.get("verdict") in (None, "", hit.verdict)


def _chosen(hits: list[Hit]) -> list[Hit]:
    return list(filter(_is_chosen, hits))


def _search(query: QueryRef, fresh: bool) -> Job:
    """Return the search that the request asks for, started if need be.

    A `fresh` one has seen the archive as it is now.
    """
    scope, revision = forms.scope(), site().archive.revision
    name = ascii((query.key, query.page, query.box, scope))
    job = site().searches.get(name)
    if job:
        awaited = job.ended is None or (not job.seen and time.monotonic() - job.ended < COLLECT_WITHIN)
        if awaited or (not job.error and (job.revision == revision or not fresh)):
            return job
    hits = site().queries.find(query, **scope)
    return site().searches.start(Job(query.name, name, revision, result=[]), lambda job: _gather(hits, job))


def _gather(hits: Iterator[Hit], job: Job) -> list[Hit]:
    for found in hits:
        job.check()
        job.result.append(found)
    return job.result
