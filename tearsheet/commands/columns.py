from itertools import groupby
from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive


@click.command()
@console.scope_options
@click.option("--set", "count", type=int, metavar="N", help="State that --title has N columns; 0 for no grid.")
@click.option("--unset", is_flag=True, help="Have the columns of --title measured again.")
@console.archive_option
@console.json_option
def command(
    title: str | None, since: str | None, until: str | None, count: int | None, unset: bool, folder: Path, as_json: bool
) -> None:
    """Show how many columns each title has, or state it. Widths in columns and audits go by this.

    With --from, a statement holds from that day on, as after a redesign.
    """
    stating = count is not None or unset
    if stating and (not title or until or (unset and count is not None)):
        raise click.UsageError("Give --title and one of --set and --unset; --from may be added, but not --to.")
    with Archive(folder) as archive:
        if stating and title:
            title = archive.set_columns(title, count, since=since)
        grids = archive.columns(title=title, since=since, until=until)
    if not grids:
        console.warn_of_no_pages(title, since, until)
    elif as_json:
        for grid in grids:
            console.emit(grid)
    else:
        by_title = sorted(grids, key=lambda grid: grid.title or "")
        rows = []
        for (name, columns, stated), run in groupby(by_title, lambda g: (g.title, g.columns, g.source == "stated")):
            editions = list(run)
            known = "stated" if stated else "measured" if columns else "not known"
            rows.append((name, editions[0].date, editions[-1].date, len(editions), columns, known))
        console.show_table(("Title", "From", "To", "Editions", "Columns", "How"), rows)
