"""Tearsheet as `pip install` leaves it, in an environment that cannot see the checkout."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def build_wheel(folder):
    """Build from a copy, so that neither an earlier build nor a parallel one gets into the wheel."""
    for name in ("tearsheet", "index", "engine", "webui", "data"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=folder, check=True, capture_output=True)
    return next(folder.glob("dist/*.whl"))


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    return build_wheel(tmp_path_factory.mktemp("source"))


@pytest.fixture(scope="session")
def scripts(wheel, tmp_path_factory):
    """The folder of programs of a new environment that has the wheel.

    Under CI, pip fetches the default dependencies too, so one that is not declared is missed. Elsewhere they are
    borrowed from this interpreter, which needs no network.
    """
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder)
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    install = [sys.executable, "-m", "pip", "--python", programs / "python", "install", "--quiet", wheel]
    if os.environ.get("CI"):
        subprocess.run(install, check=True)
    else:
        subprocess.run([*install, "--no-deps", "--no-index"], check=True)
        # The .pth files of a folder that is added in this way are not run, so the editable install stays hidden.
        (next(folder.glob("**/site-packages")) / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    return programs


@pytest.fixture(scope="session")
def environment():
    return {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "TEARSHEET"))}
