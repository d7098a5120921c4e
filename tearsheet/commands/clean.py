"""`tearsheet clean`: write cleaned copies of pages."""

from pathlib import Path

import click

from tearsheet import console
from tearsheet.book_options import page_size_option, progress_line
from tearsheet.engine.remake.clean import clean_pages


@click.command("clean")
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), help="A PDF, a folder, or a picture file for one page."
)
@click.option(
    "--kind",
    type=click.Choice(["newspaper", "book"]),
    default="newspaper",
    show_default=True,
    help="What the pages are.",
)
@page_size_option
@console.megapixels_option
@console.json_option
def command(
    paths: tuple[Path, ...], out: Path, kind: str, page_size: str | None, max_megapixels: float | None, as_json: bool
) -> None:
    """Write cleaned copies of pages. It needs no archive.

    A newspaper loses the grey of its paper and its film. A book's pages are cut to their frames, set upright on
    white and aligned alike.
    """
    done = clean_pages(
        paths, out=out, kind=kind, page_size=page_size, max_megapixels=max_megapixels, progress=progress_line
    )
    for message in (*done.warnings, *done.failed):
        console.warn(message)
    if as_json:
        console.emit(done)
    else:
        click.echo(console.printable(f"Wrote {console.counted(done.pages, 'page')} to {out}."))
    if done.failed:
        raise SystemExit(console.EXIT_ATTENTION)
