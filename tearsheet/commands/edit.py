from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive


@click.command()
@click.argument("document", type=click.IntRange(1, 2**62))
@click.option("--title", help="The new title.")
@click.option("--date", metavar="DATE", help="The new date, such as 1856-05-03.")
@console.archive_option
@console.json_option
def command(document: int, title: str | None, date: str | None, folder: Path, as_json: bool) -> None:
    """Set a document's title or date, without indexing it again. DOCUMENT is its number in `list`."""
    if not title and not date:
        raise click.UsageError("Give --title, --date or both.")
    with Archive(folder) as archive:
        edited = archive.edit(document, title=title or None, date=date)
    if as_json:
        console.emit(edited)
    else:
        click.echo(console.printable(f"Document {document}: {edited.title or 'no title'}, {edited.date or 'no date'}"))
