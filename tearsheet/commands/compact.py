from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.book_options import progress_line


@click.command()
@console.archive_option
@console.json_option
def command(folder: Path, as_json: bool) -> None:
    """Give back the space of removed pages, and put the newest pages into shards. Searching works meanwhile."""
    with Archive(folder) as archive:
        done = archive.compact(progress=progress_line)
    if as_json:
        console.emit(done)
    else:
        click.echo(
            f"Freed {max(0, done.freed_bytes) / 1e6:,.1f} MB and sealed {console.counted(done.sealed, 'page')}. "
            f"The archive has {console.counted(done.shards, 'shard')}, from {done.shards_before:,}."
        )
