#!/usr/bin/env python3
"""Run Tearsheet from a checkout: every command of `tearsheet`, `test` and `lint`.

Needs only the standard library. Where the dependencies are missing it makes
`.venv`, installs the project there and runs itself in it.
"""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
TREE = ROOT / ".tree"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

RUN_MODULES = [
    "PIL", "cachetools", "click", "cv2", "defusedxml", "faiss", "filelock", "flask", "numpy", "openpyxl",
    "pillow_heif", "bidi", "imagecodecs", "pypdf",
    "pypdfium2", "pyvips", "reportlab", "rich", "scipy", "sklearn", "snowballstemmer", "sqlite_utils", "threadpoolctl",
    "uharfbuzz", "waitress", "xstatic",
]  # fmt: skip
TEST_MODULES = [
    "distributed", "hypothesis", "importlinter", "jsonschema", "lxml", "mypy", "manimgx_fonts", "playwright", "pytest",
    "pytest_randomly", "ruff", "xdist",
]  # fmt: skip


def say(message: str) -> None:
    print(f"manage.py: {message}", file=sys.stderr, flush=True)


def succeeds(*command: str | Path) -> bool:
    return subprocess.run(command, stdout=sys.stderr, check=False).returncode == 0


def set_up(testing: bool) -> None:
    """Make `.venv` and install the project, unless that was done for this pyproject.toml."""
    stamp = VENV / ("installed-test" if testing else "installed")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    say(f"installing the dependencies in {VENV}; this takes a minute, once")
    if not PYTHON.exists() and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit("manage.py: could not make .venv. On Debian and Ubuntu, install python3-venv first.")
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable"]
    extras = "cluster,fonts,lint,test," if testing else ""
    if not succeeds(*install, f"{ROOT}[{extras}ocr]"):
        say("the OCR engine did not install here; going on without it")
        if not succeeds(*install, f"{ROOT}[{extras}]".replace(",]", "]").replace("[]", "")):
            sys.exit("manage.py: pip could not install the dependencies; its message is above.")
    for done in {stamp, VENV / "installed"}:
        done.write_text(wanted)


def link_tree() -> None:
    """Show the packages as a wheel has them, in links, for the tools that read code without running it."""
    shutil.rmtree(TREE, ignore_errors=True)
    (TREE / "tearsheet").mkdir(parents=True)
    for part in (*(ROOT / "tearsheet").glob("[!.]*"), ROOT / "index", ROOT / "engine", ROOT / "webui"):
        if part.name != "__pycache__":
            (TREE / "tearsheet" / part.name).symlink_to(part, part.is_dir())


def lint() -> bool:
    link_tree()
    imports = "from importlinter.cli import lint_imports_command as check; check()"
    checks = [
        (ROOT, "-m", "ruff", "check", "."),
        (ROOT, "-m", "ruff", "format", "--check", "."),
        (ROOT, "-m", "mypy"),
        (TREE, "-c", imports, str(ROOT / "pyproject.toml"), "--no-cache"),
    ]
    return not sum(abs(subprocess.call([sys.executable, *command], cwd=folder)) for folder, *command in checks)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - the check is for older interpreters
        sys.exit("manage.py: Tearsheet needs Python 3.11 or later.")
    testing = sys.argv[1:2] in (["test"], ["lint"])
    if not all(map(importlib.util.find_spec, RUN_MODULES + (TEST_MODULES if testing else []))):
        inside = Path(sys.prefix).resolve() == VENV.resolve()
        set_up(testing)
        if not inside:
            command = [str(PYTHON), str(ROOT / "manage.py"), *sys.argv[1:]]
            if os.name == "nt":
                sys.exit(subprocess.call(command))
            os.execv(PYTHON, command)
        importlib.invalidate_caches()
    if sys.argv[1:2] == ["lint"]:
        sys.exit(not lint())
    if testing:
        sys.exit(subprocess.call([sys.executable, "-m", "pytest", *sys.argv[2:]], cwd=ROOT))
    from tearsheet.cli import main as run

    run()


if __name__ == "__main__":
    main()
