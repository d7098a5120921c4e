"""Pages say where to click, where the commands would name a flag."""

from tearsheet.engine.measure.size import pixel_size
from tearsheet.engine.remake.place.matching import _about_the_book
from tearsheet.index.messages import in_browser
from tearsheet.index.store.tables.pages import get_page
from tests.demo_run import demo_folder  # noqa: F401
from tests.web import demo_copy, empty_archive, sent, settled, visitor, words  # noqa: F401
from tests.worded import add_page


def test_a_page_of_unknown_size_and_a_placed_advert_are_explained_in_plain_words(empty):
    add_page(empty, [])
    note = in_browser(pixel_size(get_page(empty._store, 1))[1])
    assert "--" not in note and "give its page size under Browse" in note
    assert in_browser(_about_the_book(0.42, True, ["lamps"])) == "it suits the book on lamps"


def test_a_form_is_told_of_its_own_field_and_a_program_of_the_flag(empty, visit):
    client, plan = visit(empty), "advert,date\na.png,03/05/1921\n"
    form, api = (
        client.post(route, data={"bookings": sent(plan, "plan.csv")}, headers={"Accept": "application/json"})
        for route in ("/campaigns", "/api/campaigns")
    )
    assert "Say in the form what" in form.json["error"] and "--day-first" in api.json["error"]


def test_a_kept_campaign_still_says_where_to_click(archive, visit, demo):
    archive._store.db.execute("UPDATE pages SET dpi = NULL")
    campaign = archive.check_campaign(archive.add_campaign("Spring", demo / "samples/bookings.csv").campaign)
    assert any("--page-size" in outcome.reason for outcome in archive.campaign_outcomes("Spring"))
    page = words(settled(visit(archive), f"/campaigns/{campaign.campaign}"))
    assert "give its page size under Browse" in page and "--page-size" not in page
