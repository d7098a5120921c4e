"""Programs keep working: every name, argument, flag, route and JSON key that was released is still there.

public-interface.txt lists them, one to a line. Lines may be added, with `python -m tests.test_public_interface`,
but never changed or taken out.
"""

import dataclasses
import inspect
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import pytest
from PIL import Image

import tearsheet
from data.small_run import ADVERT
from tearsheet.cli import COMMANDS, cli
from tearsheet.webui.app import create_app
from tearsheet.webui.settings import Settings
from tests.small_archive import command, copy_archive

ROOT = Path(__file__).parents[1]
PINNED = Path(__file__).with_name("public-interface.txt")


def calls(name, function):
    yield f"{name}()"
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name not in ("self", "cls"):
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
            plain = isinstance(parameter.default, int | float | str | tuple | None)
            yield f"{name}({parameter.name}{position}{f' = {parameter.default!r}' if plain else ''})"


def python_names():
    for name in tearsheet.__all__:
        thing = getattr(tearsheet, name)
        yield name
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
        elif inspect.isfunction(thing):
            yield from calls(name, thing)
    for name, member in inspect.getmembers(tearsheet.Archive):
        if name == "__init__" or name[0] != "_":
            yield from calls(f"Archive.{name}", member) if inspect.isfunction(member) else [f"Archive.{name}"]


def flags():
    for name in COMMANDS:
        yield f"tearsheet {name}"
        for option in cli.get_command(None, name).params:
            if isinstance(option, click.Option):
                for flag in option.opts + option.secondary_opts:
                    yield f"tearsheet {name} {flag}"
                    yield from (f"tearsheet {name} {flag} {c}" for c in getattr(option.type, "choices", ()))


def keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key != "evidence":
                yield from keys(item, f"{path}.{key}")


def answers(folder):
    Image.fromarray(ADVERT.picture()).save(folder / "advert.png")
    (folder / "plan.csv").write_text("advert,date\nadvert.png,1921-03-01\n")
    with copy_archive(folder / "archive") as archive:
        app = create_app(archive, Settings())
        app.extensions["tearsheet"].close()
        for rule in app.url_map.iter_rules():
            if rule.rule.startswith(("/api/", "/iiif/")):
                yield from (f"{method} {rule.rule}" for method in rule.methods - {"HEAD", "OPTIONS"})
        page = archive.pages()[0].file
    yield from keys(command("layout", page)[1], "json layout")
    for name, *arguments in (
        ("index", page), ("find", folder / "advert.png"), ("audit", folder / "plan.csv"), ("recurring",), ("list",),
        ("status",), ("check",), ("edit", 1, "--title", "x"), ("remove", page), ("compact",),
    ):  # fmt: skip
        yield from keys(command(name, *arguments, "--archive", folder / "archive")[1], f"json {name}")


def interface(folder):
    return {*python_names(), *flags(), *answers(folder)}


def test_nothing_that_was_released_is_gone_and_nothing_new_is_unlisted(tmp_path):
    assert interface(tmp_path) == set(PINNED.read_text().splitlines())


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_flag_has_help_and_a_place_in_the_manual(name):
    manual = (ROOT / "docs/commands.md").read_text()
    found = cli.get_command(None, name)
    row = next(line for line in manual.splitlines() if line.startswith(f"| `{name}"))
    assert found.help
    for option in (option for option in found.params if isinstance(option, click.Option)):
        assert option.help, option.name
        assert option.opts[0] in row or option.opts[0] in ("--archive", "--json"), option.name


def test_every_public_name_has_a_place_in_the_manual():
    manual = (ROOT / "docs/python.md").read_text()
    methods = [name for name in dir(tearsheet.Archive) if name[0] != "_"]
    assert [name for name in [*tearsheet.__all__, *methods] if f"`{name}" not in manual] == []


def test_help_loads_no_heavy_library():
    script = "import sys, tearsheet.cli as c; c.cli(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert not {"numpy", "cv2", "faiss", "flask"} & set(loaded.stdout.split())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        known = PINNED.read_text().splitlines() if PINNED.exists() else []
        PINNED.write_text("\n".join(sorted({*known, *interface(Path(scratch))})) + "\n")
