"""Archives that are large enough for pair keys, here by a lower threshold."""

import datetime
import shutil
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.copies import record_copies, recorded_pages
from data.small_run import ADVERT
from data.wear import photographed
from tearsheet import Archive, TearsheetError
from tearsheet.engine.query.query import make_query
from tearsheet.engine.retrieval import retriever, shortlist
from tearsheet.engine.retrieval.hough import QueryFeatures, by_features
from tearsheet.engine.retrieval.query_expansion import expansion_features
from tearsheet.engine.search import search
from tearsheet.index.features.codebook import codebook
from tearsheet.index.features.pairs import KEY_BITS, PLACE_BITS, page_keys
from tearsheet.index.geometry import project
from tearsheet.index.store.search import keytable, pair_index, query_plan, shardfile, shards
from tearsheet.index.store.tables.pages import EVERYTHING
from tests.small_archive import copy_archive
from tests.stored_archives import unpack

QUICK = settings(max_examples=15, deadline=None, derandomize=True)


@pytest.fixture(scope="module", autouse=True)
def keys_from_the_start():
    with (
        patch.object(pair_index, "KEYED_FROM", 0),
        patch.object(query_plan, "FEW_PAGES", 1),
        patch.object(shards, "MAX_SLOTS", 3),
    ):
        yield


@pytest.fixture(scope="module")
def made(tmp_path_factory, keys_from_the_start):
    """Sixteen days: five shards in two tables of keys, and a page that waits."""
    folder = tmp_path_factory.mktemp("keys")
    with copy_archive(folder / "small") as small, Archive(folder / "large", create=True) as large:
        shown = {hit.page_id for hit in small.find(ADVERT.picture(100))}
        recorded = recorded_pages(small._store)
        advert, other = (next(r for r in recorded if (r[0].page_id in shown) == wanted) for wanted in (True, False))
        record_copies(large._store, [advert, other, other, other] * 4, datetime.date(1921, 1, 1))
    return folder / "large"


@pytest.fixture
def archive(made, tmp_path):
    with Archive(shutil.copytree(made, tmp_path / "archive")) as opened:
        yield opened


DAYS = [1, 5, 9, 13]


def days(archive, picture=None, **filters):
    hits = archive.find(ADVERT.picture(100) if picture is None else picture, **filters)
    return [hit.date.day for hit in hits if hit.verdict != "partial"]


def tables(archive):
    listed = pair_index.key_tables(archive._store)
    assert {table.path for table in listed} == set(archive.folder.glob("keys/*"))
    return [(table.slots, table.live) for table in listed]


def test_tables_stay_few_and_no_key_is_written_often():
    sizes, written = [], 0
    for _ in range(1000):
        sizes = sorted([*sizes, 237], reverse=True)
        if count := pair_index.due_for_joining(sizes):
            sizes[-count:] = [sum(sizes[-count:])]
            written += sizes[-1]
        assert max(sizes) <= keytable.MAX_SLOTS and len(sizes) <= 4 + sum(sizes) // 50_000
    assert written < 15 * sum(sizes)


def test_keys_find_every_printing_without_loading_a_shard(archive, monkeypatch):
    assert tables(archive) == [(12, 12), (3, 3)]
    monkeypatch.setattr("tearsheet.index.store.search.segments.read_shard", None)
    assert days(archive) == days(archive, photographed(ADVERT.picture(100), 1, 100)) == DAYS


def test_more_printings_than_one_shortlist_or_vote_holds_are_all_found(archive, monkeypatch):
    for name, value in {"RERANKED_AT_ONCE": (2, 2), "THOROUGH": 1, "FIRST_VOTE": 1, "LATER_VOTES": 1}.items():
        monkeypatch.setattr(retriever, name, value)
    assert days(archive) == DAYS


def test_the_first_hit_comes_before_the_later_pages_are_read(archive, monkeypatch):
    read = []
    monkeypatch.setattr(retriever, "FIRST_VOTE", 1)
    monkeypatch.setattr(
        retriever,
        "temporary_segment",
        lambda store, pages: read.extend(pages) or query_plan.temporary_segment(store, pages),
    )
    assert next(search(make_query(ADVERT.picture(100)), archive._store)).whole
    assert len(read) == 1


def test_filters_and_signatures_work_on_pages_with_keys(archive):
    assert days(archive, since="1921-01-04", until="1921-01-10") == [5, 9]
    assert days(archive, since="1921-01-09", until="1921-01-09") == [9]
    assert days(archive, title="no such paper") == []
    assert days(archive, method="entropy") == DAYS


def test_a_new_page_is_found_before_it_has_keys(archive):
    assert days(archive) == DAYS
    with patch.object(shards, "MAX_SLOTS", 10):
        (page, indexed), *_ = recorded_pages(archive._store, 1)
        record_copies(archive._store, [(page, indexed)], datetime.date(1921, 1, 20), first=20)
    assert days(archive) == [*DAYS, 20]


def test_removed_pages_go_at_once_and_their_keys_at_compaction(archive):
    archive.remove(archive.pages()[4].file)
    assert days(archive) == [1, 9, 13] and tables(archive) == [(12, 11), (3, 3)]
    archive.compact()
    assert days(archive) == [1, 9, 13] and tables(archive) == [(15, 15)]
    assert archive.check().problems == []


def test_merged_pages_get_keys(archive, tmp_path):
    with Archive(tmp_path / "merged", create=True) as merged:
        merged.merge(archive.folder)
        assert tables(merged) == tables(archive) and days(merged) == DAYS


@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[:-9])])
def test_a_lost_table_is_named_and_made_again_from_the_shards(archive, harm):
    path = pair_index.key_tables(archive._store)[0].path
    harm(path)
    with pytest.raises(TearsheetError, match=f"{path.name}.*check --repair"):
        days(archive)
    assert [(problem.part, problem.repaired) for problem in archive.check(repair=True).problems] == [("keys", True)]
    assert archive.check().problems == [] and days(archive) == DAYS
    assert sum(live for _, live in tables(archive)) == 15


@pytest.mark.parametrize("pattern", ["keys/*", "shards/*"])
def test_garbage_in_a_file_gives_true_hits_or_a_clear_error(archive, pattern):
    rng = np.random.default_rng(5)
    for path in archive.folder.glob(pattern):
        content = np.fromfile(path, "u1")
        content[rng.integers(100, len(content) - 600, len(content) // 20)] = 255
        content.tofile(path)
    try:
        assert set(days(archive)) <= set(DAYS)
    except TearsheetError as error:
        assert "check --repair" in str(error)
    assert not archive.check().sound


def test_the_commonest_keys_give_way_when_there_are_too_many_entries(tmp_path, monkeypatch):
    monkeypatch.setattr(shortlist, "MIN_ENTRIES", 0)
    view = QueryFeatures.of(make_query(ADVERT.picture(100)).features())
    question = shortlist.KeyQuery.of(view.features, retriever.Lookups.of(view.features, view.vectors))
    rare, common = np.flatnonzero(np.unique(question.keys, return_counts=True)[1] == 1)[:2]
    pages = [np.unique(question.keys)[[key] * count] for key, count in ((rare, 3), (common, 500))]
    keytable.write_pages(tmp_path / "keys", [(own, np.zeros(len(own), "u4")) for own in pages])
    found = shortlist.best_key_matches(question, keytable.KeyTable.open(tmp_path / "keys", 2), np.array([7, 8]), 10)
    assert found["page"].tolist() == [7]


def test_joining_gives_damage_no_new_checksum(archive):
    path = pair_index.key_tables(archive._store)[0].path
    path.write_bytes(path.read_bytes()[:-40000] + bytes(40000))
    with patch.object(pair_index, "page_keys", wraps=page_keys) as keyed_again:
        archive.compact()
    assert keyed_again.call_count == 12 + 1
    assert archive.check().problems == [] and days(archive) == DAYS


def test_pages_of_a_run_that_stopped_before_their_keys_are_found_and_keyed_later(archive):
    pair_index.drop_tables(archive._store, pair_index.key_tables(archive._store)[1:])
    assert days(archive) == DAYS and query_plan.plan_query(archive._store, EVERYTHING).segments[0].on_disk
    with archive._store.writing():
        shards.seal(archive._store)
    assert tables(archive) == [(12, 12), (3, 3)]


def test_a_search_goes_on_when_its_table_is_replaced(archive, monkeypatch):
    real, done = retriever.Lookups.of, []

    def compact_first(*arguments):
        if not done:
            done.append(archive.compact())
        return real(*arguments)

    monkeypatch.setattr(retriever.Lookups, "of", compact_first)
    assert days(archive) == DAYS and tables(archive) == [(16, 16)]


def test_a_page_that_is_described_again_loses_its_old_keys(archive):
    page = archive.pages()[0].page_id
    with archive._store.transaction() as db:
        db.execute("DELETE FROM signatures WHERE page = ?", [page])
    with patch.object(pair_index, "page_keys", wraps=page_keys) as keyed_again:
        assert archive.check(repair=True).sound
    assert keyed_again.call_count == 2  # with the page that waited
    assert sum(live for _, live in tables(archive)) == 16
    assert days(archive) == DAYS


def test_printings_that_the_keys_miss_are_found_by_the_features_of_one_that_is_found(archive, monkeypatch):
    real, asked = retriever.Retriever._shortlist, []

    def only_one_at_first(*arguments):
        asked.append(real(*arguments))
        return asked[-1][:1] if len(asked) == 1 else asked[-1]

    monkeypatch.setattr(retriever.Retriever, "_shortlist", only_one_at_first)
    monkeypatch.setattr("tearsheet.engine.search.is_small", lambda features: False)
    monkeypatch.setattr("tearsheet.engine.search.WEAK_PRINTING", 0)
    assert len(days(archive)) == 1
    asked.clear()
    monkeypatch.setattr("tearsheet.engine.search.WEAK_PRINTING", 10_000)
    assert days(archive) == DAYS


@pytest.mark.parametrize("degrees", [0, 70, 180])
def test_a_printings_stored_features_are_carried_into_the_query(archive, degrees):
    target = make_query(photographed(ADVERT.picture(100), 2, degrees))
    candidate = next(search(target, archive._store)).candidate
    (view,) = expansion_features(archive._store, [candidate], target.paper)
    again = max(
        by_features(view, query_plan.temporary_segment(archive._store, [candidate.page])),
        key=lambda candidate: candidate.strength,
    )
    assert again.strength > 0.8 * len(view.features) > 20
    assert np.allclose(
        project(again.to_sheet, candidate.points), project(candidate.to_sheet, candidate.points), atol=0.5
    )


@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_query_without_pairs_asks_for_nothing(archive, count):
    view = QueryFeatures.of(make_query(ADVERT.picture(100)).features()[:count])
    assert list(retriever.Retriever(archive._store, EVERYTHING).candidates([view])) == []


def old_entries(archive):
    entries = shards.page_entries(archive._store, [page.page_id for page in archive.pages()]).values()
    return [(sorted(np.frombuffer(f, "V16").tolist()), sorted(np.frombuffer(s, "V24").tolist())) for f, s in entries]


def test_format_1_is_searched_as_it_is_and_migrated_without_loss_even_if_stopped(tmp_path):
    unpack(tmp_path, 1)
    with Archive(tmp_path / "archive", migrate=False) as old:
        before, hits = old_entries(old), [(hit.file, hit.verdict) for hit in old.find(tmp_path / "advert.png")]
        (shard,) = old.folder.glob("shards/*")
        assert shardfile.is_format_1(shard) and len(hits) == 2
    for step in ("delete", "add_keys"):
        with patch.object(shards, step, side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
            Archive(tmp_path / "archive")
    with Archive(tmp_path / "archive") as new:
        assert old_entries(new) == before and tables(new) == [(2, 2)] and new.check().problems == []
        assert [(hit.file, hit.verdict) for hit in new.find(tmp_path / "advert.png")] == hits
        new.compact()
        assert not any(map(shardfile.is_format_1, new.folder.glob("shards/*")))


def random_page(rng, count):
    entries = np.zeros(count, codebook().features.entry)
    entries["id"], entries["code"] = rng.integers(1 << 56, size=count), rng.integers(256, size=(count, 8))
    return entries


@QUICK
@given(st.integers(0, 99), st.lists(st.integers(0, 200), min_size=1, max_size=4))
def test_a_shard_file_gives_back_each_entry_whole_by_page_and_by_window(tmp_path_factory, candidate, counts):
    path, rng = tmp_path_factory.mktemp("shard") / "a.zip", np.random.default_rng(candidate)
    pages = [random_page(rng, count) for count in counts]
    shardfile.write_shard(path, [(page.tobytes(), bytes(24 * slot)) for slot, page in enumerate(pages)])
    with shardfile.reading(path) as shard:
        for slot, (page, whole) in enumerate(zip(pages, shardfile.read_entries(path), strict=True)):
            assert shard.entries(slot) == whole and len(whole[1]) == 24 * slot
            assert np.array_equal(np.sort(np.frombuffer(whole[0], page.dtype)), np.sort(page))
            x, y = (page["id"] >> 32) % 4096, (page["id"] >> 18) % 4096
            inside = page["id"][(x >= 500) & (x < 3000) & (y < 1600)]
            rows = [shard.rows(0, 3000, 9000), shard.rows(slot, -40, 1599)]
            owners, ids = shardfile.ids_between(rows, np.array([-5, 500]), np.array([9000, 3000]))
            assert sorted(ids[owners == 1]) == sorted(inside) and np.isin(ids[owners == 0], pages[0]["id"]).all()


@QUICK
@given(st.integers(0, 99), st.lists(st.integers(0, 300), min_size=2, max_size=9))
def test_a_joined_table_holds_exactly_the_keys_of_the_kept_pages(tmp_path_factory, candidate, counts):
    folder, rng = tmp_path_factory.mktemp("table"), np.random.default_rng(candidate)
    some = np.r_[0, 1, (1 << KEY_BITS) - 1, rng.integers(1 << KEY_BITS, size=40)].astype("u4")
    pages = [(rng.choice(some[1:], count), rng.integers(1 << PLACE_BITS, size=count, dtype="u4")) for count in counts]
    kept, parts = np.r_[True, rng.random(len(pages) - 1) < 0.7], []
    for name, own in ("a", slice(1)), ("b", slice(1, None)):
        keytable.write_pages(folder / name, pages[own])
        parts.append((keytable.KeyTable.open(folder / name, len(pages[own])), kept[own]))
    keytable.write_joined(folder / "c", parts)
    table, pages = keytable.KeyTable.open(folder / "c", int(kept.sum())), [pages[n] for n in np.flatnonzero(kept)]
    for key, start, count in zip(some, *table.runs(some), strict=True):
        expected = [(slot, place) for slot, (own, places) in enumerate(pages) for place in places[own == key]]
        assert list(zip(*table.slots_and_places(slice(start, start + count)), strict=True)) == sorted(expected)
