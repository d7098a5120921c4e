from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive


@click.command()
@console.archive_option
@console.json_option
def command(folder: Path, as_json: bool) -> None:
    """Show an archive's size, and the files that could not be indexed."""
    with Archive(folder) as archive:
        status = archive.status()
    if as_json:
        console.emit(status)
        return
    counts = (status.documents, "document"), (status.pages, "page"), (status.figures, "figure")
    click.echo(f"{folder}, format {status.format}: " + ", ".join(console.counted(*count) for count in counts))
    click.echo(f"Index {status.index_bytes / 1e6:,.1f} MB, page images {status.image_bytes / 1e6:,.1f} MB")
    for failure in status.failed:
        click.echo(console.printable(f"Failed: {failure}"))
