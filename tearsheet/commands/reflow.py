"""`tearsheet reflow`: remake a comic for a small screen."""

import re
import sys
from pathlib import Path

import click

from tearsheet import reflow_comic
from tearsheet.console import EXIT_ATTENTION, counted, emit, json_option, megapixels_option, printable, rtl_option, warn


def _screen(context: click.Context, option: click.Parameter, text: str) -> tuple[int, int]:
    if not (size := re.fullmatch(r"\s*(\d{1,6})\s*[xX×]\s*(\d{1,6})\s*", text)):
        raise click.BadParameter("give a width and a height in pixels, such as 1080x1920.")
    return int(size[1]), int(size[2])


def _count(done: int, total: int) -> None:
    click.echo(f"\rPage {done} of {total}", err=True, nl=done == total)


@click.command("reflow")
@click.argument("comic", type=click.Path(path_type=Path))
@click.option(
    "--out", required=True, type=click.Path(path_type=Path, dir_okay=False), help="The .cbz or .epub to write."
)
@click.option(
    "--screen",
    default="1080x1920",
    show_default=True,
    metavar="WxH",
    callback=_screen,
    help="The screen's size in pixels.",
)
@rtl_option
@megapixels_option
@click.option("--max-member-megabytes", type=click.FloatRange(1), metavar="N", help="Raise the limit of 1024 in a ZIP.")
@json_option
def command(
    comic: Path,
    out: Path,
    screen: tuple[int, int],
    rtl: bool | None,
    max_megapixels: float | None,
    max_member_megabytes: float | None,
    as_json: bool,
) -> None:
    """Remake COMIC, which is a CBZ, a PDF or a folder of pages, with one panel to a screen.

    Lettering that would be too small is set enlarged under its panel, and a panel too long for the screen is split.
    """
    done = reflow_comic(
        comic,
        out=out,
        screen=screen,
        rtl=rtl,
        max_megapixels=max_megapixels,
        max_member_megabytes=max_member_megabytes,
        progress=_count if sys.stderr.isatty() else None,
    )
    for failure in done.failed:
        warn(failure)
    if as_json:
        emit(done)
    else:
        direction = "right to left" if done.rtl else "left to right"
        made = (
            f"{counted(done.panels, 'panel')} from {counted(done.pages, 'page')} on {counted(done.screens, 'screen')}"
        )
        click.echo(printable(f"Wrote {done.file}: {made}, read {direction}."))
    if done.failed:
        sys.exit(EXIT_ATTENTION)
