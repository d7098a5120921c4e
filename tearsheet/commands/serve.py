from pathlib import Path
from typing import Any

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.webui.settings import Settings


@click.command()
@click.option("--host", default=Settings.host, show_default=True, help="Any other needs --password or --read-only.")
@click.option("--port", type=click.IntRange(0, 65535), default=Settings.port, metavar="N", help="Else 8000.")
@click.option("--url", metavar="ADDRESS", help="Where people reach it, if by another name or through a proxy.")
@click.option(
    "--password", envvar="TEARSHEET_PASSWORD", prompt=True, prompt_required=False, hide_input=True,
    help="Ask visitors for this; else TEARSHEET_PASSWORD. Given alone, it is prompted for.",
)  # fmt: skip
@click.option("--read-only", is_flag=True, help="Let nobody change the archive.")
@click.option("--import-from", type=click.Path(path_type=Path), metavar="DIR", help="Offer its folders for indexing.")
@click.option(
    "--max-upload-megabytes", type=click.FloatRange(0, 1e6, min_open=True), default=Settings.max_upload_megabytes,
    metavar="N", help="Raise the limit of 200 an upload.",
)  # fmt: skip
@console.megapixels_option
@console.scheduler_option
@console.archive_option
def command(folder: Path, scheduler: str | None, **options: Any) -> None:
    """Start the web interface. The archive is made if it is not there."""
    settings = Settings(**options)  # refused before any folder is made
    from tearsheet.webui.server import serve

    with Archive(folder, create=not settings.read_only, scheduler=scheduler, migrate=not settings.read_only) as archive:
        serve(archive, **options)
