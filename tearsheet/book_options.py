"""What `clean` and `place` share on the command line."""

import sys

import click

page_size_option = click.option(
    "--page-size", metavar="WxH", help="A book's trimmed size, such as 6x9in or 148x210mm; else the original's."
)


def progress_line(done: int, total: int) -> None:
    if sys.stderr.isatty():
        click.echo(f"\r{done / total:4.0%}" if done < total else "\r    \r", err=True, nl=False)
