from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.index.geometry import union

_PATH = click.Path(path_type=Path)


@click.command()
@console.scope_options
@click.option("--draw", type=_PATH, metavar="DIR", help="Write a picture of each advert, named by its number.")
@click.option("--csv", type=_PATH, metavar="OUT", help="Write the list for a spreadsheet.")
@console.archive_option
@console.json_option
def command(
    title: str | None, since: str | None, until: str | None, draw: Path | None, csv: Path | None, folder: Path,
    as_json: bool,
) -> None:  # fmt: skip
    """List and measure the items that look like display adverts. No query is needed."""
    with Archive(folder) as archive:
        found = archive.advertising(title=title, since=since, until=until, csv=csv)
        if draw:
            from tearsheet.engine.report.pictures import save_jpeg

            for number, item in enumerate(found.items, 1):
                save_jpeg(draw / f"advert-{number:04}.jpg", archive.picture(item.page_id, union(item.boxes)))
    if as_json:
        for item in found.items:
            console.emit(item)
    elif found.pages:
        rows = [(n, i.title, i.date, i.number, i.measure, i.measure.position) for n, i in enumerate(found.items, 1)]
        if rows:
            console.show_table(("No.", "Title", "Date", "Page", "Size", "Position"), rows)
        space = sum(item.measure.share for item in found.items) / found.pages
        counts = console.counted(len(rows), "advert"), console.counted(found.pages, "page")
        click.echo(f"{counts[0]} on {counts[1]}: {space:.0%} of the space.")
    if found.unmarked:
        console.warn(
            f"Left out: {console.counted(len(found.unmarked), 'page')} indexed before adverts were marked, such as "
            f"{found.unmarked[0].file}. Remove those files and index them again."
        )
    elif not found.pages:
        console.warn_of_no_pages(title, since, until)
