"""One run of the demo, whose archive the tests of audits, reports and recurring adverts share."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import pypdfium2
import pytest
from click.testing import CliRunner

from tearsheet.cli import cli


def run(*arguments):
    return CliRunner().invoke(cli, [str(argument) for argument in arguments], catch_exceptions=False)


def rows(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def sheet_texts(pdf):
    return [page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf.read_bytes())]


@cache
def _demo(base):
    """Another process runs it, so that what the first test to ask has patched does not shape it for all the rest."""
    command = [sys.executable, "-m", "tearsheet", "demo", "--out", base / "demo"]
    return base / "demo", subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)


@pytest.fixture(name="demo")
def demo_folder(tmp_path_factory):
    folder, result = _demo(tmp_path_factory.getbasetemp())
    assert result.returncode == 0, result.stderr
    return folder


@pytest.fixture(name="demo_output")
def demo_printout(tmp_path_factory):
    return _demo(tmp_path_factory.getbasetemp())[1].stdout
