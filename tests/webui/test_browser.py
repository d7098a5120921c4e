"""Searching, browsing and reading, in Chromium."""

import re

import pypdfium2
import pytest
from playwright.sync_api import expect

from data.small_run import write_run
from tests.chromium import PHONE, chromium, drag, heading, shows, tabs  # noqa: F401
from tests.demo_run import demo_folder  # noqa: F401
from tests.web import demo_copy, empty_archive  # noqa: F401


def test_from_upload_to_result_to_viewer_to_compare_to_pdf(tab, archive, demo):
    page = tab(archive)
    page.goto("/")
    page.get_by_label("Choose a file").set_input_files(demo / "samples/queries/lamps.png")
    heading(page).to_have_text("3 printings")
    expect(page.locator(".hit .badge")).to_contain_text(["Same", "Altered", "Rearranged"])
    shows(page.locator(".hit img").first)

    page.locator(".hit > a").nth(1).click()
    shows(page.locator(".leaflet-tile-loaded").first)
    expect(page.locator("path.hit")).to_be_in_viewport(ratio=0.99)
    assert page.locator("path.hit").bounding_box()["height"] > 300
    page.get_by_label("Articles").check()
    expect(page.locator("path.articles").first).to_be_attached()

    page.get_by_role("link", name="Compare").click()
    shows(page.get_by_alt_text("Artwork"))
    expect(page.locator(".printing rect.change").first).to_be_in_viewport()
    page.get_by_text("Blink").click()
    expect(page.get_by_alt_text("Printing")).to_be_hidden()
    page.get_by_role("button", name="Show the printing").click()
    shows(page.get_by_alt_text("Printing"))
    assert page.get_by_alt_text("Printing").bounding_box() == page.get_by_alt_text("Artwork").bounding_box()
    page.get_by_text("Difference", exact=True).click()
    shows(page.get_by_alt_text("Difference"))

    with page.expect_download() as download:
        page.get_by_role("link", name="PDF tearsheet").click()
    assert "12 March 1921" in pypdfium2.PdfDocument(download.value.path())[1].get_textpage().get_text_range()


def test_a_box_dragged_on_a_page_is_searched_for(tab, archive, demo):
    hit, page = archive.find(demo / "samples/queries/teas.png")[0], tab(archive)
    page.goto(f"/pages/{hit.page_id}?box={','.join(map(str, hit.boxes[0]))}")
    x, y, w, h = page.locator("path.hit").bounding_box().values()
    page.get_by_role("button", name="Search a box").click()
    drag(page, (x + w, y + h), (x, y))
    page.get_by_role("button", name="Search for this").click()
    heading(page).to_have_text("3 printings")
    region = map(int, re.search(r"region=(.*)", page.url)[1].split("%2C"))
    assert list(region) == pytest.approx(list(hit.boxes[0]), abs=12)


def test_a_pasted_picture_is_cropped_by_keyboard_alone(tab, archive, demo):
    page = tab(archive)
    page.goto("/")
    page.get_by_label("Crop it first").press("Space")
    page.evaluate(
        """bytes => {
            const clipboardData = new DataTransfer();
            clipboardData.items.add(new File([Uint8Array.from(bytes)], "pasted.png"));
            document.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
        }""",
        list((demo / "samples/queries/teas.png").read_bytes()),
    )
    shows(page.locator("#map img"))
    region = page.locator("[name=region]")
    page.locator("#map").press("Enter")
    x, y, w, h = map(int, region.input_value().split(","))
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("Shift+ArrowDown")
    moved = list(map(int, region.input_value().split(",")))
    assert moved[0] < x and moved[1:3] == [y, w] and moved[3] > h
    page.keyboard.press("Enter")
    expect(page.locator(".hit").first).to_contain_text("March 1921")


def test_scans_are_added_to_an_empty_archive_and_removed(tab, empty, tmp_path):
    write_run(tmp_path / "scans", 1)
    (tmp_path / "scans/torn.jpg").write_bytes(b"\xff\xd8\xff")
    page = tab(empty)
    page.goto("/")
    page.get_by_role("link", name="Add your first scans").click()
    page.get_by_label("Choose files").set_input_files(sorted((tmp_path / "scans").iterdir()))
    expect(page.locator(".notice")).to_contain_text("torn.jpg")
    page.get_by_role("textbox", name="Title", exact=True).fill("The Bugle")
    page.get_by_role("button", name="Add to the archive").click()
    expect(page.locator(".run")).to_contain_text("Added 1 page")
    expect(page.locator(".run")).to_contain_text("torn.jpg")

    page.get_by_role("link", name="Browse them").click()
    page.get_by_role("link", name="The Bugle").click()
    page.get_by_role("link", name="1 March 1921").click()
    page.get_by_text("Remove from the archive").click()
    heading(page).to_have_text("Remove 1 page?")
    page.get_by_role("button", name="Remove 1 page").click()
    expect(page.get_by_text("Removed 1 document of 1 page.")).to_be_visible()


def test_the_gallery_leads_to_a_figures_other_printings(tab, archive):
    page = tab(archive)
    page.goto("/figures")
    expect(page.locator("#live:not([data-running])")).to_be_visible()
    page.locator(".card", has_text="The Ferryman").filter(has_text="2 printings").get_by_role("link").click()
    heading(page).to_have_text("The Ferryman")
    expect(page.locator(".card")).to_contain_text(["A Winter Garland"])
    shows(page.locator(".card img").first)


def test_a_comic_is_read_on_a_phone_by_tap_swipe_and_key(tab, archive):
    (comic,) = archive.documents(kind="comic")
    first, second = (len(archive.layout(leaf.page_id).panels) for leaf in archive.pages(document=comic.document))
    page = tab(archive, PHONE)
    position, picture = expect(page.locator("#position")), page.locator("#screen img")
    touch = page.context.new_cdp_session(page)

    def swipe(*xs):
        for kind, x in zip(["touchStart", "touchMove", "touchMove"], xs, strict=True):
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": 370}]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    page.goto("/comics")
    page.get_by_role("link", name="Read panel by panel").tap()
    position.to_have_text(f"Page 1, panel 1 of {first}")
    shows(picture)
    opening = picture.get_attribute("src")
    page.touchscreen.tap(300, 370)
    position.to_have_text(f"Page 1, panel 2 of {first}")
    assert picture.get_attribute("src") != opening
    swipe(300, 200, 60)
    position.to_have_text(f"Page 1, panel 3 of {first}")
    swipe(60, 200, 300)
    position.to_have_text(f"Page 1, panel 2 of {first}")
    page.touchscreen.tap(30, 370)
    position.to_have_text(f"Page 1, panel 1 of {first}")
    for _ in range(first):
        page.keyboard.press("ArrowRight")
    page.reload()
    position.to_have_text(f"Page 2, panel 1 of {second}")
    expect(picture).to_be_in_viewport(ratio=1)


def test_no_page_is_wider_than_a_phone(tab, archive, demo):
    edition = archive.documents()[0].document
    archive.edit(edition, title="Alderwickundsaltbyerallgemeineanzeigenzeitung")
    page = tab(archive, PHONE, examples=[demo / "samples/queries/lamps.png"])
    page.goto("/find/example-1")
    hit = page.locator(".hit > a").first.get_attribute("href").removesuffix("/page")
    pages = "/ /find/example-1 /find/example-1/crop /titles /editions /books /recurring /words /audit /place /scans"
    pages += " /campaigns /campaigns/new /organise"
    for address in [*pages.split(), f"/documents/{edition}", f"{hit}/page", f"{hit}/compare"]:
        page.goto(address)
        expect(page.locator("[data-running]")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"], address
