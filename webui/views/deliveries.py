"""Taking in a folder of scans: the upload, the look at it before indexing, and the indexing."""

from pathlib import Path

from flask import Blueprint, Response, flash, jsonify, render_template, request, url_for
from werkzeug.exceptions import Conflict

from tearsheet import IndexReport, TearsheetError
from tearsheet.arguments import as_period
from tearsheet.frontend import check_kind
from tearsheet.webui import answers, drafts, forms, guard, intake
from tearsheet.webui.deliveries import DRAFT, Delivery
from tearsheet.webui.display import here
from tearsheet.webui.drafts import Draft
from tearsheet.webui.jobs import Job
from tearsheet.webui.settings import MEGABYTE
from tearsheet.webui.site import site
from tearsheet.webui.views.scans import index_in, reading_options

blueprint = Blueprint("deliveries", __name__, url_prefix="/scans/deliveries")
blueprint.before_request(guard.need_writable)
blueprint.add_app_template_global(drafts.is_there)

PIECE_BYTES = 8 * MEGABYTE  # the most that a broken connection costs
PER_PAGE = 50
PATIENCE = 0.5  # s


@blueprint.post("")
def announce() -> Response:
    """Takes the list of files as JSON and says what to send of them; or takes a `folder` on the server."""
    if not request.is_json:
        folder = _importable(intake.folder_under(site().settings.import_from, request.form.get("folder", "")))
        return answers.onward(url_for(".review", number=site().deliveries.offer(folder).number))
    delivery = site().deliveries.announce(request.get_json(silent=True))
    piece = min(PIECE_BYTES, site().settings.max_upload_bytes)
    return jsonify(location=url_for(".review", number=delivery.number), piece=piece, lacking=delivery.lacking())


@blueprint.put("/<int:number>/<int:index>/<int:offset>")
def receive(number: int, index: int, offset: int) -> Response:
    request.max_content_length = min(PIECE_BYTES, site().settings.max_upload_bytes)
    return jsonify(received=site().deliveries[number].receive(index, offset, request.get_data()))


@blueprint.get("/<int:number>")
def review(number: int) -> str:
    delivery = site().deliveries[number]
    lacking, job, draft = delivery.lacking(), None, drafts.saved(delivery)
    if not lacking and not draft:
        job = site().sorting.get(_name(delivery))
        if not job or (job.over and (job.seen or not job.error)):
            job = _draw_up(delivery, None)
        job.seen = job.wait(PATIENCE)
        draft = drafts.saved(delivery)
    groups = forms.paged(draft.groups if draft else [], PER_PAGE)
    return render_template("delivery.html", delivery=delivery, lacking=lacking, job=job, draft=draft, groups=groups)


@blueprint.post("/<int:number>")
def correct(number: int) -> Response:
    """Takes in the form, then does what the pressed button says."""
    delivery, archive = _idle(number), site().archive
    if (draft := drafts.saved(delivery)) is None:
        return answers.onward(here(".review"))
    if (kind := forms.text("kind") or draft.kind) != draft.kind:
        check_kind(kind)
        (delivery.home / DRAFT).unlink()
        _draw_up(delivery, kind)
        return answers.onward(here(".review", p=None))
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
        return answers.onward(url_for("scans.add"))
    return answers.onward(here(".review", p=forms.number("turn_to", forms.number("p", 1))))


@blueprint.post("/<int:number>/discard")
def discard(number: int) -> Response:
    delivery = _idle(number)
    delivery.discard(site().archive)
    flash(f"Discarded {delivery.name}.")
    return answers.onward(url_for("scans.add"))


@blueprint.app_template_global()
def waiting_deliveries() -> list[Delivery]:
    return [delivery for delivery in site().deliveries.all() if not _is_busy(delivery)]


def _take_corrections(draft: Draft) -> list[drafts.Group]:
    """Returns the groups whose title or date has changed."""
    changed, for_all = [], forms.text("title")
    for number, group in enumerate(draft.groups, 1):
        before = group.title, group.date
        if f"title-{number}" in request.form:
            group.title = forms.text(f"title-{number}") or group.title
            group.date = str(as_period(forms.text(f"date-{number}")) or "") or None
            into = forms.text(f"into-{number}")
            group.into = into if into == drafts.ABOVE else group.offered if into else None
        group.title = for_all or group.title
        changed += [group] * ((group.title, group.date) != before)
    draft.options = reading_options()
    return changed


def _draw_up(delivery: Delivery, kind: str | None) -> Job:
    archive, megapixels = site().archive, site().settings.max_megapixels

    def work(job: Job) -> None:
        drafts.draw_up(delivery, archive, kind, megapixels, job.advance).save(delivery)

    return site().sorting.start(Job("Looking through the files", _name(delivery)), work)


def _start(delivery: Delivery, draft: Draft) -> None:
    archive, megapixels = site().archive, site().settings.max_megapixels
    pieces = [piece for group in draft.groups for piece in group.pieces]
    new = list(dict.fromkeys(Path(piece.file) for piece in pieces if not piece.known))
    if not new and not delivery.imported:
        raise TearsheetError("There are no new pages here to add.")
    paths = [_importable(delivery.root)] if delivery.imported else new
    known = list({Path(piece.file) for piece in pieces} - set(new))

    def work(job: Job) -> IndexReport:
        report = index_in(job, archive, paths, kind=draft.kind, max_megapixels=megapixels, **draft.options)
        drafts.carry_out(draft, archive)
        delivery.close(known)
        if not delivery.imported:  # the indexer was not given these files
            report.unchanged += len(known)
            report.warnings += draft.problems
        return report

    site().indexing.start(Job(delivery.name, _name(delivery)), work)


def _importable(folder: Path) -> Path:
    """The server may have been started with another --import-from since the folder was picked."""
    root = site().settings.import_from
    if root is None or not folder.is_relative_to(root.resolve()):
        raise TearsheetError("That folder is no longer offered for import. Discard it.")
    intake.refuse_links_out(root, folder)
    return folder


def _name(delivery: Delivery) -> str:
    return f"{delivery.number}-{delivery.fingerprint[:16]}"


def _is_busy(delivery: Delivery) -> bool:
    return any(not job.over and job.id == _name(delivery) for job in site().indexing.all())


def _idle(number: int) -> Delivery:
    delivery = site().deliveries[number]
    if _is_busy(delivery):
        raise Conflict("These scans are being indexed. Cancel that first, under Add scans.")
    if job := site().sorting.get(_name(delivery)):
        job.stop.set()
        job.wait()
    return delivery
