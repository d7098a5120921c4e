from pathlib import Path

import click

from tearsheet import console
from tearsheet.arguments import as_limits
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import read_page
from tearsheet.layouts import PageLayout, layout_pages


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@console.kind_option
@console.rtl_option
@click.option("--draw", type=click.Path(path_type=Path), metavar="DIR", help="Write the pages with the layout marked.")
@console.megapixels_option
@console.json_option
def command(
    files: tuple[Path, ...], kind: str, rtl: bool | None, draw: Path | None, max_megapixels: float | None, as_json: bool
) -> None:
    """Show the frame, blocks, articles, figures or panels of pages. It needs no archive."""
    failed: list[UnreadableFile] = []
    rows = []
    pages = layout_pages(files, kind=kind, rtl=rtl, max_megapixels=max_megapixels, on_error=failed.append)
    for number, page in enumerate(pages, 1):
        if as_json:
            console.emit(page)
        if draw:
            _draw(page, draw / f"{number:03}-{page.file.stem[:60]}-p{page.page}.jpg", max_megapixels)
        counts = len(page.blocks), len(page.articles), len(page.figures), len(page.panels)
        rows.append((page.file, page.page, list(page.frame), *counts))
    if not as_json:
        console.show_table(("File", "Page", "Frame", "Blocks", "Articles", "Figures", "Panels"), rows)
    for error in failed:
        console.warn(error)
    if failed:
        raise SystemExit(console.EXIT_ATTENTION)


def _draw(page: PageLayout, out: Path, megapixels: float | None) -> None:
    from tearsheet.engine.report.pictures import PAGE_SIDE, marked_layout, save_jpeg

    scan = read_page(page.file, page.page, longest=PAGE_SIDE, colour=True, limits=as_limits(megapixels))
    save_jpeg(out, marked_layout(scan.pixels, scan.size, page))
