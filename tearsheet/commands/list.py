from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive


@click.command()
@console.scope_options
@console.archive_option
@console.json_option
def command(title: str | None, since: str | None, until: str | None, folder: Path, as_json: bool) -> None:
    """List the pages in an archive, in order of date, title and page number."""
    with Archive(folder) as archive:
        pages = archive.pages(title=title, since=since, until=until)
    if as_json:
        for page in pages:
            console.emit(page)
    else:
        rows = ((p.document, p.kind, p.title, p.date_text, p.number, p.file, p.page) for p in pages)
        console.show_table(("Document", "Kind", "Title", "Date", "Page", "File", "In file"), rows)
