from __future__ import annotations

import gc
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.index.geometry import Box

if TYPE_CHECKING:
    from tearsheet.engine.hits.hit import Hit

_PATH = click.Path(path_type=Path)


def _region(context: click.Context, option: click.Parameter, text: str | None) -> Box | None:
    try:
        return Box(*map(int, text.split(","))) if text else None
    except (TypeError, ValueError):
        raise click.BadParameter("give X,Y,W,H in the picture's pixels, such as 40,60,300,200.") from None


@click.command()
@click.argument("queries", nargs=-1, required=True, type=_PATH)
@click.option("--region", metavar="X,Y,W,H", callback=_region, help="Search for this part of the picture.")
@click.option("--page", type=click.IntRange(1), default=1, metavar="N", help="The page of a query that has several.")
@click.option(
    "--method", type=click.Choice(["both", "entropy", "features"]), default="both", help="Of finding candidates."
)
@console.scope_options
@click.option("--explain", is_flag=True, help="Show each stage's evidence.")
@click.option("--draw", type=_PATH, metavar="DIR", help="Write the pages with the hits marked.")
@click.option("--pdf", type=_PATH, metavar="OUT", help="Write a tearsheet to send to a client.")
@click.option("--csv", type=_PATH, metavar="OUT", help="Write the hits for a spreadsheet.")
@console.megapixels_option
@console.scheduler_option
@console.archive_option
@console.json_option
def command(
    queries: tuple[Path, ...], explain: bool, draw: Path | None, pdf: Path | None, csv: Path | None,
    scheduler: str | None, folder: Path, as_json: bool, **options: Any,
) -> None:  # fmt: skip
    """Find every printing of an advert or a picture, and say whether each ran right.

    A query is a cut-out, a scanned clipping, a photo or the artwork itself.
    """
    console.protect(queries, pdf, csv)
    _put_off_sweeping()
    results = {}
    with Archive(folder, scheduler=scheduler) as archive:
        for number, query in enumerate(queries, 1):
            hits = archive.find(query, **options)
            if as_json:
                console.emit({"query": query, "hits": hits})
            else:
                show_hits(query, hits, explain)
            if draw:
                draw_hits(hits, draw, query.stem if len(queries) == 1 else f"{number}-{query.stem}")
            if pdf or csv:
                results[str(query)] = hits
        filters = {name: options[name] for name in ("title", "since", "until")}
        if not archive.has_pages(**filters):
            console.warn_of_no_pages(**filters)
        if pdf or csv:
            archive.write_hits(results, pdf=pdf, csv=csv)


def _put_off_sweeping() -> None:
    """Make garbage collection rare.

    Imports make many objects and no garbage, and sweeping them takes a tenth of a short search.
    """
    click.get_current_context().call_on_close(partial(gc.set_threshold, *gc.get_threshold()))
    gc.set_threshold(100_000)


def show_hits(query: Path, hits: Sequence[Hit], explain: bool = False) -> None:
    from tearsheet.engine.hits.wording import faults, label

    printings = sum(hit.verdict != "partial" for hit in hits)
    heading = f"{query}: {console.counted(printings, 'printing')}"
    if not hits:
        click.echo(console.printable(heading))
        return
    rows = [
        (
            hit.date_text,
            hit.title,
            hit.number,
            label(hit),
            hit.measure,
            hit.measure.position,
            f"{hit.score:.2f}",
            hit.file.name,
        )
        for hit in hits
    ]
    console.show_table(("Date", "Title", "Page", "Verdict", "Size", "Where", "Score", "File"), rows, heading)
    for number, hit in enumerate(hits, 1):
        for note in [*faults(hit), *hit.notes]:
            click.echo(console.printable(f"Hit {number}: {note}"))
        if explain:
            click.echo(f"Hit {number}: checked {', '.join(hit.checked) or 'nothing'}")
            click.echo(f"Hit {number}: boxes {[list(box) for box in hit.boxes]}")
            for stage, figures in hit.evidence.items():
                click.echo(f"  {stage}: " + ", ".join(f"{name} {value}" for name, value in figures.items()))
    for note in dict.fromkeys(hit.measure.note for hit in hits if hit.measure.note):
        click.echo(f"Size: {note}")


def draw_hits(hits: Sequence[Hit], folder: Path, name: str) -> list[Path]:
    from tearsheet.engine.report.pictures import marked_page, save_jpeg

    by_page = defaultdict(list)
    for hit in hits:
        by_page[hit.page_id].append(hit)
    written = []
    for number, same_page in enumerate(by_page.values(), 1):
        first = same_page[0]
        written.append(folder / f"{name[:60]}-{number:02}-{first.date_text or 'undated'}-p{first.number}.jpg")
        save_jpeg(written[-1], marked_page(same_page))
    return written
