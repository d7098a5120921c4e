"""What the commands share: common options, and output for people and for programs."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import click

from tearsheet.index.errors import TearsheetError
from tearsheet.index.records import plain

EXIT_ATTENTION = 1

Command = TypeVar("Command", bound=Callable[..., None])

archive_option = click.option(
    "--archive",
    "folder",
    type=click.Path(path_type=Path),
    envvar="TEARSHEET_ARCHIVE",
    default="tearsheet-archive",
    metavar="DIR",
    help="The archive's folder; else TEARSHEET_ARCHIVE, else ./tearsheet-archive.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Write JSON Lines in place of a table.")
kind_option = click.option(
    "--kind", type=click.Choice(["newspaper", "book", "comic"]), default="newspaper", show_default=True,
    help="What the pages are.",
)  # fmt: skip


scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
megapixels_option = click.option(
    "--max-megapixels", type=click.FloatRange(0, min_open=True), metavar="N", help="Raise the limit of 400 a page."
)
rtl_option = click.option("--rtl/--ltr", default=None, help="A comic's reading direction; else from ComicInfo.xml.")


def scope_options(command: Command) -> Command:
    """Add the options `--title`, `--from` and `--to`, as the parameters `title`, `since` and `until`."""
    command = click.option("--to", "until", metavar="DATE", help="Only editions up to this day.")(command)
    command = click.option("--from", "since", metavar="DATE", help="Only editions from this day on.")(command)
    return click.option("--title", metavar="TEXT", help="Only titles that contain this.")(command)


def emit(row: object) -> None:
    """Write one line of JSON to standard output."""
    click.echo(json.dumps(plain(row)))


def show_table(columns: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        table.add_column(column, overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else printable(cell)) for cell in row))
    if title:
        click.echo(printable(title))
    console = Console()
    if not console.is_terminal:
        console.width = 10_000  # a pipe has no edge to fold at
    console.print(table)


def protect(inputs: Iterable[Path], *outputs: Path | None) -> None:
    """Refuse to write over a file that is being read."""
    for out in outputs:
        if out and out.exists() and any(given.exists() and out.samefile(given) for given in inputs):
            raise TearsheetError(f"{out}: this is also an input, and would be overwritten. Name another file.")


def warn_of_no_pages(title: str | None, since: str | None, until: str | None) -> None:
    """Say that the filters left no page, so that an empty answer is not taken to mean that nothing was printed."""
    filters = " ".join(f"--{name} {text}" for name, text in (("title", title), ("from", since), ("to", until)) if text)
    cause = f"no page matches {filters}. See `tearsheet list`." if filters else "the archive has no pages."
    warn(f"Nothing was searched: {cause}")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def warn(message: object) -> None:
    click.echo(printable(message), err=True)


def printable(value: object) -> str:
    """Return text from files and users, without the control characters that would drive a terminal."""
    return "".join(c if c >= " " and not "\x7f" <= c <= "\x9f" else " " for c in str(value))
