"""What a user gets from `pip install`: every command and every route, from a folder that is not the checkout."""

import json
import shutil
import subprocess
import zipfile
from functools import partial

import pytest

from tearsheet.cli import COMMANDS
from tests import public_interface
from tests.chromium import chromium  # noqa: F401
from tests.installed.command_tour import Terminal, tour_commands
from tests.installed.conftest import ROOT
from tests.installed.web_tour import Visitor, serving, tour_web

USERS_SCRIPT = """
import engine, tearsheet

with tearsheet.Archive("archive", create=True) as archive:
    archive.index("page.jpg")
    print(engine.OWNER, len(tearsheet.__path__), *(hit.verdict for hit in archive.find("advert.png")))
"""


@pytest.fixture(scope="module")
def terminal(scripts, environment, tmp_path_factory):
    terminal = Terminal([scripts / "tearsheet"], tmp_path_factory.mktemp("desk"), environment)
    tour_commands(terminal)
    return terminal


@pytest.fixture(scope="module")
def visitor(terminal, browser):
    with serving(terminal) as address, browser.new_context() as context:
        page, errors = context.new_page(), []
        page.on("console", lambda message: message.type == "error" and errors.append((page.url, message.text)))
        page.on("pageerror", lambda error: errors.append((page.url, str(error))))
        visitor = Visitor(address, partial(look_at, page))
        tour_web(visitor, terminal.folder / "samples")
    visitor.browser_errors = errors
    return visitor


def look_at(page, address):
    assert page.goto(address, timeout=120_000).ok, address
    assert page.title(), address
    assert page.evaluate("[...document.styleSheets].some(sheet => sheet.cssRules.length)"), address
    page.goto("about:blank")  # or it would go on asking for what the tour removes next


def test_every_command_runs(terminal, visitor):
    assert {name.split()[0] for name in terminal.rows} == set(COMMANDS)


def test_every_route_answers_and_no_page_has_an_error_in_the_browser(visitor):
    assert {route for route, _ in public_interface.answers_by_route(visitor)} == public_interface.routes()
    assert visitor.browser_errors == []


def test_no_json_key_that_was_released_is_gone_and_none_is_unlisted(terminal, visitor):
    assert public_interface.json_keys(terminal, visitor) == public_interface.pinned(json=True)


def test_the_wheel_has_one_name_and_all_its_files(wheel):
    packed = set(zipfile.ZipFile(wheel).namelist())
    assert {name.partition("/")[0] for name in packed if ".dist-info/" not in name} == {"tearsheet"}
    for folder, home in (("index", "index"), ("engine", "engine"), ("webui", "webui"), ("data/samples", "samples")):
        files = [file for file in (ROOT / folder).rglob("*.*") if file.is_file() and file.suffix != ".pyc"]
        assert {f"tearsheet/{home}/{file.relative_to(ROOT / folder).as_posix()}" for file in files} - packed == set()


def test_a_users_own_index_and_engine_do_not_get_in_the_way(scripts, environment, tmp_path):
    shutil.copy(ROOT / "data/samples/queries/lamps.png", tmp_path / "advert.png")
    shutil.copy(ROOT / "data/samples/newspapers/The Alderwick Courier 1921-03-05 p1.jpg", tmp_path / "page.jpg")
    (tmp_path / "index.py").write_text(USERS_SCRIPT)
    (tmp_path / "engine").mkdir()
    (tmp_path / "engine/__init__.py").write_text("OWNER = 'mine'")

    def python(*arguments):
        return subprocess.check_output([scripts / "python", *arguments], cwd=tmp_path, env=environment, text=True)

    assert python("index.py").split() == ["mine", "1", "same"]
    found = json.loads(python("-m", "tearsheet", "find", "advert.png", "--archive", "archive", "--json"))
    assert [hit["verdict"] for hit in found["hits"]] == ["same"]


def test_nothing_installed_imports_scikit_learn(wheel):
    """On macOS it and FAISS each bundle OpenMP, and cannot share a process."""
    packed = zipfile.ZipFile(wheel)
    assert [name for name in packed.namelist() if name.endswith(".py") and b"sklearn" in packed.read(name)] == []
