"""Adding scans."""

from pathlib import Path
from typing import Any

from flask import Blueprint, Response, render_template, request, url_for

from tearsheet import Archive, IndexReport, Progress, TearsheetError
from tearsheet.arguments import as_period
from tearsheet.console import counted
from tearsheet.frontend import check_kind, read_page_sides
from tearsheet.webui import answers, forms, guard, intake, uploads
from tearsheet.webui.jobs import Cancelled, Job
from tearsheet.webui.site import site

blueprint = Blueprint("scans", __name__, url_prefix="/scans")
blueprint.before_request(guard.need_writable)

FOLDERS_PER_PAGE = 60
FAILURES_PER_PAGE = 50


@blueprint.get("")
def add() -> str:
    # The failures are read last, so that a job shown as ended has all of its own among them.
    jobs = [(job, job.state) for job in reversed(site().indexing.all())]
    return render_template("scans.html", jobs=jobs, failures=forms.paged(site().archive.failures(), FAILURES_PER_PAGE))


@blueprint.get("/folders")
def folders() -> str:
    folder = intake.folder_under(site().settings.import_from, request.args.get("folder", ""))
    root = Path(site().settings.import_from or "").resolve()
    trail = [path for path in (*reversed(folder.parents), folder) if path.is_relative_to(root)]
    return render_template(
        "folders.html",
        trail=[(path.name or str(path), intake.token_of(root, path)) for path in trail],
        folders=forms.paged(
            [(path.name, intake.token_of(root, path)) for path in intake.subfolders(root, folder)], FOLDERS_PER_PAGE
        ),
    )


@blueprint.post("")
def start() -> Response:
    start_indexing()
    return answers.onward(url_for(".add"))


@blueprint.post("/clear")
def clear() -> Response:
    for file in site().useless_uploads():
        site().archive.remove(file)
        file.unlink(missing_ok=True)
    return answers.onward(url_for(".add"))


@blueprint.post("/<job_id>/cancel")
def cancel(job_id: str) -> Response:
    site().indexing[job_id].stop.set()
    return answers.onward(url_for(".add"))


def start_indexing() -> Job:
    """From the request's `scans` or `folder`, and its options."""
    archive, settings = site().archive, site().settings
    options: dict[str, Any] = {
        "kind": forms.text("kind") or "newspaper",
        "title": forms.text("title"),
        "date": forms.text("date"),
        "max_megapixels": settings.max_megapixels,
        **reading_options(),
    }
    as_period(options["date"])  # refuses what is no date
    check_kind(options["kind"])
    if files := uploads.sent("scans"):
        paths = intake.shelve(files, site().shelf, options["kind"], options["title"])
        title = paths[0].name if len(paths) == 1 else counted(len(paths), "file")
    elif "folder" in forms.values():
        paths = [intake.folder_under(settings.import_from, forms.values()["folder"])]
        intake.refuse_links_out(Path(settings.import_from or ""), paths[0])
        title = paths[0].name
    else:
        raise TearsheetError("Choose the scans to add, in the form field 'scans'.")

    return site().indexing.start(Job(title), lambda job: index_in(job, archive, paths, **options))


def reading_options() -> dict[str, Any]:
    size = forms.text("page_size")
    return {
        "ocr": forms.text("ocr"),
        "microfilm": bool(forms.yes_or_no("microfilm")),
        "as_scanned": bool(forms.yes_or_no("as_scanned")),
        "rtl": forms.yes_or_no("rtl"),
        "page_size": read_page_sides(size) if size else None,
    }


def index_in(job: Job, archive: Archive, paths: list[Path], **options: Any) -> IndexReport:
    def follow(progress: Progress) -> None:
        job.fraction, job.seconds_left, job.result = progress.fraction, progress.seconds_left, progress

    job.result = archive.index(paths, iiif=False, progress=follow, cancelled=job.stop.is_set, **options)
    if job.result.cancelled:
        raise Cancelled
    return job.result
