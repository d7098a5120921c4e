import csv
import datetime
import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

import tearsheet
from tearsheet.cli import cli
from tearsheet.index.geometry import Box
from tearsheet.index.layout.parts import Article
from tearsheet.index.records import plain
from tests.worded import add_page

BANNER = Box(0, 0, 990, 100)  # four columns of 250 px on a page of 1000 × 1400


@pytest.fixture
def archive(tmp_path):
    with tearsheet.Archive(tmp_path / "archive", create=True) as archive:
        yield archive


def edition(archive, day, *pitches, title="The Post", blocks=(), advert=True):
    """A page for each pitch, each with the banner."""
    date = datetime.date(2020, 1, day) if day else None
    for pitch in pitches:
        articles = [Article([BANNER], None, advert), Article([Box(0, 200, 240, 900)], None, advert and False)]
        page = add_page(archive, [], articles, blocks=blocks, title=title, date=date, document=f"{title} {day}")
        layout = json.dumps(plain(replace(archive.layout(page), column_width=pitch)))
        with archive._store.transaction() as db:
            db.execute("UPDATE layouts SET layout = ? WHERE page = ?", [layout, page])


def widths(archive, **scope):
    return [item.measure.columns for item in archive.advertising(**scope).items]


def run(archive, *arguments):
    return CliRunner().invoke(cli, [*map(str, arguments), "--archive", str(archive.folder)])


def test_one_banner_has_one_width_whatever_the_measure_of_its_page(archive):
    for day, pitch in enumerate((250, 252, 333, 500, 248, 22, None), 1):
        edition(archive, day, pitch)
    assert widths(archive) == [4] * 7


def test_undated_editions_of_a_title_vote_together(archive):
    edition(archive, None, 250, 250)
    edition(archive, 0, 333)
    assert widths(archive) == [4] * 3


def test_an_edition_that_agrees_with_itself_outvotes_the_old_design(archive):
    edition(archive, 1, *[250] * 8)
    edition(archive, 2, 200, 201, 199)
    assert [(grid.columns, grid.source) for grid in archive.columns()] == [(4, "edition"), (5, "edition")]


@pytest.mark.parametrize("pitches", [(250, 333, 500), (250, 250, 333, 333), (22, 22), (None, None), (250,)])
def test_columns_are_null_without_a_majority_or_good_evidence(archive, pitches):
    edition(archive, 1, *pitches)
    edition(archive, 1, 250, 250, title="Another")
    assert widths(archive, title="post") == [None] * len(pitches)


def test_a_lone_page_is_believed_when_it_is_set_to_its_measure(archive):
    edition(archive, 1, 250, blocks=[Box(x, 200, 235, 1100) for x in (0, 250, 500)])
    assert widths(archive) == [4]


def test_a_stated_count_holds_from_its_day_and_can_be_taken_back(archive):
    edition(archive, 1, 250, 250)
    edition(archive, 9, 250)
    assert run(archive, "columns", "--title", "post", "--set", 6, "--from", "2020-01-05").exit_code == 0
    assert widths(archive) == [4, 4, 6]
    archive.set_columns("THE POST", 0)
    assert widths(archive) == [None] * 3
    assert {grid.source for grid in archive.columns()} == {"stated"}
    assert "measured" in run(archive, "columns", "--title", "post", "--unset").output
    assert widths(archive) == [4] * 3


@pytest.mark.parametrize(
    ("title", "count", "cause"), [("post", 44, "44 columns"), ("Sun", 4, "No newspaper"), ("The", 4, "several")]
)
def test_a_bad_statement_is_refused(archive, title, count, cause):
    edition(archive, 1, 250)
    edition(archive, 1, 250, title="The Times")
    with pytest.raises(tearsheet.TearsheetError, match=cause):
        archive.set_columns(title, count)


def test_a_stated_count_survives_a_merge(archive, tmp_path):
    edition(archive, 1, 250)
    archive.set_columns("post", 5)
    with tearsheet.Archive(tmp_path / "other", create=True) as other:
        other.merge(archive.folder)
        assert [(grid.columns, grid.source) for grid in other.columns()] == [(5, "stated")]


def test_adverts_are_listed_counted_and_exported_and_unmarked_pages_are_named(archive, tmp_path):
    edition(archive, 1, 250, 250)
    edition(archive, 2, 250, advert=None)
    result = run(archive, "adverts", "--csv", tmp_path / "a.csv", "--draw", tmp_path / "drawn")
    assert "2 adverts on 2 pages: 7% of the space." in result.stdout
    assert "1 page indexed before adverts were marked" in result.stderr
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as table:
        assert [(row["title"], row["columns"]) for row in csv.DictReader(table)] == [("The Post", "4")] * 2
    assert len(list((tmp_path / "drawn").iterdir())) == 2
