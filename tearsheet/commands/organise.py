from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.index.store.tables.pages import NotInArchive


@click.command()
@click.argument("documents", nargs=-1, required=True, type=click.IntRange(1, 2**62))
@click.option("--join", is_flag=True, help="Make one document of them, in this order.")
@click.option("--split-at", type=int, metavar="PAGE", help="Make a new document of this page and those after it.")
@click.option("--kind", type=click.Choice(["newspaper", "book", "comic"]), help="Index them again as this kind.")
@console.archive_option
@console.json_option
def command(
    documents: tuple[int, ...], join: bool, split_at: int | None, kind: str | None, folder: Path, as_json: bool
) -> None:
    """Join documents, split one, or give them another kind. DOCUMENTS are their numbers in `list`."""
    if not (join or kind or split_at is not None):
        raise click.UsageError("Give --join, --split-at or --kind.")
    if split_at is not None and (join or len(documents) > 1):
        raise click.UsageError("--split-at takes one document, and no --join.")
    with Archive(folder) as archive:
        keys = [archive.document(document).document for document in documents]
        if kind:
            archive.set_kind(keys, kind)
        if join:
            keys = [archive.join(keys).document]
        if split_at is not None:
            if not (pages := [page for page in archive.pages(document=keys[0]) if page.number == split_at]):
                raise NotInArchive(f"Document {keys[0]} has no page {split_at}. `tearsheet list` shows its pages.")
            keys.append(archive.split(pages[0].page_id).document)
        for one in map(archive.document, keys):
            if as_json:
                console.emit(one)
            else:
                facts = (
                    one.title or "no title",
                    one.date_text or "no date",
                    one.kind,
                    console.counted(one.pages, "page"),
                )
                click.echo(console.printable(f"Document {one.document}: {', '.join(facts)}"))
