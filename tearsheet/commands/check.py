from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.book_options import progress_line


@click.command()
@click.option("--repair", is_flag=True, help="Rebuild what is damaged, and delete what killed runs left behind.")
@console.archive_option
@console.json_option
def command(repair: bool, folder: Path, as_json: bool) -> None:
    """Verify an archive's catalogue, shards and page images. Exits with 1 if damage is left.

    A repair rebuilds page images from the originals, and shards from the page images.
    """
    with Archive(folder) as archive:
        checked = archive.check(repair=repair, progress=progress_line)
    if as_json:
        console.emit(checked)
    else:
        for problem in checked.problems:
            click.echo(console.printable(f"{'Repaired' if problem.repaired else 'Damaged'}: {problem}"))
        for note in checked.notes:
            click.echo(note)
        if checked.leftovers:
            files = console.counted(checked.leftovers, "leftover file")
            click.echo(
                f"Deleted {files}." if repair else f"{files} of an unfinished run: harmless; --repair tidies up."
            )
        left = sum(not problem.repaired for problem in checked.problems)
        verdict = f"{console.counted(left, 'problem')} left." if left else "the archive is sound."
        advice = " Run `tearsheet check --repair`." if left and not repair else ""
        counts = f"{console.counted(checked.pages, 'page')} and {console.counted(checked.shards, 'shard')}"
        click.echo(f"Checked {counts}: {verdict}{advice}")
    if not checked.sound:
        raise SystemExit(console.EXIT_ATTENTION)
