from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive


@click.command()
@click.argument("document", type=click.IntRange(1, 2**62), required=False)
@click.option("--title", help="The new title.")
@click.option("--date", metavar="DATE", help="The new date, such as 1856-05-03, 2019-03 or 1802.")
@click.option("--clear-date", is_flag=True, help="Leave the document undated.")
@click.option("--issue", type=click.IntRange(1, 2**62), metavar="N", help="The new issue number.")
@click.option("--rename", metavar="TITLE", help="Give the new --title to every document that has this one.")
@console.archive_option
@console.json_option
def command(
    document: int | None, title: str | None, date: str | None, clear_date: bool, issue: int | None,
    rename: str | None, folder: Path, as_json: bool,
) -> None:  # fmt: skip
    """Set a document's title, date or issue number, without indexing it again. DOCUMENT is its number in `list`.

    To rename a whole title: edit --rename OLD --title NEW.
    """
    if rename is not None and (document or date or clear_date or issue or not title):
        raise click.UsageError("--rename takes the new --title, and no DOCUMENT, date or issue.")
    if rename is None and document is None:
        raise click.UsageError("Missing argument 'DOCUMENT'.")
    if not (title or date or clear_date or issue):
        raise click.UsageError("Give --title, --date, --clear-date or --issue.")
    with Archive(folder) as archive:
        if document:
            edited = [archive.edit(document, title=title or None, date=date, issue=issue, clear_date=clear_date)]
        else:
            edited = archive.rename(rename or "", title or "")
    for one in edited:
        if as_json:
            console.emit(one)
        else:
            facts = f"{one.title or 'no title'}, {one.date_text or 'no date'}" + f", issue {one.issue}" * bool(
                one.issue
            )
            click.echo(console.printable(f"Document {one.document}: {facts}"))
