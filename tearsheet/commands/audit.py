from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.engine.audit.outcomes import printed, tally, unchecked

_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("bookings", type=_PATH)
@click.option("--day-first/--month-first", default=None, help="How to read a date such as 03/05/1856.")
@click.option("--pdf", type=_PATH, metavar="OUT", help="Write the audit with a tearsheet for each printing.")
@click.option("--csv", type=_PATH, metavar="OUT", help="Write the audit for a spreadsheet.")
@console.scheduler_option
@console.archive_option
@console.json_option
def command(
    bookings: Path, day_first: bool | None, pdf: Path | None, csv: Path | None, scheduler: str | None, folder: Path,
    as_json: bool,
) -> None:  # fmt: skip
    """Check a media plan against the archive, and list the printings that were not booked.

    BOOKINGS is a CSV or XLSX table with the columns advert (a picture's path, relative to the table) and date, and
    optionally title, page, size, colour and others. The exit code is 1 unless every booking ran as booked.
    """
    console.protect([bookings], pdf, csv)
    with Archive(folder, scheduler=scheduler) as archive:
        outcomes = archive.audit(bookings, day_first=day_first)
        console.protect({bookings.parent / outcome.advert for outcome in outcomes}, pdf, csv)
        if as_json:
            for outcome in outcomes:
                console.emit(outcome)
        else:
            rows = [(o.advert, o.title, o.date, o.status, printed(o), o.reason, unchecked(o)) for o in outcomes]
            console.show_table(("Advert", "Title", "Date", "Status", "Found", "Why", "Not checked"), rows)
            click.echo(f"{tally(outcomes)}.")
        if pdf or csv:
            archive.write_audit(outcomes, pdf=pdf, csv=csv)
    if any(outcome.status not in ("ran", "unbooked") for outcome in outcomes):
        raise SystemExit(console.EXIT_ATTENTION)
