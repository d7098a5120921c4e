"""The `tearsheet` program. A command's module is imported only when it runs."""

import gc
import importlib
import os
import sys

import click

from tearsheet.index.errors import TearsheetError, silence_tiff_warnings

# Each is the function `command` in tearsheet/commands/<name>.py.
COMMANDS = {
    "demo": "Index a sample newspaper and find an advert in it.",
    "index": "Add scans to an archive.",
    "find": "Find every printing of an advert or a picture.",
    "audit": "Check a media plan against the archive.",
    "campaign": "Keep a media plan, check it as editions arrive, and review it.",
    "campaigns": "Check every kept campaign, and list what needs attention.",
    "recurring": "List the adverts that ran more than once.",
    "adverts": "List and measure a paper's display adverts.",
    "columns": "Show or state how many columns a title has.",
    "search": "Search articles by their words.",
    "links": "Group the figures printed from one block.",
    "catalogue": "Import or show the books' printers, places and years.",
    "previews": "Show each book's best illustrated pages.",
    "serve": "Start the web interface.",
    "list": "List the pages in an archive.",
    "status": "Show an archive's size and the files that failed.",
    "edit": "Set a document's title or date.",
    "organise": "Join or split documents, or change their kind.",
    "remove": "Take files or documents out of an archive.",
    "compact": "Give back the space of removed pages.",
    "check": "Verify an archive, and repair it.",
    "merge": "Add other archives to this one.",
    "export": "Write layout and text as ALTO, PAGE, COCO, text or ACBF.",
    "layout": "Show the frame, blocks, articles, figures or panels of pages.",
    "clean": "Write cleaned copies of pages.",
    "place": "Put adverts into a print-on-demand book.",
    "reflow": "Remake a comic for a small screen.",
}
EXIT_REFUSED, EXIT_INTERRUPTED = 2, 130


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return importlib.import_module(f"tearsheet.commands.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except TearsheetError as error:
            click.echo(str(error), err=True)
            ctx.exit(EXIT_REFUSED)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(EXIT_INTERRUPTED)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="tearsheet")
def cli() -> None:
    """Query-by-example search for scanned print."""


def main() -> None:
    # The matrices here are small and the work is spread over processes and threads already.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    silence_tiff_warnings()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a file's name may not fit the terminal's encoding
    try:
        cli(prog_name="tearsheet")
    finally:
        gc.freeze()  # nothing is gained by sweeping at exit
