"""Documents dated by month or year: filters, editing and the dry run."""

import datetime

import pytest
from click.testing import CliRunner
from PIL import Image

from tearsheet import Archive, NotInArchive, TearsheetError
from tearsheet.cli import cli
from tests.small_archive import command
from tests.worded import add_page


@pytest.fixture
def archive(tmp_path):
    with Archive(tmp_path / "a", create=True) as archive:
        for title, date, precision in (
            ("Post", "2019-02-28", "day"), ("Post", "2019-03-01", "month"), ("Post Annual", "2019-01-01", "year"),
        ):  # fmt: skip
            add_page(archive, [], title=title, date=datetime.date.fromisoformat(date), precision=precision)
        yield archive


@pytest.mark.parametrize(
    ("since", "until", "dates"),
    [
        ("2019-03-31", None, ["2019", "2019-03"]),
        ("2019-04", None, ["2019"]),
        ("2019-02", "2019-02", ["2019", "2019-02-28"]),
        ("2019", "2019", ["2019", "2019-02-28", "2019-03"]),
        ("2020", None, []),
        (None, "2018", []),
    ],
)
def test_a_filter_takes_in_the_periods_that_it_overlaps(archive, since, until, dates):
    assert [page.date_text for page in archive.pages(since=since, until=until)] == dates


def test_edit_sets_a_year_and_an_issue_and_clears_a_date(archive):
    [row] = command("edit", 1, "--date", "1802", "--issue", 7, "--archive", archive.folder)[1]
    assert (row["date"], row["date_precision"], row["issue"]) == ("1802-01-01", "year", 7)
    assert archive.edit(1, title="Garland").date_text == "1802"
    assert archive.edit(1, date="1802-05-04").date_precision == "day"
    [row] = command("edit", 2, "--clear-date", "--archive", archive.folder)[1]
    assert (row["title"], row["date"]) == ("Post", None)
    with pytest.raises(TearsheetError, match="not a date"):
        archive.edit(1, date="2019-13")


def test_a_whole_title_is_renamed_and_no_other(archive):
    assert len(command("edit", "--rename", "post", "--title", "The Post", "--archive", archive.folder)[1]) == 2
    assert [one.title for one in archive.documents()] == ["Post Annual", "The Post", "The Post"]
    with pytest.raises(NotInArchive, match="Did you mean 'Post Annual'"):
        archive.rename("Annual", "x")


def test_a_dry_run_shows_each_file_and_makes_no_archive(tmp_path):
    for name in ("Monthly 374 March 2019.pdf", "Monthly 375 April 2019.pdf", "cutting.png"):
        Image.new("L", (20, 30)).save(tmp_path / name)
    result = CliRunner().invoke(cli, ["index", str(tmp_path), "--dry-run", "--archive", str(tmp_path / "a")])
    rows = [line.split()[:4] for line in result.stdout.splitlines()[3:]]
    assert rows == [["2", "Monthly", "2019-03", "374"], ["3", "Monthly", "2019-04", "375"]]
    assert "No date for 1 page" in result.stderr
    assert not (tmp_path / "a").exists()
