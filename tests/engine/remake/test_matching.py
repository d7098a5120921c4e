import pytest

from tearsheet import TearsheetError
from tearsheet.engine.remake.place.campaigns import BookCampaign, read_campaigns
from tearsheet.engine.remake.place.keywords import PageText
from tearsheet.engine.remake.place.matching import in_audience, match
from tearsheet.engine.remake.place.terms import terms


def matched(*keywords, warn=pytest.fail, **book):
    campaigns = [BookCampaign("", None, words.split(","), "page", "", None) for words in keywords]
    return match(
        campaigns, **{"subjects": "", "description": "", "earlier_readers": "", "reader": "", **book}, warn=warn
    )


@pytest.mark.parametrize(
    "book",
    [
        {"subjects": "GAR004000"},
        {"subjects": "HIS000000, gar004000"},
        {"subjects": "GARDENING / Flowers / Roses"},
        {"description": "A year in a walled garden."},
        {"earlier_readers": "retired gardeners"},
    ],
)
def test_each_thing_known_of_a_book_draws_its_campaigns(book):
    spades, tyres = matched("gardens,spades", "tyres", **book)
    assert spades.suits_book and "gardens" in spades.reason
    assert not tyres.suits_book and tyres.distance == 1


def test_the_distance_is_the_cosine_distance_and_ranks_campaigns():
    both, one = matched("roses,bees", "roses,tyres", description="roses and bees")
    assert (both.distance, one.distance) == (0, 0.5)
    assert both.rank < one.rank


def test_with_nothing_known_of_the_book_no_campaign_is_ruled_out():
    (fit,) = matched("tyres")
    assert fit.suits_book and fit.distance is None


def test_an_unknown_subject_code_is_warned_of():
    warnings = []
    matched("roses", subjects="XYZ000000", warn=warnings.append)
    assert "XYZ000000" in warnings[0]


@pytest.mark.parametrize(
    ("reader", "audience", "fits"),
    [
        ("woman, 34, gardening", "Women 25-40", True),
        ("woman, 54", "women aged 25–40", False),
        ("man, 34", "women 25-40", False),
        ("man, 70", "students; 65+", True),
        ("a keen gardener", "cooks, gardeners", True),
        ("young cook", "young gardeners", False),
        ("", "students", None),
        ("student", "All", None),
    ],
)
def test_a_buyer_fits_one_whole_item_of_the_audience(reader, audience, fits):
    assert in_audience(reader, audience) is fits


def test_a_phrase_must_stand_on_the_page_whole():
    words = terms("The ice on the CRÈME, and 東京の茶")
    page = PageText(words, [0.5] * len(words))
    assert page.find(["ice skates", "cremes"]) == ("cremes", 0.5)
    assert page.find(["東京"]) and not page.find(["京都", "the"])


def test_campaigns_are_read_as_a_spreadsheet_saves_them(tmp_path):
    text = (
        "Spring list\r\nCampaign;Picture;Keywords;Placement;Min width (cm)\r\nCafé;a.png;ice cream, tea;MARGIN ;2,5\r\n"
    )
    (tmp_path / "c.csv").write_bytes(text.encode("utf-16"))
    assert read_campaigns(tmp_path / "c.csv") == [
        BookCampaign("Café", tmp_path / "a.png", ["ice cream", "tea"], "margin", "", 25)
    ]


def test_spaces_part_keywords_in_a_table_that_uses_nothing_else(tmp_path):
    (tmp_path / "c.csv").write_text("name,image,keywords,placement\nA,a.png,roses seeds,page\n")
    assert read_campaigns(tmp_path / "c.csv")[0].keywords == ["roses", "seeds"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [("A,a.png,x,cover\n", "line 2: the placement 'cover'"), (",a.png,x,page\n", "line 2: the name"), ("", "no camp")],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, rows, message):
    (tmp_path / "c.csv").write_text(f"name,image,keywords,placement\n{rows}")
    with pytest.raises(TearsheetError, match=message):
        read_campaigns(tmp_path / "c.csv")
