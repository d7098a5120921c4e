"""Indexing what was uploaded or picked, as a job."""

from pathlib import Path
from typing import Any

from tearsheet import IndexReport, Progress
from tearsheet.archive import Archive
from tearsheet.webui.ingest import drafts
from tearsheet.webui.ingest.drafts import Draft, DraftDocument
from tearsheet.webui.ingest.uploads import Upload
from tearsheet.webui.jobs import Cancelled, Job


def index_in(job: Job, archive: Archive, paths: list[Path], **options: Any) -> IndexReport:
    def follow(progress: Progress) -> None:
        job.fraction, job.seconds_left, job.result = progress.fraction, progress.seconds_left, progress

    job.result = archive.index(paths, iiif=False, progress=follow, cancelled=job.stop.is_set, **options)
    if job.result.cancelled:
        raise Cancelled
    return job.result


def index_upload(
    job: Job, archive: Archive, upload: Upload, draft: Draft, paths: list[Path], **options: Any
) -> IndexReport:
    """Index `paths`, group the pages as the draft says, and delete the uploaded files that the archive had already."""
    report = index_in(job, archive, paths, kind=draft.kind, **draft.options, **options)
    drafts.apply_draft(draft, archive)
    upload.close(draft.known_files())
    return report


def index_without_review(job: Job, archive: Archive, upload: Upload, kind: str, **options: Any) -> IndexReport:
    """Index an upload as if its draft had been accepted unseen. `options` are those of `Archive.index`."""
    stated = {name: options[name] for name in ("title", "date")}
    draft = drafts.make_draft(upload, archive, kind, options["max_megapixels"], lambda *_: job.check(), **stated)
    for group in draft.groups:
        if not _was_sent_before(group, kind, upload, archive):
            for piece in group.pieces:
                piece.known = piece.twin = None
            group.into = group.offered = None
            drafts.suggest(group, kind, archive)
        if kind != "newspaper":  # a title in common is too little to join two books without asking
            group.into = group.home
    twins = {Path(piece.file): Path(piece.twin) for group in draft.groups for piece in group.pieces if piece.twin}
    return index_upload(job, archive, upload, draft, [twins.get(path, path) for path in upload.paths], **options)


def _was_sent_before(group: DraftDocument, kind: str, upload: Upload, archive: Archive) -> bool:
    """Tell whether the files that the archive has already are earlier uploads, and of a book, the whole of it.

    Only those are indexed again in place of the new copies, since the request's title and date then apply to them.
    """
    uploads = upload.home.parents[1]
    if not group.home or not all(Path(piece.twin).is_relative_to(uploads) for piece in group.pieces if piece.twin):
        return False
    pages = sum(piece.pages for piece in group.pieces)
    return kind == "newspaper" or (not group.new and len(archive.pages(document=group.home)) == pages)
