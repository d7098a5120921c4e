import datetime
import json

import pytest
from click.testing import CliRunner
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tearsheet import Archive, TearsheetError
from tearsheet.cli import cli
from tearsheet.index.geometry import Box
from tearsheet.index.layout.parts import Article
from tearsheet.index.store.tables.words import get_texts, pack_boxes, put_words, unpack_boxes
from tearsheet.index.words.word import Word
from tests.worded import add_page, set_words

LEFT, RIGHT, FOOT = Box(0, 0, 500, 600), Box(500, 0, 500, 600), Box(0, 700, 500, 300)
HEAD = Box(0, 0, 500, 40)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("words") / "archive", create=True) as archive:
        words = [
            *set_words("and so the harbour will be dredged to-day, said the Œuvre des Marins.", RIGHT),
            *set_words("HARBOUR WORKS", HEAD),
            *set_words("The Land Office has agreed at last", Box(0, 50, 500, 550)),
            *set_words("A café near the office sold land, wheat and ﬁsh in O'Brien's Straße", FOOT),
            Word("marginalia", Box(900, 1300, 80, 20)),
        ]
        articles = [Article([LEFT, RIGHT], HEAD), Article([FOOT], None)]
        add_page(archive, words, articles, title="The Courier", date=datetime.date(1921, 3, 5))
        filler = " ".join(f"filler{n}" for n in range(60))
        words = set_words(f"barley {filler} harbour dues on barley today {filler}", LEFT)
        add_page(archive, words, [Article([LEFT], None)], title="The Gazette", date=datetime.date(1922, 1, 1))
        yield archive


def places(hits):
    return [(hit.title, hit.article[0]) for hit in hits]


def test_a_hit_has_the_boxes_of_its_words_and_of_its_article(archive):
    [hit] = archive.search("agreed")
    [word] = [word for word in set_words("The Land Office has agreed", Box(0, 50, 500, 550)) if word.text == "agreed"]
    assert (hit.boxes, hit.article, hit.headline) == ([word.box], [LEFT, RIGHT], "HARBOUR WORKS")


def test_all_words_must_be_in_one_article(archive):
    assert len(archive.search("agreed dredged")) == 1
    assert archive.search("agreed wheat") == []


def test_a_phrase_runs_from_one_column_into_the_next(archive):
    [hit] = archive.search('"at last and so"')
    assert [box.x >= RIGHT.x for box in hit.boxes] == [False, False, True, True]
    assert [hit.snippet[start:end] for start, end in hit.marks] == ["at last and so"]


@pytest.mark.parametrize("typed", ['"land office"', "“land office”", "«land office»", '"land office', "land-office"])
def test_a_phrase_keeps_its_order(archive, typed):
    assert places(archive.search(typed)) == [("The Courier", LEFT)]


def test_words_side_by_side_rank_above_words_apart(archive):
    assert places(archive.search("land office")) == [("The Courier", LEFT), ("The Courier", FOOT)]


def test_a_word_in_the_headline_counts_for_more(tmp_path):
    with Archive(tmp_path / "archive", create=True) as archive:
        words = set_words("NEWS", HEAD) + set_words("a flood came", Box(0, 50, 500, 500))
        words += set_words("FLOOD", HEAD.moved(500, 0)) + set_words("the water came", Box(500, 50, 500, 500))
        add_page(archive, words, [Article([LEFT], HEAD), Article([RIGHT], HEAD.moved(500, 0))])
        assert [hit.headline for hit in archive.search("flood")] == ["FLOOD", "NEWS"]


@pytest.mark.parametrize(
    "typed", ["cafe", "CAFÉ", "cafe\u0301", "fish", "o’brien's", "strasse", "oeuvre", "ŒUVRE", "whe*", '"sold la"*']
)
def test_spelling_need_not_be_the_printers(archive, typed):
    assert len(archive.search(typed)) == 1


def test_a_hyphenated_word_is_found_with_its_hyphen_and_without(archive):
    assert {hit.title for hit in archive.search("to-day")} == {"The Courier", "The Gazette"}


def test_either_word_and_a_word_left_out(archive):
    assert set(places(archive.search("wheat OR barley"))) == {("The Courier", FOOT), ("The Gazette", LEFT)}
    assert places(archive.search("harbour -barley")) == [("The Courier", LEFT)]
    assert places(archive.search("-barley")) == [("The Gazette", LEFT)]


def test_the_snippet_shows_where_the_words_meet(archive):
    [hit] = archive.search("barley dues")
    assert [hit.snippet[start:end] for start, end in hit.marks] == ["dues", "barley"]
    assert hit.snippet[0] == hit.snippet[-1] == "…"
    assert len(hit.boxes) == 3


def test_a_word_outside_every_article_is_still_found(archive):
    [hit] = archive.search("marginalia")
    assert hit.boxes == hit.article == [Box(900, 1300, 80, 20)]


def test_filters_and_paging(archive):
    first, second = archive.search("harbour")
    assert archive.search("harbour", limit=1) == [first]
    assert archive.search("harbour", offset=1, limit=10**30) == [second]
    for scope in ({"title": "gaz"}, {"since": "1922-01-01"}):
        assert [hit.title for hit in archive.search("harbour", **scope)] == ["The Gazette"]
    assert [hit.title for hit in archive.search("harbour", until="1921-12-31")] == ["The Courier"]
    with pytest.raises(TearsheetError, match="negative"):
        archive.search("harbour", offset=-1)


SYNTAX = [
    '"',
    "'",
    "“",
    "-",
    " ",
    "*",
    "(",
    ")",
    ":",
    "^",
    "+",
    "{",
    "\0",
    "\ud800",
    "é",
    "OR",
    "AND",
    "NOT",
    "NEAR",
    "a",
]


@settings(max_examples=300)
@given(st.text() | st.lists(st.sampled_from(SYNTAX)).map("".join) | st.lists(st.sampled_from(SYNTAX)).map(" ".join))
@example("headline: harbour")
@example("harbour " * 2000)
@example(" OR ".join(["harbour"] * 2000))
def test_nothing_typed_is_a_syntax_error(archive, typed):
    assert all(hit.boxes for hit in archive.search(typed))


@given(st.lists(st.builds(Box, *[st.integers(0, 200_000)] * 4), min_size=1))
def test_boxes_come_back_as_they_were_packed(boxes):
    assert unpack_boxes(pack_boxes(boxes)).tolist() == [list(box) for box in boxes]


def test_words_that_are_replaced_or_removed_leave_the_index(tmp_path):
    with Archive(tmp_path / "archive", create=True) as archive:
        page = add_page(archive, set_words("old words", LEFT), [Article([LEFT], None)])
        with archive._store.transaction() as db:
            put_words(db, page, [Word("new\x00 words\ud800", Box(5, 5, 90, 20))], archive.layout(page))
        assert [word.text for word in get_texts(db, page)[0].body] == ["new", "words"]
        assert (len(archive.search("old")), len(archive.search("new"))) == (0, 1)
        archive.remove(document=archive.page(page).document)
        assert db.execute("SELECT count(*) FROM text_index('old OR new OR words')").fetchone() == (0,)


def run(archive, *arguments):
    result = CliRunner().invoke(cli, ["search", *arguments, "--archive", str(archive.folder)])
    assert result.exit_code == 0, result.output
    return result


def test_the_command_takes_a_dashed_word_for_a_word(archive):
    [row] = map(json.loads, run(archive, "harbour", "-the", "--json").stdout.splitlines())
    assert (row["title"], row["date"], row["size"], row["headline"]) == (
        "The Gazette",
        "1922-01-01",
        [1000, 1400],
        None,
    )
    assert "harbour dues" in row["snippet"]


def test_the_command_says_when_there_is_more_or_nothing(archive):
    assert "--limit" in run(archive, "harbour", "--limit", "1").stderr
    nothing = run(archive, "zeppelin", "--json")
    assert (nothing.stdout, "--ocr" in nothing.stderr) == ("", True)


def test_the_command_draws_each_page_once(archive, tmp_path):
    assert "HARBOUR WORKS" in run(archive, "land", "--draw", str(tmp_path)).stdout
    assert [file.name for file in tmp_path.iterdir()] == ["words-01-1921-03-05-p1.jpg"]
