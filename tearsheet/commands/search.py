from collections import defaultdict
from pathlib import Path

import click

from tearsheet import console
from tearsheet.archive import Archive
from tearsheet.engine.words.search import ArticleHit

SHOWN = 20  # articles, for people


class _TakesDashes(click.Command):
    """Reads `-word` as a word to leave out, where click would see a cluster of options."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [param for param in self.params if isinstance(param, click.Option)]
        valued = {name for option in options if not option.is_flag for name in option.opts}

        def is_word(before: str, arg: str) -> bool:
            option = arg in ("--", *ctx.help_option_names) or (arg[:2] == "--" and arg[2:3].isalpha())
            return before not in valued and not option

        return super().parse_args(
            ctx, [" " * is_word(*pair) + pair[1] for pair in zip(["", *args], args, strict=False)]
        )


@click.command(cls=_TakesDashes)
@click.argument("words", nargs=-1, required=True)
@console.scope_options
@click.option("--limit", type=click.IntRange(1), metavar="N", help=f"Else {SHOWN} articles, or with --json all.")
@click.option("--draw", type=click.Path(path_type=Path), metavar="DIR", help="Write the pages with the words boxed.")
@console.archive_option
@console.json_option
def command(
    words: tuple[str, ...], title: str | None, since: str | None, until: str | None, limit: int | None,
    draw: Path | None, folder: Path, as_json: bool,
) -> None:  # fmt: skip
    """Search articles by their words, the best first. Letter case and accents do not count.

    \b
    land office        both words
    '"land office"'    the phrase
    'rail*'            any word that starts so
    wheat OR barley    either word
    mine -coal         the one without the other
    """
    limit = limit or (None if as_json else SHOWN)
    with Archive(folder) as archive:
        found = archive.search(" ".join(words), title=title, since=since, until=until, limit=limit and limit + 1)
        if not found and not archive.has_pages(title=title, since=since, until=until):
            console.warn_of_no_pages(title, since, until)
            return
    hits = found[:limit]
    for hit in hits:
        (console.emit if as_json else _show)(hit)
    if not hits:
        console.warn("No article has these words. Only pages with text are searched; `index --ocr` reads the others.")
    elif len(found) > len(hits):
        console.warn(f"These are the best {len(hits)}; raise --limit for more.")
    if draw:
        _draw(archive, hits, draw)


def _show(hit: ArticleHit) -> None:
    place = ", ".join(str(part) for part in (hit.title, hit.date, f"page {hit.number}") if part)
    snippet = hit.snippet
    for start, end in reversed(hit.marks):
        snippet = snippet[:start] + click.style(snippet[start:end], bold=True, underline=True) + snippet[end:]
    click.echo(console.printable(f"{place} ({hit.file.name})"))
    if hit.headline:
        click.secho(f"  {hit.headline}", bold=True)
    click.echo(f"  {snippet}\n")


def _draw(archive: Archive, hits: list[ArticleHit], folder: Path) -> None:
    from tearsheet.engine.report.pictures import BLUE, PAGE_SIDE, RED, outline, save_jpeg

    by_page = defaultdict(list)
    for hit in hits:
        by_page[hit.page_id].append(hit)
    for number, same_page in enumerate(by_page.values(), 1):
        page = same_page[0]
        picture = archive.picture(page.page_id, longest=PAGE_SIDE)
        scale = picture.shape[1] / page.size[0]
        outline(picture, (box.scaled(scale) for hit in same_page for box in hit.article), BLUE, 2)
        outline(picture, (box.scaled(scale) for hit in same_page for box in hit.boxes), RED, 2)
        save_jpeg(folder / f"words-{number:02}-{page.date or 'undated'}-p{page.number}.jpg", picture)
