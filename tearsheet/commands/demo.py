import shlex
import sys
from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.commands.find import draw_hits, show_hits
from tearsheet.commands.index import progress_bar
from tearsheet.index.errors import TearsheetError
from tearsheet.index.files import write_whole

KINDS = {"newspapers": "newspaper", "books": "book", "comics": "comic"}


@click.command()
@click.option(
    "--out", type=click.Path(path_type=Path, file_okay=False), default="tearsheet-demo", show_default=True,
    metavar="DIR", help="Where the demo's archive and pictures go.",
)  # fmt: skip
@click.option("--serve", is_flag=True, help="Then open the archive in the web interface.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="The port for --serve.")
def command(out: Path, serve: bool, port: int) -> None:
    """Index a few generated pages, find an advert in them and mark where it ran."""
    samples = _copy_samples(out / "samples")
    query = samples / "queries/lamps.png"
    with Archive(out / "archive", create=True) as archive:
        click.echo(console.printable(f"Indexing the invented newspaper, books and comic in {samples} ..."))
        for folder, kind in KINDS.items():
            with progress_bar() as show:
                report = archive.index(samples / folder, kind=kind, progress=show)
            if report.failed:
                raise TearsheetError(str(report.failed[0]))
        hits = archive.find(query)
        click.echo()
        show_hits(query, hits)
        archive.write_hits({query.name: hits}, pdf=out / "tearsheet.pdf")
        click.echo("\nThe pages, with the advert marked in blue and changes in red, and the tearsheet:")
        for file in [*draw_hits(hits, out, query.stem), out / "tearsheet.pdf"]:
            click.echo(console.printable(f"  {file}"))
        if serve:
            from tearsheet.webui.server import serve as run_server

            run_server(archive, port=port, examples=sorted((samples / "queries").iterdir()))
        else:
            _suggest(samples, out / "archive")


def _copy_samples(folder: Path) -> Path:
    """Copy the samples out of the package, so that their paths are short and outlast an upgrade."""
    package = Path(__file__).parents[1]
    source = next((home for home in (package / "samples", package.parent / "data/samples") if home.is_dir()), None)
    if source is None:
        raise TearsheetError(f"{package / 'samples'}: the demo's samples are missing. Install Tearsheet again.")
    for file in source.rglob("*.*"):
        if not (copy := folder / file.relative_to(source)).exists():
            write_whole(copy, file.read_bytes())
    return folder


def _suggest(samples: Path, archive: Path) -> None:
    program = "python3 manage.py" if Path(sys.argv[0]).name == "manage.py" else "tearsheet"
    click.echo("\nTry next:")
    for words in (
        ["find", samples / "queries/bicycles-photo.jpg"],
        ["audit", samples / "bookings.csv"],
        ["recurring"],
        ["links"],
    ):
        click.echo(console.printable(f"  {program} {shlex.join(map(str, [*words, '--archive', archive]))}"))
    click.echo(f"  {program} demo --serve")
