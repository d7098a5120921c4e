"""Four small pages and their archive, made once for the tests that damage, move and interrupt archives."""

import atexit
import json
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from unittest.mock import patch

from click.testing import CliRunner

from data.small_run import ADVERT, write_run
from tearsheet import Archive
from tearsheet.cli import cli

PAGES = 4
PRINTINGS = ["courier-1921-03-01-p1.png", "courier-1921-03-02-p1.png"]


@cache
def _built():
    """Another process builds it, so that what the first test to ask has patched does not shape it for all the rest."""
    folder = Path(tempfile.mkdtemp()).resolve()
    atexit.register(shutil.rmtree, folder)
    subprocess.run([sys.executable, "-m", __name__, folder], cwd=Path(__file__).parents[1], check=True)
    return folder


def _build(folder):
    write_run(folder / "scans", PAGES)
    with Archive(folder / "archive", create=True) as archive, patch("tearsheet.index.store.search.shards.MAX_SLOTS", 3):
        assert archive.index(folder / "scans", workers=1).pages == PAGES


def copy_scans(folder):
    return sorted(shutil.copytree(_built() / "scans", folder / "scans").iterdir())


def copy_archive(folder):
    """Three pages are in a shard and the last one waits. Its originals are shared, and must be left as they are."""
    return Archive(shutil.copytree(_built() / "archive", folder))


def answers(archive):
    """All that a search for the advert says, apart from ids and folders."""
    hits = archive.find(ADVERT.picture(127))
    return [(hit.file.name, hit.date, hit.number, hit.verdict, hit.boxes) for hit in hits]


@cache
def right_answers():
    with Archive(_built() / "archive") as archive:
        found = answers(archive)
    assert [name for name, *_ in found] == PRINTINGS
    return found


def found_on(archive):
    return [name for name, *_ in answers(archive)]


def command(*arguments):
    """The exit code, the JSON rows and standard error of a command that runs in this process."""
    result = CliRunner().invoke(cli, [*map(str, arguments), "--json"], catch_exceptions=False)
    return result.exit_code, [json.loads(line) for line in result.stdout.splitlines()], result.stderr


def spoil(file):
    """Flip one bit in the middle."""
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


if __name__ == "__main__":
    _build(Path(sys.argv[1]))
