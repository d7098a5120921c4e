"""Pages say where to click, where the commands would name a flag."""

from tearsheet.engine.proof.measure import pixel_size
from tearsheet.engine.remake.place.matching import _about_the_book
from tearsheet.index.store.pages import get_page
from tearsheet.webui.wording import without_commands
from tests.web import empty_archive, sent, visitor  # noqa: F401
from tests.worded import add_page


def test_a_page_of_unknown_size_and_a_placed_advert_are_explained_in_plain_words(empty):
    add_page(empty, [])
    note = without_commands(pixel_size(get_page(empty._store, 1))[1])
    assert "--" not in note and "give its page size under Browse" in note
    assert without_commands(_about_the_book(0.42, True, ["lamps"])) == "it suits the book on lamps"


def test_a_form_is_told_of_its_own_field_and_a_program_of_the_flag(empty, visit):
    client, plan = visit(empty), "advert,date\na.png,03/05/1921\n"
    form, api = (
        client.post(route, data={"bookings": sent(plan, "plan.csv")}, headers={"Accept": "application/json"})
        for route in ("/campaigns", "/api/campaigns")
    )
    assert "Say in the form what" in form.json["error"] and "--day-first" in api.json["error"]
