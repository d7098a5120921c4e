"""check, check --repair, compact and merge."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from data.film import make_roll
from data.newspaper import make_page
from data.small_run import SIZE
from tearsheet import Archive, ArchiveError
from tearsheet.index.geometry import Box
from tearsheet.index.store.search.shards import read_shard
from tearsheet.index.store.tables.pages import get_page
from tests.small_archive import PAGES, PRINTINGS, answers, command, copy_archive, found_on, right_answers, spoil
from tests.worded import add_page, set_words


@pytest.fixture
def archive(tmp_path):
    with copy_archive(tmp_path / "archive") as archive:
        yield archive


def shard_of(archive):
    (shard,) = archive.folder.glob("shards/*.zip")
    return shard


def image_of(archive, page):
    return get_page(archive._store, page.page_id).stored.image.path


def parts(checked):
    return [(problem.part, problem.repaired) for problem in checked.problems]


def add_words(archive, text, **options):
    return add_page(archive, set_words(text, Box(0, 0, 900, 1300)), **options)


def test_a_sound_archive_is_sound(archive):
    code, (row,), _ = command("check", "--archive", archive.folder)
    assert (code, row) == (0, {"pages": PAGES, "shards": 1, "problems": [], "leftovers": 0, "notes": []})


def test_one_wrong_bit_in_a_shard_or_an_image_is_found_and_repaired(archive):
    first, second = archive.pages()[:2]
    before = image_of(archive, first).read_bytes(), archive.layout(first.page_id)
    spoil(shard_of(archive))
    spoil(image_of(archive, first))
    image_of(archive, second).unlink()
    with pytest.raises(ArchiveError, match="check --repair"):
        answers(archive)
    code, (row,), _ = command("check", "--archive", archive.folder)
    assert code == 1
    assert [(problem["part"], problem["reason"].split()[-1]) for problem in row["problems"]] == [
        ("shard", "damaged."), ("image", "damaged."), ("image", "missing."),
    ]  # fmt: skip
    assert command("check", "--repair", "--archive", archive.folder)[0] == 0
    assert archive.check().problems == []
    assert (image_of(archive, first).read_bytes(), archive.layout(first.page_id)) == before
    assert found_on(archive) == PRINTINGS


def test_without_originals_a_shard_is_rebuilt_and_a_lost_image_is_reported(archive):
    archive._store.db.execute("UPDATE files SET path = CAST('/unplugged' || path AS BLOB)")
    shard_of(archive).unlink()
    lost = archive.pages()[1]
    image_of(archive, lost).unlink()
    checked = archive.check(repair=True)
    assert parts(checked) == [("shard", True), ("image", False), ("page", False)]
    assert "the original is not there" in checked.problems[1].reason and not checked.sound
    assert found_on(archive) == PRINTINGS
    archive.remove(lost.file)
    assert archive.check().problems == []


def test_an_image_is_not_rebuilt_from_an_original_that_has_changed(archive):
    archive._store.db.execute("UPDATE files SET sha256 = 'of an earlier scan'")
    image_of(archive, page := archive.pages()[0]).unlink()
    (problem,) = archive.check(repair=True).problems
    assert "has changed" in problem.reason and not image_of(archive, page).exists()


def test_the_image_of_a_page_of_film_is_cut_from_its_roll_again(tmp_path):
    page = make_page(1, fillers=0, size=SIZE)
    roll, _ = make_roll([page.pixels], [6], (1300, 900))
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(page.save(tmp_path / "roll.png", roll), microfilm=True, workers=1)
        (image,) = (image_of(archive, page) for page in archive.pages())
        before = image.read_bytes()
        image.unlink()
        assert parts(archive.check(repair=True)) == [("image", True)]
        assert image.read_bytes() == before


def test_rows_that_a_page_has_lost_are_made_again(archive):
    first, _, third, waiting = (page.page_id for page in archive.pages())
    db = archive._store.db
    db.execute("UPDATE layouts SET layout = '{' WHERE page = ?", [first])
    db.execute("DELETE FROM signatures WHERE page = ?", [third])
    db.execute("UPDATE pending SET features = substr(features, 2) WHERE page = ?", [waiting])
    assert parts(archive.check(repair=True)) == [("page", True)] * 3
    assert archive.check().problems == []
    assert archive.layout(first).blocks and found_on(archive) == PRINTINGS


def test_garbled_entries_that_cannot_be_rebuilt_do_not_fail_searches_after_a_repair(archive):
    archive._store.db.execute("UPDATE files SET path = CAST('/unplugged' || path AS BLOB)")
    archive._store.db.execute("UPDATE pending SET features = ?", [b"\x7f" * 16])
    image_of(archive, archive.pages()[-1]).unlink()
    assert parts(archive.check(repair=True)) == [("image", False), ("page", False)]
    assert found_on(archive) == PRINTINGS


def test_a_damaged_index_of_words_is_rebuilt(archive):
    add_words(archive, "heliotrope soap")
    archive._store.db.execute("INSERT INTO text_index (text_index) VALUES ('delete-all')")
    assert not archive.search("heliotrope")
    assert parts(archive.check(repair=True)) == [("words", True)]
    assert archive.search("heliotrope")


def wreck(archive, name):
    """Overwrite the first of SQLite's pages for this table or index."""
    (root,) = archive._store.db.execute("SELECT rootpage FROM sqlite_schema WHERE name = ?", [name]).fetchone()
    (size,) = archive._store.db.execute("PRAGMA page_size").fetchone()
    archive.close()
    with (archive.folder / "catalogue.sqlite").open("r+b") as file:
        file.seek((root - 1) * size)
        file.write(b"\xff" * size)


@pytest.mark.parametrize("name", ["pages_by_document", "signatures"])
def test_a_damaged_catalogue_is_rebuilt_from_its_readable_rows(archive, name, monkeypatch):
    monkeypatch.setattr("tearsheet.index.store.maintenance.salvage.MAX_GAP", 100)
    add_words(archive, "heliotrope soap")
    wreck(archive, name)
    assert parts(archive.check()) == [("catalogue", False)]
    assert archive.check(repair=True).sound
    assert archive.check().problems == []
    assert found_on(archive) == PRINTINGS and archive.search("heliotrope")
    assert len(list(archive.folder.glob("damaged-*/catalogue.sqlite"))) == 1


def test_a_table_that_is_missing_is_damage_and_is_made_again(archive):
    archive._store.db.execute("DROP TABLE text_index")
    assert "lacks text_index" in archive.check().problems[0].reason
    assert parts(archive.check(repair=True)) == [("catalogue", True)]
    assert archive.check().problems == []


def test_images_of_pages_that_a_damaged_catalogue_forgot_are_kept(archive, monkeypatch):
    monkeypatch.setattr("tearsheet.index.store.maintenance.salvage.MAX_GAP", 100)
    wreck(archive, "documents")
    checked = archive.check(repair=True)
    assert not checked.sound and "tearsheet index" in checked.problems[0].reason
    assert len(list(archive.folder.glob("damaged-*/*.zip"))) == PAGES


@pytest.mark.parametrize(
    ("sound", "garbled"), [(b"SQLite format", b"no database!!"), (b"CREATE TABLE", b"CREATE \xffABLE")]
)
def test_a_catalogue_that_cannot_be_opened_is_refused_with_a_remedy(archive, sound, garbled):
    archive.close()
    catalogue = archive.folder / "catalogue.sqlite"
    catalogue.write_bytes(catalogue.read_bytes().replace(sound, garbled))
    code, _, errors = command("check", "--repair", "--archive", archive.folder)
    assert code == 2 and "Restore it from a copy" in errors


def test_leftovers_are_no_damage_and_only_they_are_swept(archive):
    name = "0" * 32
    left = [f"pages/00/{name}.zip", f"pages/00/.{name}.part", f"shards/{name}.zip", f".{name}.part", "scratch/a/1"]
    foreign = ["shards/my notes.zip", "pages/00/photo.jpg", "download.part"]
    for path in (archive.folder / path for path in left + foreign):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"x")
    checked = archive.check()
    assert (checked.problems, checked.leftovers) == ([], len(left))
    archive.check(repair=True)
    assert [path for path in left + foreign if (archive.folder / path).exists()] == foreign
    assert archive.check().problems == []


def size_of(archive):
    archive.close()
    return sum(file.stat().st_size for file in archive.folder.rglob("*") if file.is_file())


def test_compaction_seals_waiting_pages_and_changes_no_answer(archive):
    with Archive(archive.folder) as reader:
        assert answers(reader) == right_answers()
        code, (row,), _ = command("compact", "--archive", archive.folder)
        assert (code, row["sealed"], row["shards"]) == (0, 1, 1)
        assert answers(reader) == right_answers()
    shard = shard_of(archive)
    assert archive.compact().sealed == 0 and shard_of(archive) == shard
    assert archive.check().problems == []


def test_removal_leaves_shards_alone_and_compaction_returns_the_space(archive):
    words = add_words(archive, " ".join(f"word{n}" for n in range(20_000)))
    archive.compact()
    shard, entries = shard_of(archive), read_shard(shard_of(archive)).features.ntotal
    archive.remove([archive.pages()[0].file, archive.page(words).file])
    assert shard_of(archive) == shard and found_on(archive) == PRINTINGS[1:]
    before = size_of(archive)
    assert archive.compact().freed_bytes == before - size_of(archive) > 300_000
    assert read_shard(shard_of(archive)).features.ntotal < 0.85 * entries
    assert found_on(archive) == PRINTINGS[1:]
    archive.remove([page.file for page in archive.pages()])
    assert archive.compact().shards == 0 and not list(archive.folder.glob("shards/*"))


def test_archives_built_apart_answer_as_one_once_merged(archive, tmp_path):
    files = [page.file for page in archive.pages()]
    with copy_archive(tmp_path / "other") as other:
        archive.remove(files[1:3])
        other.remove([files[0], files[3]])
        add_words(other, "heliotrope soap", figures=[Box(10, 20, 300, 400)], name="soap.png")
        with other._store.transaction() as db:
            db.execute("INSERT INTO failures VALUES (?, 0, 'torn'), (?, 0, 'mended')", [b"/torn.png", bytes(files[0])])
    code, (row,), _ = command("merge", archive.folder, other.folder, "--archive", tmp_path / "both")
    assert (code, row) == (0, {"pages": PAGES + 1, "present": 0, "conflicts": []})
    with Archive(tmp_path / "both") as both:
        assert both.merge(other.folder).pages == 0
        shutil.rmtree(other.folder)
        checked, status = both.check(), both.status()
        assert (checked.problems, checked.leftovers) == ([], 0)
        assert (status.documents, [failure.reason for failure in status.failed]) == (3, ["torn"])
        assert answers(both) == right_answers()
        (hit,) = both.search("heliotrope")
        assert hit.file.name == "soap.png"
        assert [figure.box for figure in both.figures(document=hit.document, update=False)] == [Box(10, 20, 300, 400)]
        assert both.index(files, workers=1).unchanged == PAGES


def test_the_same_scans_under_another_mount_are_not_added_twice(archive, tmp_path):
    with copy_archive(tmp_path / "other") as other:
        other._store.db.execute("UPDATE files SET path = CAST('/mnt' || path AS BLOB)")
    merged = archive.merge(other.folder)
    assert (merged.pages, merged.present) == (0, PAGES)


def test_another_file_under_a_known_path_is_left_out_and_named(archive, tmp_path):
    with copy_archive(tmp_path / "other") as other:
        other._store.db.execute("UPDATE files SET sha256 = 'rescanned' WHERE id = 1")
    code, (row,), errors = command("merge", other.folder, "--archive", archive.folder)
    assert (code, row["pages"], [Path(file).name for file in row["conflicts"]]) == (1, 0, PRINTINGS[:1])
    assert "left out" in errors


def test_damage_is_not_merged_and_a_merge_goes_on_where_it_stopped(archive, tmp_path):
    image = image_of(archive, archive.pages()[-1])
    whole = image.read_bytes()
    spoil(image)
    with Archive(tmp_path / "new", create=True) as new:
        with pytest.raises(ArchiveError, match="check --repair"):
            new.merge(archive.folder)
        image.write_bytes(whole)
        merged = new.merge(archive.folder)
        assert (merged.present, merged.pages) == (PAGES - 1, 1)
        assert np.array_equal(new.picture(new.pages()[-1].page_id), archive.picture(archive.pages()[-1].page_id))


def test_merging_nothing_or_an_archive_into_itself_is_refused(archive, tmp_path):
    code, _, errors = command("merge", archive.folder, "--archive", archive.folder)
    assert code == 2 and "into itself" in errors
    assert command("merge", tmp_path / "mistyped", "--archive", tmp_path / "new")[0] == 2
    assert not (tmp_path / "new").exists()
