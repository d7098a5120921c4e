"""Every release must open, check and search the archive that each format was settled with."""

import datetime
import hashlib
import re
from pathlib import Path

import pytest

from tearsheet import Archive
from tearsheet.index.features.codebook import MODEL
from tearsheet.index.store.schema.core import FORMAT
from tests.magazine import RED
from tests.saboteurs import CHECKOUT
from tests.stored_archives import ADDED, DRAWN, REJECTED, WORD, unpack

PRINTINGS = [("courier-1921-03-01-p1.png", "same"), ("courier-1921-03-02-p1.png", "same")]


@pytest.fixture(params=[(1, True), (1, False), (2, False)], ids=["format 1 migrated", "format 1 as it is", "format 2"])
def old(tmp_path, request):
    version, migrate = request.param
    unpack(tmp_path, version)
    with Archive(tmp_path / "archive", migrate=migrate) as archive:
        yield archive


def found(archive, query, **options):
    return [(hit.file.name, hit.verdict) for hit in archive.find(archive.folder.parent / query, **options)]


def tables(archive):
    """The columns of each table, and the names of the indexes and triggers."""
    db = archive._store.db
    names = [name for (name,) in db.execute("SELECT name FROM sqlite_schema")]
    return {name: [row[1] for row in db.execute(f"PRAGMA table_info({name})")] for name in names}


def test_it_is_listed_and_checked(old):
    assert [(page.file, page.kind, page.date) for page in old.pages() if page.title != "Monthly"] == [
        (Path("/scans/courier-1921-03-01-p1.png"), "newspaper", datetime.date(1921, 3, 1)),
        (Path("/scans/courier-1921-03-02-p1.png"), "newspaper", datetime.date(1921, 3, 2)),
        (Path("/scans/annals.pdf"), "book", None),
    ]
    assert [failure.file.name for failure in old.status().failed] == ["torn.png"]
    checked = old.check()
    assert (checked.pages, checked.shards, checked.problems) == (len(old.pages()), 1, [])
    assert len(checked.notes) == (old.status().format == 1)


@pytest.mark.parametrize("method", ["features", "entropy"])
def test_an_advert_is_found_in_the_shard_and_on_the_waiting_page(old, method):
    assert found(old, "advert.png", method=method) == PRINTINGS


def test_the_words_and_the_figure_are_found(old):
    assert [hit.file.name for hit in old.search(WORD)] == ["annals.pdf"]
    (hit,) = old.find(old.folder.parent / "woodcut.jpg")
    assert [figure.box for figure in old.figures(document=hit.document)] == [hit.figure]


def test_it_can_be_merged_and_compacted(old, tmp_path):
    with Archive(tmp_path / "new", create=True) as new:
        version = old.status().format
        assert new.merge(old.folder).pages == len(old.pages())
        assert (old.status().format, new._store.waiting_steps(), new.check().problems) == (version, [], [])
        assert new.compact().sealed >= 1
        assert len(new.search(WORD)) == 1
        assert found(new, "advert.png") == PRINTINGS


def test_its_advert_recurs(old):
    (advert,) = old.recurring(title="courier", keep=False)
    assert [printing.file.name for printing in advert.printings] == [name for name, _ in PRINTINGS]


def test_what_format_2_added_is_there(tmp_path):
    unpack(tmp_path, 2)
    with Archive(tmp_path / "archive") as old:
        (page,) = old.pages(title="Monthly")
        assert (page.date_text, old.picture(page.page_id, RED.grown(-2)).mean(axis=(0, 1)).tolist()) == (
            "2019-03", [255, 0, 0],
        )  # fmt: skip
        assert (old.recurring_backlog(), len(old.recurring_advert(1).printings)) == (0, 2)
        assert [campaign.name for campaign in old.campaigns()] == ["Spring"]


@pytest.mark.parametrize("version", [1, 2])
def test_an_opened_archive_has_the_tables_of_a_new_one(tmp_path, version):
    unpack(tmp_path, version)
    with Archive(tmp_path / "archive", migrate=version < FORMAT) as old, Archive(tmp_path / "new", create=True) as new:
        assert tables(old) == tables(new), "the schema has changed: that needs a new format and a migration"


def test_the_codebook_is_the_one_that_stored_entries_were_made_with(old):
    assert hashlib.sha256(MODEL.read_bytes()).hexdigest() == (old.folder.parent / "codebook.sha256").read_text()


def test_the_manual_names_every_table_and_column(tmp_path):
    manual = (CHECKOUT / "docs/reference/archive-format.md").read_text(encoding="utf-8")
    with Archive(tmp_path / "new", create=True) as new:
        for table, columns in tables(new).items():
            if columns and not table.startswith(("sqlite_", "text_index_")):
                row = re.search(rf"^\| `{table}` \|.*", manual, re.MULTILINE)
                assert row and [column for column in columns if f"`{column}`" not in row[0]] == [], table


@pytest.fixture
def decided(tmp_path):
    unpack(tmp_path, "2-decided")
    with Archive(tmp_path / "archive") as archive:
        yield archive


def test_decisions_on_a_campaign_of_format_2_still_stand_after_it_is_checked_again(decided):
    decided.check_campaign("Spring")
    assert [(one.order, one.status, one.decision, one.note) for one in decided.campaign_outcomes("Spring")] == [
        ("A1", "missing", "rejected", "It is missing."),
        ("A2", "ran", None, ""),
        ("", "unbooked", "accepted", "It is unbooked."),
    ]


def test_corrections_of_format_2_still_stand_and_outlive_a_merge(decided, tmp_path):
    with Archive(tmp_path / "merged", create=True) as merged:
        merged.merge(decided.folder)
        for archive in (decided, merged):
            first, _ = archive.documents(title="The Courier")
            (annals,) = archive.documents(title="annals")
            assert (first.issue, annals.date_text) == (57, "1802")
            assert archive.catalogue() == {annals.document: {"printer": "J. Tarn", "place": "Alderwick"}}
            assert {(grid.columns, grid.source) for grid in archive.columns()} == {(5, "stated")}
            boxes = {tuple(figure.box) for figure in archive.figures()}
            assert {DRAWN, ADDED} <= boxes and REJECTED not in boxes
            named = {(group.name, group.note, len(group.figures)) for group in archive.links()}
            assert named == {("The ferry", "Cracked by 1810.", 1), ("The copy", None, 1)}
            hit, _ = archive.find(tmp_path / "advert.png")
            assert hit.measure.height_mm == pytest.approx(400 * hit.boxes[0].h / hit.size[1], rel=0.02)
