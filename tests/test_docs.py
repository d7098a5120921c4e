"""The manual: its links lead somewhere, and the cookbook prints what it says."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from tearsheet.cli import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def links(page):
    for address in re.findall(r"\]\(([^)]+)\)", prose(page)):
        path, _, anchor = address.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_page_and_a_heading(page):
    for target, anchor in links(page):
        assert target.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", prose(target))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {target for target, _ in links(PAGES[0])}


def words(table):
    """Without a table's rules, and without the last digit of a score, which may differ from machine to machine."""
    return re.sub(r"─|(?<=\b0\.\d)\d\b", "", table).split()


def test_the_cookbooks_campaign_prints_what_it_shows(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data/samples", tmp_path / "samples")
    monkeypatch.chdir(tmp_path / "samples")
    monkeypatch.delenv("TEARSHEET_ARCHIVE", raising=False)
    text = (ROOT / "docs/cookbook.md").read_text(encoding="utf-8")
    printed, shown = "", 0
    for kind, block in re.findall(r"(?s)```(\w*)\n(.*?)```", text[text.index("### 1.") : text.index("\n## Find an")]):
        if kind == "sh":
            for command in block.splitlines():
                result = CliRunner().invoke(cli, shlex.split(command, comments=True)[1:])
                assert result.exit_code in (0, 1) and not isinstance(result.exception, Exception), result.output
                printed = result.stdout
        elif kind == "csv":
            assert block == Path("bookings.csv").read_text(encoding="utf-8-sig")
        else:
            assert words(block) == words(printed)
            shown += 1
    assert shown == 2
