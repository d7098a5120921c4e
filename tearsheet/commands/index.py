from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn
from rich.progress import Progress as Bar

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.engine.tables.lengths import read_page_sides
from tearsheet.index.discovery.iiif.client import is_address
from tearsheet.index.discovery.iiif.download import is_manifest_file
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.run.dry_run import PlannedFile
from tearsheet.index.run.indexer import Progress
from tearsheet.index.words.ocr import check_language
from tearsheet.index.words.tesseract import is_installed

PLAN_OPTIONS = "kind", "title", "date", "as_scanned", "max_megapixels", "max_member_megabytes"
UNDATED = (
    "No date for {}, which `audit` and --from/--to will not see. Run this again with --date for each edition, set it "
    "with `tearsheet edit DOCUMENT --date`, or name the files like 'Title 1921-03-05 p1.tif'."
)


def _page_size(context: click.Context, option: click.Parameter, text: str | None) -> tuple[float, float] | None:
    return None if text is None else read_page_sides(text)


@click.command()
@click.argument("paths", nargs=-1, type=click.Path())
@console.kind_option
@click.option("--title", help="The title of these pages; else from the path or METS.")
@click.option("--date", metavar="DATE", help="Their date, such as 1856-05-03, 2019-03 or 1802; else from the path.")
@click.option("--page-size", metavar="WxH", callback=_page_size, help="The scanned area, such as 457x610mm or 18x24in.")
@click.option("--ocr", is_flag=False, flag_value="eng", metavar="[LANG]", help="Read print that has no text yet.")
@click.option("--microfilm", is_flag=True, help="Cut rolls or frames into pages and stand them upright.")
@click.option(
    "--front-page", type=click.Path(path_type=Path), metavar="SAMPLE", help="Start an edition at each like it."
)
@click.option("--as-scanned", is_flag=True, help="Turn no page, invert no negative and split no spread.")
@click.option("--dry-run", is_flag=True, help="Show the title, date, page and document that each file would get.")
@console.rtl_option
@console.megapixels_option
@click.option("--max-member-megabytes", type=click.FloatRange(1), metavar="N", help="Raise the limit of 1024 in a ZIP.")
@click.option("--workers", type=click.IntRange(1), metavar="N", help="Pages to work on at once; else one to a core.")
@click.option("--timeout", type=click.FloatRange(1), metavar="SECONDS", help="Give up on a page after this; else 900.")
@console.scheduler_option
@console.archive_option
@console.json_option
def command(
    paths: tuple[str, ...], folder: Path, scheduler: str | None, dry_run: bool, as_json: bool, **options: Any
) -> None:
    """Add scans to an archive, which is made if it is not there.

    PATHS are pictures, PDFs, ZIPs and folders, or IIIF manifests and collections, as files or addresses.
    A second run does only new and changed files.
    With --ocr and no PATHS, this is done for every page in the archive.
    """
    if not paths and (dry_run or not options["ocr"]):
        raise click.UsageError("Missing argument 'PATHS...'.")
    if options["ocr"] and _is_there(options["ocr"]) and not is_installed(options["ocr"]):
        # In `index --ocr scans`, the word after the option is a path and not a language.
        paths, options["ocr"] = (options["ocr"], *paths), "eng"
    if options["ocr"]:
        check_language(options["ocr"])  # before an archive is made
    if missing := next((path for path in paths if not _is_there(path)), None):
        raise UnreadableFile(missing, "there is no such file or folder.")
    if dry_run and any(is_address(path) or is_manifest_file(Path(path)) for path in paths):
        raise click.UsageError("--dry-run fetches nothing, so it cannot show the pages of a IIIF manifest.")
    if dry_run:
        _show_plan(paths, options, as_json)
        return
    with Archive(folder, create=bool(paths), scheduler=scheduler) as archive, progress_bar() as show:
        report = archive.index(paths, progress=show, **options)
    for warning in report.warnings:
        console.warn(warning)
    for failure in report.failed:
        console.warn(failure)
    if as_json:
        console.emit(report)
    else:
        click.echo(
            f"Added {console.counted(report.pages, 'page')} in {report.seconds:.0f} s. Of "
            f"{console.counted(report.files, 'file')}, {report.unchanged} unchanged, {report.moved} moved and "
            f"{len({failure.file for failure in report.failed})} failed."
        )
        if report.reread:
            click.echo(f"Read the words of {console.counted(report.reread, 'page')} indexed before.")
        if report.copies:
            click.echo(f"Passed over {console.counted(report.copies, 'file')} that show the same pages; see --dry-run.")
    if report.undated:
        console.warn(UNDATED.format(console.counted(report.undated, "page")))
    if report.failed:
        raise SystemExit(console.EXIT_ATTENTION)


def _is_there(path: str) -> bool:
    return is_address(path) or Path(path).exists()


def _show_plan(paths: tuple[str, ...], options: dict[str, Any], as_json: bool) -> None:
    plan = Archive.plan_index(paths, **{name: options[name] for name in PLAN_OPTIONS})
    if as_json:
        for planned in plan.files:
            console.emit(planned)
    else:
        columns = "Document", "Title", "Date", "Issue", "Page", "File", "Copies passed over"
        console.show_table(columns, map(_plan_row, plan.files))
    for message in (*plan.warnings, *plan.failed):
        console.warn(message)
    if options["microfilm"] or options["front_page"]:
        console.warn("A dry run cuts no film and binds no editions, so those pages and dates are not shown.")
    elif options["kind"] == "newspaper" and (undated := sum(one.pages for one in plan.files if not one.date)):
        console.warn(UNDATED.format(console.counted(undated, "page")))
    if plan.failed:
        raise SystemExit(console.EXIT_ATTENTION)


def _plan_row(one: PlannedFile) -> tuple[object, ...]:
    pages = str(one.number) + f"–{one.number + one.pages - 1}" * (one.pages > 1)
    pages += f" ({one.label})" if one.label else "" if one.numbered else " (counted)"
    date = one.date_text and one.date_text + f", edition {one.edition}" * ((one.edition or 1) > 1)
    copies = ", ".join(copy.name for copy in one.copies)
    return one.document, one.title, date or "none", one.issue, pages, one.file, copies


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    terminal = Console(stderr=True)
    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")
    with Bar(*columns, console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
        task = bar.add_task("looking for files", total=1)

        def show(progress: Progress) -> None:
            left = "" if progress.seconds_left is None else f", {timedelta(seconds=round(progress.seconds_left))} left"
            bar.update(task, completed=progress.fraction, description=console.counted(progress.pages, "page") + left)

        yield show
