from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import Progress

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.engine.export.files import FORMATS


@click.command()
@click.option("--format", type=click.Choice(FORMATS, case_sensitive=False), required=True, help="What to write.")
@click.option(
    "--out", type=click.Path(path_type=Path), default="tearsheet-export", show_default=True, metavar="DIR",
    help="The folder to write into; for coco or acbf it may be a .json or .acbf file.",
)  # fmt: skip
@click.option("--document", type=click.IntRange(1, 2**62), metavar="N", help="One document, by its number in `list`.")
@console.scope_options
@click.option("--images", is_flag=True, help="Write a JPEG of each page too, and refer to it and not to the original.")
@console.archive_option
@console.json_option
def command(out: Path, folder: Path, as_json: bool, **options: Any) -> None:
    """Write layout and text as ALTO 4.4, PAGE 2019, COCO or plain text, or the panels of comics as ACBF."""
    errors = Console(stderr=True)
    with Archive(folder) as archive, Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Exporting", total=None)
        files = archive.export(
            out, progress=lambda done, total: bar.update(task, completed=done, total=total), **options
        )
    if as_json:
        for file in files:
            console.emit({"file": file.absolute()})
    else:
        click.echo(console.printable(f"Wrote {console.counted(len(files), 'file')} to {out}."))
