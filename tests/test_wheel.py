"""What a user gets from `pip install`."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPT = """
import engine, tearsheet

with tearsheet.Archive("archive", create=True) as archive:
    archive.index("page.jpg")
    print(engine.OWNER, tearsheet.__path__, *(hit.verdict for hit in archive.find("advert.png")), sep="\\n")
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name in ("tearsheet", "index", "engine", "webui", "data"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    return site


def test_one_name_is_installed_with_all_its_files(installed):
    assert [path.name for path in installed.iterdir() if path.suffix != ".dist-info"] == ["tearsheet"]
    for folder, home in (("index", "index"), ("engine", "engine"), ("webui", "webui"), ("data/samples", "samples")):
        files = [file for file in (ROOT / folder).rglob("*.*") if file.is_file() and file.suffix != ".pyc"]
        assert [f for f in files if not (installed / "tearsheet" / home / f.relative_to(ROOT / folder)).exists()] == []


def test_a_users_own_index_and_engine_do_not_get_in_the_way(installed, tmp_path):
    samples = installed / "tearsheet/samples"
    shutil.copy(samples / "queries/lamps.png", tmp_path / "advert.png")
    shutil.copy(samples / "newspapers/The Alderwick Courier 1921-03-05 p1.jpg", tmp_path / "page.jpg")
    (tmp_path / "index.py").write_text(SCRIPT)
    (tmp_path / "engine").mkdir()
    (tmp_path / "engine/__init__.py").write_text("OWNER = 'mine'")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True).stdout

    assert python("index.py").splitlines() == ["mine", str([str(installed / "tearsheet")]), "same"]
    found = json.loads(python("-m", "tearsheet", "find", "advert.png", "--archive", "archive", "--json"))
    assert [hit["verdict"] for hit in found["hits"]] == ["same"]


def test_nothing_installed_imports_scikit_learn(installed):
    """On macOS it and FAISS each bundle OpenMP, and cannot share a process."""
    assert [file.name for file in installed.rglob("*.py") if "sklearn" in file.read_text()] == []
