from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.engine.recurring.adverts import RecurringAdvert, period, titles
from tearsheet.index.geometry import union

_PATH = click.Path(path_type=Path)


@click.command()
@console.scope_options
@click.option("--draw", type=_PATH, metavar="DIR", help="Write a picture of each advert, named by its number.")
@click.option("--pdf", type=_PATH, metavar="OUT", help="Write the list with its pictures.")
@click.option("--csv", type=_PATH, metavar="OUT", help="Write every printing for a spreadsheet.")
@console.archive_option
@console.json_option
def command(
    title: str | None, since: str | None, until: str | None, draw: Path | None, pdf: Path | None, csv: Path | None,
    folder: Path, as_json: bool,
) -> None:  # fmt: skip
    """List the adverts that ran more than once, most printings first. No query is needed.

    The archive keeps the list, so a later run looks only through new pages.
    """
    terminal = Console(stderr=True)
    with Archive(folder) as archive:
        with Progress(console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
            task = bar.add_task("Reading pages", total=None)
            adverts = archive.recurring(
                title=title,
                since=since,
                until=until,
                progress=lambda done, of: bar.update(task, completed=done, total=of),
            )
        if as_json:
            for advert in adverts:
                console.emit(advert)
        if not archive.has_pages(title=title, since=since, until=until):
            console.warn_of_no_pages(title, since, until)
        elif not as_json:
            _show(adverts, illustrated=bool(draw or pdf))
        if draw:
            from tearsheet.engine.report.pictures import save_jpeg

            for number, advert in enumerate(adverts, 1):
                sample = advert.printings[advert.sample]
                save_jpeg(draw / f"advert-{number:04}.jpg", archive.picture(sample.page_id, union(sample.boxes)))
        if pdf or csv:
            archive.write_recurring(adverts, pdf=pdf, csv=csv)


def _show(adverts: list[RecurringAdvert], illustrated: bool) -> None:
    if not adverts:
        click.echo("No advert was found more than once.")
        return
    rows = []
    for number, advert in enumerate(adverts, 1):
        first = advert.printings[0]
        place = f"{first.file.name}, page {first.number}"
        kind = "standing" if advert.standing else "advert"
        rows.append((number, advert.id, kind, len(advert.printings), period(advert), titles(advert), place))
    console.show_table(("No.", "Id", "Kind", "Printings", "Ran", "Titles", "First seen in"), rows)
    if not illustrated:
        click.echo("For their pictures, add --pdf OUT or --draw DIR.")
