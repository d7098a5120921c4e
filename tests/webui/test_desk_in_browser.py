"""A week's work in Chromium: a campaign, folders of scans, clippings and citations."""

import shutil
import zipfile

import pypdfium2
import pytest
from PIL import Image
from playwright.sync_api import expect

from tearsheet import Archive
from tests.chromium import PHONE, chromium, drag, heading, shows, tabs  # noqa: F401
from tests.demo_run import demo_folder  # noqa: F401
from tests.web import demo_copy, empty_archive  # noqa: F401

PLAN = """advert,date,order,Agency
lamps.png,1921-03-12,A-1,<b>Bell</b>
lamps.png,1921-03-19,A-2,Bell
"""


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name, exact=True).click()
    return download.value.path()


def drop(page, *paths):
    """As a file manager does, which a script in the page cannot: it gives folders."""
    session, data = (
        page.context.new_cdp_session(page),
        {"items": [], "files": [*map(str, paths)], "dragOperationsMask": 1},
    )
    expect(page.locator(".drop")).to_be_visible()
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 300, "y": 300, "data": data})


def test_a_campaign_outlasts_a_restart_is_checked_on_a_new_edition_and_is_reviewed(tab, archive, demo, tmp_path):
    last = archive.documents(kind="newspaper")[-1].document
    edition = [page.file for page in archive.pages(document=last)]
    archive.remove(document=last)
    (tmp_path / "plan.csv").write_text(PLAN)
    page = tab(archive)
    page.goto("/campaigns")
    page.get_by_role("link", name="New campaign").click()
    page.get_by_role("textbox", name="Name").fill("<i>Spring</i> lamps")
    page.locator("[name=bookings]").set_input_files(tmp_path / "plan.csv")
    page.get_by_role("button", name="Check the bookings").click()
    page.get_by_label("Choose the picture for lamps.png").set_input_files(demo / "samples/queries/lamps.png")
    expect(page.locator("td:first-child .badge")).to_contain_text(["Altered", "No edition", "Unbooked"])
    expect(page.locator("tbody")).to_contain_text("Agency “<b>Bell</b>”")
    address = page.url
    page.goto("about:blank")
    page.stop_server()

    with Archive(archive.folder) as reopened:
        page = tab(reopened)
        page.goto("/scans")
        page.get_by_label("Choose files").set_input_files(edition)
        expect(page.get_by_role("textbox", name="Date")).to_have_value("1921-03-19")
        page.get_by_role("button", name="Add to the archive").click()
        expect(page.locator(".run")).to_contain_text("Added 2 pages")
        page.goto(f"/campaigns/{address.rpartition('/')[2]}")
        heading(page).to_have_text("<i>Spring</i> lamps")
        expect(page.locator("td:first-child .badge")).to_contain_text(["Altered", "Ran", "Unbooked"])

        page.get_by_role("link", name="Review 3").click()
        shows(page.get_by_alt_text("Printing"))
        page.keyboard.press("v")
        page.keyboard.press("n")
        page.keyboard.type("<u>Price</u>: a rerun")
        page.keyboard.press("Escape")
        for key, left in (("r", 2), ("a", 1)):
            with page.expect_navigation():
                page.keyboard.press(key)
            expect(page.get_by_text(f"{left} left to review")).to_be_visible()
        expect(page.get_by_label("Blink")).to_be_checked()
        page.keyboard.press("a")
        expect(page.get_by_text("Nothing is left to review")).to_be_visible()
        expect(page.locator("td:last-child")).to_contain_text(
            ["Rejected <u>Price</u>: a rerun", "Accepted", "Accepted"]
        )

        sheet = pypdfium2.PdfDocument(downloaded(page, "PDF for the client"))[1].get_textpage().get_text_range()
        assert all(words in sheet for words in ("altered", "Review Rejected", "<u>Price</u>: a rerun"))
        assert zipfile.ZipFile(downloaded(page, "ZIP by order")).namelist() == ["Order A-1.pdf", "Order A-2.pdf"]
        page.stop_server()


def test_a_dropped_folder_of_two_books_survives_a_lost_answer_and_is_corrected(tab, empty, demo, tmp_path):
    books = shutil.copytree(demo / "samples/books", tmp_path / "Gift")
    (books / ".DS_Store").write_bytes(b"Bud1")
    page, pieces = tab(empty, max_upload_megabytes=0.02), []

    def lose_the_second_answer(route):
        pieces.append(route.fetch())
        route.abort() if len(pieces) == 2 else route.fulfill(response=pieces[-1])

    page.route("**/deliveries/1/0/*", lose_the_second_answer)
    page.goto("/scans")
    drop(page, books)
    expect(page.locator(".lead")).to_contain_text("4 new pages in 2 documents")
    expect(page.get_by_label("These are")).to_have_value("book")
    assert len(pieces) > 2 and "ERR_FAILED" in page.errors.pop()
    page.get_by_role("textbox", name="Date").last.fill("1802")
    page.get_by_role("textbox", name="Title", exact=True).last.fill("The Old Ferryman")
    page.get_by_role("button", name="Add to the archive").click()
    expect(page.locator(".run")).to_contain_text("Added 4 pages")
    held = [(book.title, book.date_text, book.pages) for book in empty.documents()]
    assert held == [("The Old Ferryman", "1802", 2), ("A Winter Garland", None, 2)]
    for leaf in empty.pages():
        assert leaf.file.read_bytes() == (books / leaf.file.parent.name / leaf.file.name).read_bytes()


def test_a_figure_is_clicked_resized_clipped_and_cited(tab, archive):
    leaf = next(one for one in archive.pages(title="Ferryman") if archive.layout(one.page_id).figures)
    figure, page = archive.layout(leaf.page_id).figures[0].box, tab(archive)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"/pages/{leaf.page_id}")
    page.get_by_label("Figures").check()
    x, y, w, h = page.locator("path.figures").first.bounding_box().values()

    def region():
        return [int(part) for part in page.locator("[name=region]").input_value().split(",")]

    page.mouse.click(x + w / 2, y + h / 2)
    assert region() == list(figure)
    drag(page, (x + w - 2, y + h / 2), (x + w / 2, y + h / 2 + 30))
    assert region() == [figure.x, figure.y, pytest.approx(figure.w / 2, abs=10), figure.h]
    box = region()
    assert list(Image.open(downloaded(page, "Clip")).size) == box[2:]

    page.get_by_role("button", name="Cite this box").click()
    page.get_by_role("button", name="Copy the citation").click()
    expect(page.get_by_text("The citation is copied")).to_be_visible()
    words, link = page.evaluate("navigator.clipboard.readText()").rsplit(" ", 1)
    assert words == f"The Ferryman, p. {leaf.number}."
    page.goto(link)
    assert page.url.endswith(f"/pages/{leaf.page_id}?box={','.join(map(str, box))}")
    page.mouse.click(*(side / 2 + 20 for side in page.viewport_size.values()))
    page.get_by_role("button", name="Search for this").click()
    expect(page.locator(".hit strong")).to_have_text(["A Winter Garland", "The Ferryman"])


def test_on_a_phone_the_printing_is_beside_the_artwork(tab, archive, demo):
    page = tab(archive, PHONE, examples=[demo / "samples/queries/lamps.png"])
    page.goto("/find/example-1")
    page.get_by_role("link", name="Compare").first.tap()
    page.get_by_alt_text("Artwork").scroll_into_view_if_needed()
    for picture in ("Artwork", "Printing"):
        expect(page.get_by_alt_text(picture)).to_be_in_viewport(ratio=0.99)
