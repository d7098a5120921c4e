"""Programs keep working, and the manual names all that they may use. tests/installed checks the keys of the JSON."""

import subprocess
import sys
from pathlib import Path

import click
import pytest

import tearsheet
from tearsheet.cli import COMMANDS, cli
from tests import public_interface

ROOT = Path(__file__).parents[1]


def test_no_name_flag_or_route_that_was_released_is_gone_and_none_is_unlisted():
    assert public_interface.names() == public_interface.pinned(json=False)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_flag_has_help_and_a_place_in_the_manual(name):
    manual = (ROOT / "docs/reference/commands.md").read_text()
    found = cli.get_command(None, name)
    row = next(line for line in manual.splitlines() if line.startswith(f"| `{name}"))
    assert found.help
    for option in (option for option in found.params if isinstance(option, click.Option)):
        assert option.help, option.name
        assert option.opts[0] in row or option.opts[0] in ("--archive", "--json"), option.name


def test_every_public_name_has_a_place_in_the_manual():
    manual = (ROOT / "docs/reference/python.md").read_text()
    methods = [name for name in dir(tearsheet.Archive) if name[0] != "_"]
    assert [name for name in [*tearsheet.__all__, *methods] if f"`{name}" not in manual] == []


def test_help_loads_no_heavy_library():
    script = "import sys, tearsheet.cli as c; c.cli(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert not {"numpy", "cv2", "faiss", "flask"} & set(loaded.stdout.split())
