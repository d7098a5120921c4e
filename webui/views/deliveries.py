"""Taking in a folder of scans: the upload, the look at it before indexing, and the indexing."""

from pathlib import Path

from flask import Blueprint, Response, flash, jsonify, render_template, request, url_for
from werkzeug.exceptions import Conflict

from tearsheet import IndexReport, TearsheetError
from tearsheet.arguments import as_stated_date
from tearsheet.frontend import check_kind, date_text
from tearsheet.webui import forms, guard, responses
from tearsheet.webui.display import here
from tearsheet.webui.ingest import drafts, import_folder
from tearsheet.webui.ingest.drafts import Draft
from tearsheet.webui.ingest.indexing import index_upload
from tearsheet.webui.ingest.uploads import DRAFT, PIECE_BYTES, Upload
from tearsheet.webui.jobs import Job
from tearsheet.webui.site import site
from tearsheet.webui.views.scans import reading_options

blueprint = Blueprint("deliveries", __name__, url_prefix="/scans/deliveries")
blueprint.before_request(guard.need_writable)
blueprint.add_app_template_global(drafts.is_there)

PER_PAGE = 50
PATIENCE = 0.5  # s


@blueprint.post("")
def announce() -> Response:
    """Take the list of files as JSON, and say what to send of them; or take a `folder` on the server."""
    if not request.is_json:
        folder = _importable(import_folder.folder_under(site().settings.import_from, request.form.get("folder", "")))
        return responses.redirect(url_for(".review", number=site().uploads.offer(folder).number))
    delivery = site().uploads.announce(request.get_json(silent=True))
    piece = min(PIECE_BYTES, site().settings.max_upload_bytes)
    return jsonify(location=url_for(".review", number=delivery.number), piece=piece, lacking=delivery.lacking())


@blueprint.put("/<int:number>/<int:index>/<int:offset>")
def receive(number: int, index: int, offset: int) -> Response:
    request.max_content_length = min(PIECE_BYTES, site().settings.max_upload_bytes)
    return jsonify(received=site().uploads[number].receive(index, offset, request.get_data()))


@blueprint.get("/<int:number>")
def review(number: int) -> str:
    delivery = site().uploads[number]
    lacking, job, draft = delivery.lacking(), None, drafts.saved(delivery)
    if not lacking and not draft:
        job = site().sorting.get(delivery.job_id)
        if not job or (job.over and (job.seen or not job.error)):
            job = _draw_up(delivery, None)
        job.seen = job.wait(PATIENCE)
        draft = drafts.saved(delivery)
    groups = forms.paged(draft.groups if draft else [], PER_PAGE)
    return render_template("delivery.html", delivery=delivery, lacking=lacking, job=job, draft=draft, groups=groups)


@blueprint.post("/<int:number>")
def correct(number: int) -> Response:
    """Apply the form's corrections to the draft, and then do what the pressed button says."""
    delivery, archive = _idle(number), site().archive
    if (draft := drafts.saved(delivery)) is None:
        return responses.redirect(here(".review"))
    if (kind := forms.text("kind") or draft.kind) != draft.kind:
        check_kind(kind)
        (delivery.home / DRAFT).unlink()
        _draw_up(delivery, kind)
        return responses.redirect(here(".review", p=None))
    changed = _take_corrections(draft)
    news = [group for group in changed if drafts.suggest(group, draft.kind, archive)]
    if split := forms.number("split", 0):
        if split <= len(draft.groups):
            draft.split(split - 1, forms.number(f"at-{split}", 0))
    elif news:
        flash(f"The archive has “{news[0].title}” already. Check which document these pages belong to, then add them.")
    draft.save(delivery)
    if forms.text("start") and not news:
        _start(delivery, draft)
        return responses.redirect(url_for("scans.add"))
    return responses.redirect(here(".review", p=forms.number("turn_to", forms.number("p", 1))))


@blueprint.post("/<int:number>/discard")
def discard(number: int) -> Response:
    delivery = _idle(number)
    delivery.discard(site().archive)
    flash(f"Discarded {delivery.name}.")
    return responses.redirect(url_for("scans.add"))


@blueprint.app_template_global()
def waiting_deliveries() -> list[Upload]:
    return [delivery for delivery in site().uploads.all() if not _is_busy(delivery)]


def _take_corrections(draft: Draft) -> list[drafts.DraftDocument]:
    """Apply the form's titles and dates, and return the documents that they changed."""
    changed, for_all = [], forms.text("title")
    for number, group in enumerate(draft.groups, 1):
        before = group.title, group.date
        if f"title-{number}" in request.form:
            group.title = forms.text(f"title-{number}") or group.title
            group.date = date_text(*as_stated_date(forms.text(f"date-{number}")))
            into = forms.text(f"into-{number}")
            group.into = into if into == drafts.ABOVE else group.offered if into else None
        group.title = for_all or group.title
        changed += [group] * ((group.title, group.date) != before)
    draft.options = reading_options()
    return changed


def _draw_up(delivery: Upload, kind: str | None) -> Job:
    archive, megapixels = site().archive, site().settings.max_megapixels

    def work(job: Job) -> None:
        drafts.make_draft(delivery, archive, kind, megapixels, job.advance).save(delivery)

    return site().sorting.start(Job("Looking through the files", delivery.job_id), work)


def _start(delivery: Upload, draft: Draft) -> None:
    archive, megapixels = site().archive, site().settings.max_megapixels
    pieces = [piece for group in draft.groups for piece in group.pieces]
    new = list(dict.fromkeys(Path(piece.file) for piece in pieces if not piece.known))
    if not new and not delivery.imported:
        raise TearsheetError("There are no new pages here to add.")
    paths = [_importable(delivery.root)] if delivery.imported else new

    def work(job: Job) -> IndexReport:
        report = index_upload(job, archive, delivery, draft, paths, max_megapixels=megapixels)
        if not delivery.imported:  # the indexer was not given these files
            report.unchanged += len(draft.known_files())
            report.warnings += draft.problems
        return report

    site().indexing.start(Job(delivery.name, delivery.job_id), work)


def _importable(folder: Path) -> Path:
    """Return the folder if it may still be imported. The server may have been restarted with another --import-from."""
    root = site().settings.import_from
    if root is None or not folder.is_relative_to(root.resolve()):
        raise TearsheetError("That folder is no longer offered for import. Discard it.")
    import_folder.refuse_links_out(root, folder)
    return folder


def _is_busy(delivery: Upload) -> bool:
    return any(not job.over and job.id == delivery.job_id for job in site().indexing.all())


def _idle(number: int) -> Upload:
    delivery = site().uploads[number]
    if _is_busy(delivery):
        raise Conflict("These scans are being indexed. Cancel that first, under Add scans.")
    if job := site().sorting.get(delivery.job_id):
        job.stop.set()
        job.wait()
    return delivery
