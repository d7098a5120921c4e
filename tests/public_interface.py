"""Every name, argument, flag, route and JSON key that was released, one to a line of public-interface.txt.

    python -m tests.public_interface

adds the lines of whatever is new. No line is ever changed or taken out.
"""

import dataclasses
import inspect
import os
import sys
import tempfile
from pathlib import Path

import click

import tearsheet
from tearsheet.cli import COMMANDS, cli
from tearsheet.webui.app import create_app
from tearsheet.webui.settings import Settings
from tests.installed.command_tour import Terminal, tour_commands
from tests.installed.web_tour import Visitor, serving, tour_web

PINNED = Path(__file__).with_name("public-interface.txt")
# The keys under these are the user's own words, or are documented as free to change.
FREE_KEYS = "evidence", "catalogue", "lacking", "statuses", "decisions"


def pinned(json):
    """Return the lines of JSON keys, or all the others."""
    return {line for line in PINNED.read_text().splitlines() if line.startswith("json ") == json}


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
        if inspect.isfunction(thing):
            yield from calls(name, thing)
        else:
            yield from members(name, thing)


def members(owner, thing):
    inherited = {name for base in (tuple, Exception) if issubclass(thing, base) for name in dir(base)}
    inherited.update(getattr(thing, "__dataclass_fields__", ()))
    for name, member in inspect.getmembers(thing):
        if (name[0] != "_" and name not in inherited) or (owner, name) == ("Archive", "__init__"):
            yield from calls(f"{owner}.{name}", member) if inspect.isfunction(member) else [f"{owner}.{name}"]


def flags():
    for name in COMMANDS:
        yield f"tearsheet {name}"
        for option in cli.get_command(None, name).params:
            if isinstance(option, click.Option):
                for flag in option.opts + option.secondary_opts:
                    yield f"tearsheet {name} {flag}"
                    yield from (f"tearsheet {name} {flag} {c}" for c in getattr(option.type, "choices", ()))


def url_map():
    with tempfile.TemporaryDirectory() as folder, tearsheet.Archive(folder, create=True) as archive:
        app = create_app(archive, Settings())
        app.extensions["tearsheet"].close()
    return app.url_map


def routes():
    rules = url_map().iter_rules()
    return {f"{method} {rule.rule}" for rule in rules for method in rule.methods - {"HEAD", "OPTIONS"}}


def answers_by_route(visitor):
    matcher = url_map().bind("localhost")
    return [
        (f"{method} {matcher.match(path, method, return_rule=True)[0].rule}", answer)
        for method, path, answer in visitor.answers
    ]


def keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key not in FREE_KEYS:
                yield from keys(item, f"{path}.{key}")


def json_keys(terminal, visitor):
    answers = [*terminal.rows.items(), *answers_by_route(visitor)]
    return {key for name, answer in answers for key in keys(answer, f"json {name}")}


def names():
    return {*python_names(), *flags(), *routes()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        terminal = Terminal([sys.executable, "-m", "tearsheet"], Path(scratch), dict(os.environ))
        tour_commands(terminal)
        with serving(terminal) as address:
            tour_web(visitor := Visitor(address), terminal.folder / "samples")
    lines = {*pinned(json=True), *pinned(json=False), *names(), *json_keys(terminal, visitor)}
    PINNED.write_text("\n".join(sorted(lines)) + "\n")
