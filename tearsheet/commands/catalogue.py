from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive


@click.command()
@click.argument("table", required=False, type=click.Path(path_type=Path))
@console.archive_option
@console.json_option
def command(table: Path | None, folder: Path, as_json: bool) -> None:
    """Import a library's catalogue, or without TABLE, show the one that the archive has.

    TABLE is CSV or XLSX. A column headed file, id, shelfmark, title or document says which book a row is about.
    Printer, place, year, rights and any other columns are kept.
    """
    with Archive(folder) as archive:
        if table is None:
            _show(archive, as_json)
            return
        report = archive.import_catalogue(table)
    for message in report.unmatched:
        console.warn(message)
    if as_json:
        console.emit(report)
    else:
        click.echo(f"Described {console.counted(report.documents, 'document')}.")
    if report.unmatched:
        raise SystemExit(console.EXIT_ATTENTION)


def _show(archive: Archive, as_json: bool) -> None:
    facts = archive.catalogue()
    described = [(one, facts[one.document]) for one in archive.documents() if one.document in facts]
    names = list(dict.fromkeys(name for _, own in described for name in own))
    if as_json:
        for one, own in described:
            console.emit({"document": one.document, "title": one.title, "catalogue": own})
    elif described:
        rows = ((one.document, one.title, *map(own.get, names)) for one, own in described)
        console.show_table(("Document", "Title", *names), rows)
    else:
        click.echo("The archive has no catalogue. Import one with `tearsheet catalogue TABLE`.")
