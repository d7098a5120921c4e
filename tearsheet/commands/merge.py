from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.book_options import progress_line


@click.command()
@click.argument("others", nargs=-1, required=True, type=click.Path(path_type=Path))
@console.archive_option
@console.json_option
def command(others: tuple[Path, ...], folder: Path, as_json: bool) -> None:
    """Add the pages of OTHERS to an archive, which is made if it is not there.

    OTHERS are archives' folders, and are left as they are. Pages that the archive has already are skipped.
    """
    for other in others:
        Archive(other, migrate=False).close()  # a mistyped name is refused before a new archive is made
    with Archive(folder, create=True) as archive:
        merged = archive.merge(others, progress=progress_line)
    for file in merged.conflicts:
        console.warn(
            f"{file}: left out, because the archive holds another file under this path. "
            "To take the other archive's, remove this one and merge again."
        )
    if as_json:
        console.emit(merged)
    else:
        click.echo(f"Added {console.counted(merged.pages, 'page')}; {merged.present:,} were there already.")
    if merged.conflicts:
        raise SystemExit(console.EXIT_ATTENTION)
