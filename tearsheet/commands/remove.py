from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(path_type=Path))
@click.option("--document", type=click.IntRange(1, 2**62), metavar="N", help="A document, by its number in `list`.")
@console.archive_option
@console.json_option
def command(paths: tuple[Path, ...], document: int | None, folder: Path, as_json: bool) -> None:
    """Take files, all files under a folder, or a document out of an archive. The originals are not touched."""
    if not paths and document is None:
        raise click.UsageError("Name the files or folders to take out, or give --document.")
    with Archive(folder) as archive:
        pages = archive.remove(paths, document=document)
    if as_json:
        console.emit({"pages": pages})
    else:
        click.echo(f"Removed {console.counted(pages, 'page')}.")
