"""What the commands share: common options, and output for people and for programs."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from index.records import plain

EXIT_ATTENTION = 1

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


def emit(row: object) -> None:
    """One line of JSON on standard output."""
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


def warn(message: object) -> None:
    click.echo(printable(message), err=True)


def printable(value: object) -> str:
    """Text from files and users, without the control characters that would drive a terminal."""
    return "".join(c if c >= " " and not "\x7f" <= c <= "\x9f" else " " for c in str(value))
