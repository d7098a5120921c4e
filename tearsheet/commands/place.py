"""`tearsheet place`: put adverts into a print-on-demand book."""

from pathlib import Path
from typing import Any

import click

from tearsheet import console
from tearsheet.book_options import page_size_option, progress_line
from tearsheet.engine.remake.place.order import place_adverts

FILE = click.Path(path_type=Path)


@click.command("place")
@click.argument("book", type=FILE)
@click.option("--campaigns", required=True, type=FILE, help="A table with name, image, keywords and placement.")
@click.option("--out", required=True, type=FILE, help="The PDF to write.")
@click.option("--subjects", multiple=True, metavar="TEXT", help="The book's BISAC codes or headings; may be repeated.")
@click.option("--description", default="", metavar="TEXT", help="What the book is about.")
@click.option("--reader", default="", metavar="TEXT", help="The buyer, such as 'woman, 34, gardener'. Not stored.")
@click.option("--earlier-readers", multiple=True, metavar="TEXT", help="The interests of earlier buyers of the book.")
@page_size_option
@click.option("--record", type=FILE, help="The record of impressions; else NAME.impressions.csv beside the PDF.")
@click.option("--language", default="eng", show_default=True, help="For OCR of pages that have no text layer.")
@console.megapixels_option
@console.json_option
def command(book: Path, as_json: bool, **order: Any) -> None:
    """Write a clean, printable copy of BOOK, a PDF or a folder of scans, with the adverts that suit it and its buyer.

    Adverts go on whole pages at the front, at the back or between chapters, or in the margin beside a keyword.
    """
    done = place_adverts(book, progress=progress_line, **order)
    if as_json:
        for choice in done.choices:
            console.emit(choice)
    else:
        rows = [(one.campaign, ", ".join(str(at.page) for at in one.placed), one.reason) for one in done.choices]
        console.show_table(("Campaign", "Page", "Reason"), rows)
        click.echo(
            console.printable(f"Wrote {console.counted(done.pages, 'page')} to {done.file}, and {done.record.name}.")
        )
    failed = [f"{choice.campaign}: {choice.reason}" for choice in done.choices if choice.failed]
    for message in (*done.warnings, *failed):
        console.warn(message)
    if failed:
        raise SystemExit(console.EXIT_ATTENTION)
