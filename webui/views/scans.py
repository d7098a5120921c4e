"""Adding scans."""

from pathlib import Path
from typing import Any

from flask import Blueprint, Response, render_template, request, url_for

from tearsheet import TearsheetError
from tearsheet.arguments import as_period
from tearsheet.console import counted
from tearsheet.frontend import check_kind, read_page_sides
from tearsheet.webui import form_files, forms, guard, responses
from tearsheet.webui.ingest import import_folder
from tearsheet.webui.ingest.indexing import index_in, index_without_review
from tearsheet.webui.jobs import Job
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
    folder = import_folder.folder_under(site().settings.import_from, request.args.get("folder", ""))
    root = Path(site().settings.import_from or "").resolve()
    trail = [path for path in (*reversed(folder.parents), folder) if path.is_relative_to(root)]
    return render_template(
        "folders.html",
        trail=[(path.name or str(path), import_folder.token_of(root, path)) for path in trail],
        folders=forms.paged(
            [(path.name, import_folder.token_of(root, path)) for path in import_folder.subfolders(root, folder)],
            FOLDERS_PER_PAGE,
        ),
    )


@blueprint.post("")
def start() -> Response:
    start_indexing()
    return responses.redirect(url_for(".add"))


@blueprint.post("/clear")
def clear() -> Response:
    for file in site().useless_uploads():
        site().archive.remove(file)
        file.unlink(missing_ok=True)
    return responses.redirect(url_for(".add"))


@blueprint.post("/<job_id>/cancel")
def cancel(job_id: str) -> Response:
    site().indexing[job_id].stop.set()
    return responses.redirect(url_for(".add"))


def start_indexing() -> Job:
    """Start indexing the request's `scans` or `folder`, with its options."""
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
    if files := form_files.sent("scans"):
        upload = site().uploads.take(files)
        job = Job(upload.name if len(files) == 1 else counted(len(files), "file"), upload.job_id)
        return site().indexing.start(job, lambda job: index_without_review(job, archive, upload, **options))
    if "folder" not in forms.values():
        raise TearsheetError("Choose the scans to add, in the form field 'scans'.")
    folder = import_folder.folder_under(settings.import_from, forms.values()["folder"])
    import_folder.refuse_links_out(Path(settings.import_from or ""), folder)
    return site().indexing.start(Job(folder.name), lambda job: index_in(job, archive, [folder], **options))


def reading_options() -> dict[str, Any]:
    size = forms.text("page_size")
    return {
        "ocr": forms.text("ocr"),
        "microfilm": bool(forms.yes_or_no("microfilm")),
        "as_scanned": bool(forms.yes_or_no("as_scanned")),
        "rtl": forms.yes_or_no("rtl"),
        "page_size": read_page_sides(size) if size else None,
    }
