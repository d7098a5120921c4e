"""Linking new figures in the background."""

from tearsheet import Archive
from tearsheet.webui.jobs import Job, Jobs


def link_new_figures(archive: Archive, jobs: Jobs) -> Job | None:
    """Start a job that links new figures, and return it.

    One that failed is not tried again until the archive changes.
    """
    last, revision = jobs.get("links"), archive.revision
    if (last and (not last.over or (last.error and last.revision == revision))) or not archive.unlinked_figures():
        return None

    def work(job: Job) -> None:
        while archive.update_links(progress=job.advance):  # more may have been indexed meanwhile
            job.check()

    return jobs.start(Job("Comparing the new figures", "links", revision), work)
