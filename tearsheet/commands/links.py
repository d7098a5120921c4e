from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.engine.links.queries import FigureGroup

_PATH = click.Path(path_type=Path)


def _conditions(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in text for text in texts):
        raise click.BadParameter("Write it as COLUMN=TEXT, such as printer=Randall.")
    return dict(text.split("=", 1) for text in texts)


@click.command()
@click.option("--kind", type=click.Choice(["newspaper", "book", "comic"]), help="Only blocks printed in this kind.")
@click.option(
    "--where", multiple=True, callback=_conditions, metavar="COLUMN=TEXT",
    help="Only blocks printed in a book whose catalogue entry has this. May be repeated.",
)  # fmt: skip
@click.option(
    "--csv", "table", type=_PATH, metavar="OUT", help="Write every print, with its score and its book's facts."
)
@click.option("--graph", type=_PATH, metavar="OUT", help="Write the book-to-book graph as GraphML.")
@click.option("--crops", type=_PATH, metavar="DIR", help="Write each group's pictures to a folder in DIR.")
@console.archive_option
@console.json_option
def command(
    kind: str | None,
    where: dict[str, str],
    table: Path | None,
    graph: Path | None,
    crops: Path | None,
    folder: Path,
    as_json: bool,
) -> None:
    """Group the figures printed from one block; recut and mirrored copies are listed apart.

    The links are kept in the archive, so a later run works only on the figures added since.
    """
    with Archive(folder) as archive:
        update_links(archive)
        groups = archive.links(kind=kind, where=where)
        if as_json:
            for group in groups:
                console.emit(group)
        else:
            _show(groups)
        if graph:
            archive.write_graph(graph, kind=kind, where=where)
        if table:
            archive.write_links(groups, table)
        if crops:
            archive.write_crops(groups, crops)


def update_links(archive: Archive) -> None:
    terminal = Console(stderr=True)
    with Progress(console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
        task = bar.add_task("Linking figures", total=None)
        archive.update_links(progress=lambda done, total: bar.update(task, completed=done, total=total))


def _show(groups: list[FigureGroup]) -> None:
    if not groups:
        click.echo("No figure was found more than once.")
        return
    rows = [
        (
            None if place else number,
            None if place else " ".join(filter(None, [group.block_id, group.name])),
            None if place else f"{group.rank:.1f}",
            figure.relation or ("same block" if len(group.figures) > 1 else "only print"),
            figure.score,
            figure.date_text or figure.catalogue.get("year"),
            figure.catalogue.get("printer"),
            figure.title,
            figure.number,
            ",".join(map(str, figure.box)),
            figure.file.name,
        )
        for number, group in enumerate(groups, 1)
        for place, figure in enumerate(group.figures + group.related)
    ]
    console.show_table(
        ("Group", "Block", "Rank", "Relation", "Score", "Date", "Printer", "Title", "Page", "Box", "File"), rows
    )
