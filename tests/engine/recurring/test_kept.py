"""Recurring adverts are worked out once, and keep their ids."""

import sqlite3
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tearsheet import Archive, ArchiveError, NotInArchive
from tearsheet.engine.recurring import partners, update
from tearsheet.engine.recurring.claims import claim, dissolve
from tearsheet.engine.recurring.feature_matches import QuantisedFeatures, match_features
from tearsheet.engine.recurring.page_cache import PageCache
from tearsheet.index.geometry import Box, project
from tearsheet.index.store.maintenance.salvage import salvage
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import image_of
from tearsheet.index.store.tables.recurring_store import SAMPLE, RecurringStore, StoredPrinting
from tests.small_archive import PRINTINGS, copy_archive

TOP, BOTTOM, WHOLE = Box(0, 0, 100, 100), Box(0, 100, 100, 80), Box(0, 0, 100, 180)


@pytest.fixture
def archive(tmp_path):
    with copy_archive(tmp_path / "archive") as archive:
        yield archive


def listed(archive, **options):
    return {advert.id: [one.file.name for one in advert.printings] for advert in archive.recurring(**options)}


def scattered(seed, count):
    rng = np.random.default_rng(seed)
    points = (rng.uniform(0, 1800, count) + 1j * rng.uniform(0, 2400, count)).astype("c8")
    return QuantisedFeatures(
        rng.integers(0, 4096, count, "i4"), points, *(rng.uniform(2, 3, (2, count)) - [[0], [2]]).astype("f4")
    )


def test_only_new_pages_are_read_and_a_filter_reads_none(archive, monkeypatch):
    read, rule = [], update._rule
    monkeypatch.setattr(update, "_rule", lambda page, layout: read.append(page.page_id) or rule(page, layout))
    assert listed(archive, until="1921-03-01") == {}
    assert (len(read), archive.recurring_backlog(), listed(archive, update=False)) == (2, 2, {})
    assert listed(archive) == {1: PRINTINGS}
    assert listed(archive, since="1921-03-02") == {}
    assert sorted(read) == [1, 2, 3, 4]


def test_a_survey_that_is_stopped_goes_on_where_it_was(archive):
    def stop(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        archive.recurring(progress=stop)
    assert archive.recurring_backlog() == 2
    assert listed(archive) == {1: PRINTINGS}


def test_pages_that_are_ruled_in_other_processes_give_the_same_adverts(archive, monkeypatch):
    monkeypatch.setattr(update, "MIN_FOR_WORKERS", 1)
    monkeypatch.setattr(update, "cores", lambda: 2)
    assert listed(archive) == {1: PRINTINGS}


def test_a_page_that_is_removed_meanwhile_is_left_out(archive):
    last = archive.pages()[-1].file
    found = listed(archive, progress=lambda done, total: (done, total) == (1, 4) and archive.remove(last))
    assert found == {1: PRINTINGS}


def test_a_lost_page_image_is_reported(archive):
    image_of(archive._store, archive.pages()[0]).path.unlink()
    with pytest.raises(ArchiveError, match="check --repair"):
        archive.recurring()


def test_what_is_not_to_be_kept_is_found_all_the_same(archive):
    assert listed(archive, keep=False) == {1: PRINTINGS}
    assert archive.recurring_backlog() == 4


def test_an_id_outlasts_its_sample_a_merge_and_a_salvage(archive, tmp_path):
    (advert,) = archive.recurring()
    with Archive(tmp_path / "copy", create=True) as copy:
        copy.merge([archive.folder, archive.folder])
        salvage(copy._store)
        assert (copy.recurring_backlog(), listed(copy)) == (0, {advert.id: PRINTINGS})
        gone = advert.printings[advert.sample].file
        copy.remove(gone)
        assert (listed(copy), len(copy.recurring_advert(advert.id).printings)) == ({}, 1)
        with pytest.raises(NotInArchive):
            copy.recurring_advert(advert.id + 1)
        copy.index(gone, workers=1)
        assert listed(copy) == {advert.id: PRINTINGS}


def test_pages_far_apart_in_time_meet_through_the_index(archive, monkeypatch):
    monkeypatch.setattr(partners, "MAX_REACH", 1)
    assert listed(archive) == {1: PRINTINGS}


def test_a_far_partner_has_its_spaces_once_it_is_ruled(archive):
    ledger = RecurringStore(archive._store)
    reader = PageCache(archive._store, ledger)
    assert reader.regions(1).spaces == []
    ledger.put_spaces(1, [WHOLE])
    assert reader.regions(1).spaces == [WHOLE]


def test_parts_give_way_to_the_whole_and_their_ids_lead_to_it(archive):
    ledger = RecurringStore(archive._store, lasting=True)
    top, bottom, whole = (claim(ledger, None, StoredPrinting(1, (box,), SAMPLE)) for box in (TOP, BOTTOM, WHOLE))
    assert claim(ledger, None, StoredPrinting(1, (TOP,), SAMPLE)) is None
    twin = claim(ledger, None, StoredPrinting(2, (WHOLE,), SAMPLE))
    assert claim(ledger, twin, StoredPrinting(1, (WHOLE,), 0.9)) == whole
    ledger.save()
    assert {archive.recurring_advert(key).id for key in (top, bottom, twin)} == {whole}
    assert len(archive.recurring_advert(top).printings) == 2


def test_the_larger_part_of_an_advert_that_was_two_keeps_its_id(archive):
    ledger = RecurringStore(archive._store)
    whole = claim(ledger, None, StoredPrinting(1, (WHOLE,), SAMPLE))
    with dissolve(ledger, whole):
        pass
    assert ledger.sample(whole).boxes == (WHOLE,)
    with dissolve(ledger, whole) as heirs:
        heirs += [claim(ledger, None, StoredPrinting(1, (box,), SAMPLE)) for box in (BOTTOM, TOP)]
    assert ledger.printings(whole) == [StoredPrinting(1, (TOP,), SAMPLE)]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(0.6, 1.6), st.complex_numbers(max_magnitude=300))
def test_a_fifth_of_the_features_are_enough_to_find_a_repeat_at_any_scale(seed, scale, shift):
    page, other = scattered(seed, 13_000), scattered(seed + 1, 13_000)
    advert = page[page.inside(Box(300, 300, 240, 400))]
    kept = advert[np.arange(0, len(advert), 5)]
    moved = QuantisedFeatures(
        kept.cells, kept.points * scale + shift, kept.octaves + np.float32(np.log2(scale)), kept.turns
    )
    (seen,) = match_features(
        [advert], [other, QuantisedFeatures.joined([other, moved])[0]], any_scale=abs(scale - 1) > 0.05
    )
    expected = (400 + 500j) * scale + shift
    assert seen.page == 1
    assert np.allclose(project(seen.to_sheet, np.array([[400, 500]])), [expected.real, expected.imag], atol=2)


def moved(marks, shift):
    return QuantisedFeatures(marks.cells, marks.points + np.complex64(shift), marks.octaves, marks.turns)


def test_a_phrase_within_a_reprint_of_another_advert_is_no_agreement():
    advert = (page := scattered(1, 40_000))[page.inside(Box(300, 300, 240, 400))]
    phrase = moved(advert[advert.inside(Box(300, 400, 60, 30))], 700)
    other = QuantisedFeatures.joined([phrase, scattered(2, 30)])[0]
    assert [seen.group for seen in match_features([other], [moved(advert, 50j)])] == [0]
    assert [seen.group for seen in match_features([advert, other], [moved(advert, 50j)])] == [0]


def test_the_features_of_an_ornament_are_not_compared():
    text = scattered(1, 500)
    border = QuantisedFeatures.joined([moved(text[:1], 9 * step) for step in range(40)])[0]
    assert len(QuantisedFeatures.joined([text, border])[0].distinctive()) == len(text) - 1


@pytest.mark.parametrize("fault", [sqlite3.SQLITE_FULL, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY])
def test_a_write_that_fails_is_not_swallowed(archive, monkeypatch, fault):
    @contextmanager
    def failing(store):
        error = sqlite3.OperationalError("it failed")
        error.sqlite_errorcode = fault
        with store.translate_errors():
            raise error
        yield

    monkeypatch.setattr(Store, "transaction", failing)
    with pytest.raises(ArchiveError, match="it failed"):
        archive.recurring()


def test_a_lock_that_cannot_be_made_is_not_swallowed(archive):
    (archive.folder / update.LOCK).mkdir()
    with pytest.raises(ArchiveError) as refusal:
        archive.recurring()
    assert refusal.value.code == "cannot-write"
