from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.engine.audit.outcomes import printed, unchecked
from tearsheet.index.store.tables.pages import NotInArchive

_PATH = click.Path(path_type=Path)
_COLUMNS = "Key", "Advert", "Title", "Date", "Status", "Found", "Why", "Not checked", "Decision", "Note"


@click.command()
@click.argument("name")
@click.option("--plan", type=_PATH, help="Keep this table of bookings and its pictures, in place of any before.")
@click.option("--artwork", type=_PATH, multiple=True, help="Add or replace the picture of this name. May be repeated.")
@click.option("--day-first/--month-first", default=None, help="How to read a date such as 03/05/1856.")
@click.option("--again", is_flag=True, help="Search every page, and not only the new ones.")
@click.option("--accept", multiple=True, metavar="KEY", help="Accept this outcome. May be repeated.")
@click.option("--reject", multiple=True, metavar="KEY", help="Reject this outcome. May be repeated.")
@click.option("--note", metavar="TEXT", help="Say why, with --accept or --reject.")
@click.option("--pdf", type=_PATH, metavar="OUT", help="Write one PDF for the client.")
@click.option("--csv", type=_PATH, metavar="OUT", help="Write the outcomes and decisions for a spreadsheet.")
@click.option("--zip", "bundle", type=_PATH, metavar="OUT", help="Write a ZIP with a tearsheet for each order number.")
@click.option("--remove", is_flag=True, help="Delete the campaign, with its artwork and decisions.")
@console.scheduler_option
@console.archive_option
@console.json_option
def command(
    name: str, plan: Path | None, artwork: tuple[Path, ...], day_first: bool | None, again: bool,
    accept: tuple[str, ...], reject: tuple[str, ...], note: str | None, pdf: Path | None, csv: Path | None,
    bundle: Path | None, remove: bool, scheduler: str | None, folder: Path, as_json: bool,
) -> None:  # fmt: skip
    """Keep a media plan under NAME, check it on the pages that are new, and show its outcomes.

    The first time, give --plan. The exit code is 1 while an outcome waits for review or artwork is lacking.
    """
    if remove and any([plan, artwork, again, accept, reject, pdf, csv, bundle]):
        raise click.UsageError("--remove takes no other option.")
    if (note is not None and not (accept or reject)) or set(accept) & set(reject):
        raise click.UsageError("Give each outcome one of --accept and --reject; --note goes with them.")
    console.protect([*filter(None, [plan]), *artwork], pdf, csv, bundle)
    with Archive(folder, scheduler=scheduler) as archive:
        if remove:
            archive.remove_campaign(name)
            return None if as_json else click.echo(console.printable(f"Removed the campaign {name}."))
        _keep(archive, name, plan, artwork, day_first)
        if again or not archive.campaign(name).up_to_date:
            archive.check_campaign(name, again=again)
        for key, decision in (dict.fromkeys(accept, "accepted") | dict.fromkeys(reject, "rejected")).items():
            archive.review(name, key, decision, note=note)
        outcomes, campaign = archive.campaign_outcomes(name), archive.campaign(name)
        if as_json:
            for outcome in outcomes:
                console.emit(outcome)
        else:
            rows = [
                (o.key, o.advert, o.title, o.date, o.status, printed(o), o.reason, unchecked(o),
                 "to review" if o.waits else o.decision, o.note)
                for o in outcomes
            ]  # fmt: skip
            console.show_table(_COLUMNS, rows)
            click.echo(f"{campaign.summary}. {campaign.to_review} to review.")
        if pdf or csv or bundle:
            console.protect({plan.parent / outcome.advert for outcome in outcomes} if plan else (), pdf, csv, bundle)
            archive.write_campaign(name, pdf=pdf, csv=csv, zip=bundle)
    if campaign.attention:
        raise SystemExit(console.EXIT_ATTENTION)


def _keep(archive: Archive, name: str, plan: Path | None, artwork: tuple[Path, ...], day_first: bool | None) -> None:
    try:
        archive.campaign(name)
    except NotInArchive:
        if plan is None:
            raise
        archive.add_campaign(name, plan, day_first=day_first)
    else:
        if plan or day_first is not None:
            archive.edit_campaign(name, plan=plan, day_first=day_first)
    for file in artwork:
        archive.edit_campaign(name, artwork=file)
