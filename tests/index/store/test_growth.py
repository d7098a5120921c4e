"""What must stay true when an archive has many pages and many shards."""

import datetime
from unittest.mock import patch

import pytest

from benchmarks.copies import record_copies, recorded_pages
from data.small_run import ADVERT
from tearsheet import Archive
from tearsheet.index.store.search import segments
from tearsheet.index.store.tables.pages import Scope
from tests.small_archive import copy_archive

RUNS = 300


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """One front page, printed every day."""
    folder = tmp_path_factory.mktemp("growth")
    with copy_archive(folder / "small") as small, Archive(folder / "large", create=True) as large:
        with patch("tearsheet.index.store.search.shards.MAX_SLOTS", 140):
            record_copies(large._store, recorded_pages(small._store)[:1] * RUNS, datetime.date(1921, 1, 1))
        yield large


def test_an_advert_that_ran_300_times_gives_300_hits(campaign):
    hits = campaign.find(ADVERT.picture(100))
    assert len({hit.date for hit in hits if hit.verdict == "same"}) == RUNS


def test_a_date_filter_skips_the_shards_outside_it(campaign):
    january = Scope(until=datetime.date(1921, 1, 31))
    assert len(segments.segments(campaign._store, Scope())) == 3
    (segment,) = segments.segments(campaign._store, january)
    assert (segment.pages > 0).sum() == 31
    assert len(campaign.find(ADVERT.picture(100), until="1921-01-05")) == 5


def test_the_shard_cache_keeps_to_its_budget(campaign, monkeypatch):
    paths = [segment.source for segment in segments.segments(campaign._store, Scope()) if segment.on_disk]
    cache = segments.ShardCache()
    size = cache.get(paths[0]).bytes
    monkeypatch.setenv("TEARSHEET_CACHE_MB", str(int(1.5 * size) >> 20))
    assert cache.get(paths[1]).features.ntotal
    assert len(cache._shards) == 1


def test_an_edit_is_seen_by_the_next_search(tmp_path):
    with copy_archive(tmp_path / "archive") as archive:
        assert archive.find(ADVERT.picture(), title="herald") == []
        archive.edit(archive.pages()[0].document, title="The HERALD")
        assert [hit.title for hit in archive.find(ADVERT.picture(), title="herald")] == ["The HERALD"]
