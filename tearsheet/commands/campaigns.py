from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.engine.report.campaign import file_stem
from tearsheet.index.errors import TearsheetError


@click.command()
@click.option("--check/--no-check", default=True, help="Search the new pages first; or list them as they were left.")
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Write each one's PDF and CSV here.")
@console.scheduler_option
@console.archive_option
@console.json_option
def command(check: bool, out: Path | None, scheduler: str | None, folder: Path, as_json: bool) -> None:
    """Check every kept campaign on the pages that are new, and list what needs attention.

    The exit code is 1 if any does. A nightly job is `tearsheet index SCANS; tearsheet campaigns --out REPORTS`.
    """
    failed, taken = False, set[str]()
    with Archive(folder, scheduler=scheduler) as archive:
        for one in archive.campaigns():
            try:
                if check and not one.up_to_date:
                    archive.check_campaign(one.campaign)
                if out:
                    stem = file_stem(one.name, taken)
                    archive.write_campaign(one.campaign, pdf=out / f"{stem}.pdf", csv=out / f"{stem}.csv")
            except TearsheetError as error:  # the others are still due
                console.warn(f"{one.name}: {error}")
                failed = True
        campaigns = archive.campaigns()
    if as_json:
        for one in campaigns:
            console.emit(one)
    elif campaigns:
        rows = [
            (one.name, one.summary, one.to_review, ", ".join(one.lacking), "yes" if one.up_to_date else "no")
            for one in campaigns
        ]
        console.show_table(("Campaign", "Outcome", "To review", "Lacks artwork for", "Up to date"), rows)
    else:
        click.echo("There are no campaigns. Keep one with `tearsheet campaign NAME --plan BOOKINGS`.")
    if failed or any(one.attention for one in campaigns):
        raise SystemExit(console.EXIT_ATTENTION)
