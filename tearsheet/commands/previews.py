from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.commands.links import update_links


@click.command()
@click.option("--pages", type=click.IntRange(1), default=3, show_default=True, metavar="N", help="For each book.")
@click.option("--title", metavar="TEXT", help="Only titles that contain this.")
@click.option("--draw", type=click.Path(path_type=Path), metavar="DIR", help="Write the pages as pictures.")
@console.archive_option
@console.json_option
def command(pages: int, title: str | None, draw: Path | None, folder: Path, as_json: bool) -> None:
    """Show each book's best illustrated pages. Books whose pictures other books share come first."""
    with Archive(folder) as archive:
        update_links(archive)
        books = archive.previews(title=title, pages=pages)
        if as_json:
            for book in books:
                console.emit(book)
        elif books:
            rows = (
                (book.title, f"{book.rank:.1f}", book.figures, ", ".join(str(page.number) for page in book.previews))
                for book in books
            )
            console.show_table(("Title", "Rank", "Figures", "Best pages"), rows)
        else:
            click.echo("No books. Add some with `tearsheet index BOOKS --kind book`.")
        if draw:
            archive.write_previews(books, draw)
