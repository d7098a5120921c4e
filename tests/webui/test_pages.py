import csv
import dataclasses
import datetime
import io
import os
import threading

import numpy as np
import pypdfium2
import pytest
from PIL import Image

from data.small_run import write_run
from tearsheet import ArchiveError, Box, Document
from tearsheet.index.layout.parts import Panel
from tearsheet.webui import queries
from tearsheet.webui.form_files import NOT_SENT
from tearsheet.webui.timeline import timeline
from tearsheet.webui.views import hit_pages
from tests.demo_run import demo_folder  # noqa: F401
from tests.small_archive import copy_archive
from tests.web import addresses, demo_copy, empty_archive, pixels, sent, settled, visitor, words  # noqa: F401
from tests.worded import add_page, set_words


def search(client, file, name=None):
    response = client.post("/find", data={"query": sent(file, name)})
    assert response.status_code == 303, response.text
    return response.location


def test_results_come_in_date_order_and_can_be_filtered_and_downloaded(archive, visit, demo):
    client = visit(archive)
    address = search(client, demo / "samples/queries/lamps.png")
    page = words(settled(client, address))
    assert "3 printings" in page
    cards = [page.index(f"{day} March 1921 The Alderwick Courier, page") for day in (5, 12, 19)]
    assert cards == sorted(cards)

    assert len(addresses(settled(client, f"{address}?verdict=same"), r"/page\b")) == 1
    assert "2 printings" in words(settled(client, f"{address}?from=1921-03-10"))
    rows = csv.DictReader(io.StringIO(client.get(f"{address}/tearsheet.csv?verdict=same").data.decode("utf-8-sig")))
    assert [(row["query"], row["date"]) for row in rows] == [("lamps.png", "1921-03-05")]


def test_a_search_without_hits_says_what_was_searched(archive, visit, demo):
    client = visit(archive)
    address = search(client, demo / "samples/queries/woodcut.jpg")
    page = words(settled(client, f"{address}?title=courier"))
    assert "Searched 6 pages of The Alderwick Courier, 5 to 19 March 1921." in page
    assert "Nothing on those pages matches woodcut.jpg" in page


def test_the_address_of_a_hit_outlives_the_server_and_follows_removals(archive, visit, demo):
    client = visit(archive)
    address = search(client, demo / "samples/queries/lamps.png")
    first = addresses(settled(client, address), "/compare")[0]
    later = visit(archive)
    assert "5 March 1921, page 1" in words(later.get(first).text)
    assert "3 printings" in words(settled(later, address))

    later.post(f"/documents/{archive.documents(kind='newspaper')[0].document}/remove")
    assert later.get(first).status_code == 404
    assert "2 printings" in words(settled(later, address))


def test_the_first_of_300_hits_are_shown_while_the_rest_are_sought(archive, visit, demo, monkeypatch):
    hit = archive.find(demo / "samples/queries/lamps.png")[0]
    found, go_on = threading.Event(), threading.Event()

    def slowly(*_, **__):
        for n in range(300):
            if n == 5:
                found.set()
                assert go_on.wait(300)
            yield dataclasses.replace(hit, date=hit.date + datetime.timedelta(n), boxes=[hit.boxes[0].moved(0, n)])

    monkeypatch.setattr(archive, "iter_find", slowly)
    client = visit(archive)
    address = search(client, demo / "samples/queries/lamps.png")
    try:
        assert found.wait(300)
        early = client.get(address).text
        assert "5 printings so far" in words(early) and "data-running" in early
        assert client.get(addresses(early, "/page$")[0]).status_code == 200
    finally:
        go_on.set()
    assert "300 printings" in words(whole := settled(client, address))
    assert len(addresses(whole, "/page$")) == 24
    assert len(addresses(settled(client, f"{address}?p=13"), "/page$")) == 12


@pytest.mark.parametrize(("error", "status"), [(ArchiveError("A shard is damaged."), 409), (KeyError(), 500)])
def test_a_search_that_fails_says_so_and_is_then_tried_again(archive, visit, demo, monkeypatch, error, status):
    outcomes = [error]

    def failing_once(*_, **__):
        if outcomes:
            raise outcomes.pop()
        yield from ()

    monkeypatch.setattr(archive, "iter_find", failing_once)
    monkeypatch.setattr("tearsheet.webui.views.search.COLLECT_WITHIN", 300)
    client = visit(archive)
    address = search(client, demo / "samples/queries/lamps.png")
    assert client.site.searches.all()[0].wait(300)
    assert client.get(address).status_code == status
    assert "No printing found" in settled(client, address)


def test_a_query_of_several_pages_asks_which_and_is_cropped(archive, visit, demo):
    lamps = Image.open(demo / "samples/queries/lamps.png").convert("L")
    sheet = Image.new("L", (2 * lamps.width, lamps.height), 255)
    blank = sheet.copy()
    sheet.paste(lamps, (lamps.width, 0))
    blank.save(stream := io.BytesIO(), "TIFF", save_all=True, append_images=[sheet])
    client = visit(archive)
    address = search(client, stream.getvalue(), "proofs.tif")
    assert "Page 1 of 2" in words(client.get(address).text)

    results = settled(client, address.replace("/crop", f"?page=2&region={lamps.width},0,{lamps.width},{lamps.height}"))
    assert "3 printings" in words(results)
    height, width = pixels(client.get(addresses(results, "small.jpg")[0])).shape
    assert width / height == pytest.approx(lamps.width / lamps.height, rel=0.02)
    assert pixels(client.get(address.replace("/crop", "/small.jpg?page=2&region=0,0,9999999,9999999"))).min() < 60


def test_a_white_logo_on_a_clear_ground_shows_in_its_preview(empty, visit):
    logo = np.full((120, 300, 4), (255, 255, 255, 0), "u1")
    logo[30:90, 20:280:20, 3] = logo[30:90, 21:280:20, 3] = logo[40:80, 130:170, 3] = 255
    Image.fromarray(logo).save(stream := io.BytesIO(), "PNG")
    client = visit(empty)
    address = search(client, stream.getvalue(), "logo.png").split("?")[0].removesuffix("/crop")
    preview = pixels(client.get(f"{address}/small.jpg"))
    assert preview[len(preview) // 2, preview.shape[1] // 2] > 200 > 80 > preview[2, 2]


def test_stored_queries_are_bounded_and_the_least_used_goes_first(empty, visit, monkeypatch):
    monkeypatch.setattr(queries, "KEPT_BYTES", 25_000)
    client = visit(empty)
    noise = [np.random.default_rng(seed).integers(0, 255, (100, 100), "u1") for seed in range(3)]
    first, second = (search(client, picture, "a.png") for picture in noise[:2])
    os.utime(client.site.queries.folder / second.rpartition("/")[2], (0, 0))
    third = search(client, noise[2], "a.png")
    assert [client.get(f"{address}/crop").status_code for address in (first, second, third)] == [200, 404, 200]


def test_every_link_and_picture_that_browsing_leads_to_answers(archive, visit):
    client = visit(archive)
    waiting, seen = ["/browse", "/"], set()
    while waiting:
        if (address := waiting.pop()) not in seen and not address.startswith("/find/"):
            seen.add(address)
            assert address.startswith("/"), "nothing may come from another host"
            with client.get(address, follow_redirects=True) as response:
                assert response.status_code == 200, address
                if response.mimetype == "text/html":
                    waiting += addresses(settled(client, response.request.full_path))
    assert {f"/pages/{page.page_id}" for page in archive.pages()} <= seen
    ferryman = archive.documents(title="ferryman")[0]
    assert "Related books A Winter Garland 1 block in common" in words(
        settled(client, f"/documents/{ferryman.document}")
    )
    assert "2 printings" in words(settled(client, "/blocks"))


def test_an_audit_finds_uploaded_artwork_by_name_and_leads_to_its_evidence(archive, visit, demo):
    client, samples = visit(archive), demo / "samples"
    files = {"bookings": sent(samples / "bookings.csv"), "artwork": sent(samples / "queries/lamps.png", "LAMPS.png")}
    address = client.post("/audit", data=files).location
    page = settled(client, address)
    assert all(status in words(page) for status in ("Ran", "Altered", "No edition 1", "No artwork 2", NOT_SENT))
    assert str(client.site.scratch) not in page
    assert not list(client.site.scratch.rglob("*.*"))

    altered = addresses(settled(client, f"{address}?status=altered"), "/compare")[0]
    assert "12 March 1921" in words(evidence := client.get(altered).text)
    assert len({pixels(client.get(picture)).shape[:2] for picture in addresses(evidence, r"\.jpg")}) == 1
    assert len(pypdfium2.PdfDocument(client.get(f"{address}/audit.pdf").data)) >= 4


def test_recurring_adverts_are_listed_once_asked_for(visit, tmp_path):
    archive = copy_archive(tmp_path / "archive")
    client, address = visit(archive), "/recurring?to=1921-03-02"
    assert "Make the list" in words(settled(client, address))
    page = settled(client, client.post(address).location)
    assert "1 to 2 March 1921" in words(page)
    assert len(addresses(settled(client, addresses(page, r"/recurring/1\b")[0]), "^/pages/")) == 2
    assert "1921-03-02" in client.get("/recurring/list.csv?to=1921-03-02").text
    assert len(client.get("/api/recurring?to=1921-03-02").json[0]["printings"]) == 2

    # Another server shows the kept list at once, and the advert at its address.
    client = visit(archive, read_only=True)
    assert "1 to 2 March 1921" in words(client.get(address).text)
    assert "in 2 of 2 editions" in words(client.get("/recurring/1").text)
    assert client.get("/recurring/99").status_code == 404


def test_placing_previews_the_advert_and_keeps_nothing_of_the_buyer(empty, visit, demo):
    client, samples = visit(empty), demo / "samples"
    table = "name,image,keywords,placement\nLamps,art/lamps.png,lamps,page\nTyres,lamps2.png,tyres,page\n"
    form = {
        "book": [sent(page) for page in sorted((samples / "books/The Ferryman").iterdir())],
        "campaigns": sent(table, "campaigns.csv"),
        "pictures": sent(samples / "queries/lamps.png"),
        "description": "The lamps of a ferry",
        "reader": "Quillfeather",
    }
    address = client.post("/place", data=form).location
    page = settled(client, address)
    assert "Placed Lamps" in words(page) and f"Left out Tyres {NOT_SENT}" in words(page)
    assert pixels(client.get(addresses(page, "small.jpg")[0])).min() < 60
    with client.get(f"{address}/book.pdf") as download:
        assert len(pypdfium2.PdfDocument(download.data)) == len(addresses(page, "small.jpg")) > 2
    kept = [file for file in client.site.scratch.rglob("*") if file.is_file()]
    assert sorted(file.suffix for file in kept) == [".csv", ".pdf"]
    assert not any(b"Quillfeather" in file.read_bytes() for file in kept)


def test_word_search_marks_the_words_and_opens_the_page_on_them(empty, visit):
    for _ in range(13):
        add_page(empty, set_words("Fine <b>cattle</b> & sheep for sale", Box(100, 200, 600, 100)))
    client = visit(empty)
    page = settled(client, "/words?q=sheep")
    assert "&lt;b&gt;cattle&lt;/b&gt; &amp; <mark>sheep</mark>" in page
    assert '"word": [[320, 205, 50, 20]]' in client.get(addresses(page, "^/pages/")[0]).text
    assert len(addresses(settled(client, addresses(page, "p=2")[0]), "^/pages/")) == 1
    assert "No article has" in settled(client, '/words?q="goats OR')


def test_uploads_join_their_edition_and_never_replace_one_another(empty, visit, tmp_path):
    write_run(tmp_path / "scans", 3)
    one, two, three = sorted((tmp_path / "scans").iterdir())
    client = visit(empty)
    assert "This archive is empty" in settled(client, "/")
    for files in (
        [sent(one, "Bugle 1921-03-05 p1.png"), sent(two, "scan.png"), sent(b"not a scan", "notes.jpg")],
        [sent(three, "Bugle 1921-03-05 p2.png"), sent(two, "scan.png")],
        [sent(one, "scan.png")],
    ):
        assert client.post("/scans", data={"scans": files}).status_code == 303
    assert "Files that failed notes.jpg This is not a picture" in words(settled(client, "/scans"))
    assert [(document.title, document.pages) for document in empty.documents()] == [("Bugle", 2), (None, 1), (None, 1)]

    assert "Files that failed" not in settled(client, client.post("/scans/clear").location)
    assert set(client.site.shelf.rglob("*.*")) == {page.file for page in empty.pages()}


def test_a_book_that_is_sent_twice_is_stored_once_and_a_page_of_it_is_a_book_of_its_own(empty, visit, tmp_path):
    write_run(tmp_path / "scans", 2)
    one, two = sorted((tmp_path / "scans").iterdir())
    client = visit(empty)
    for title, pages in (("Songs", [one, two]), ("Songs", [one, two]), ("Ballads", [one])):
        files = [sent(page, f"p{number}.png") for number, page in enumerate(pages, 1)]
        client.post("/scans", data={"scans": files, "kind": "book", "title": title})
        settled(client, "/scans")
    assert sorted((document.title, document.pages) for document in empty.documents()) == [("Ballads", 1), ("Songs", 2)]


def test_indexing_shows_its_progress_and_can_be_cancelled(empty, visit, tmp_path, monkeypatch):
    write_run(tmp_path / "import/run", 2)
    started, go_on, index = threading.Event(), threading.Event(), empty.index

    def held(paths, *, progress, **options):
        def pausing(state):
            progress(dataclasses.replace(state, fraction=0.25, seconds_left=600))
            started.set()
            assert go_on.wait(300)

        return index(paths, progress=pausing, **options)

    monkeypatch.setattr(empty, "index", held)
    client = visit(empty, import_from=tmp_path / "import")
    assert addresses(settled(client, "/scans/folders"), "folder=run")
    job = client.post("/api/index", data={"folder": "run"}).location
    try:
        assert started.wait(300)
        assert "25%, about 10 minutes left" in words(client.get("/scans").text)
        client.post(f"/scans/{job.rpartition('/')[2]}/cancel")
    finally:
        go_on.set()
    assert "Cancelled after 0 pages" in words(settled(client, "/scans"))
    assert client.get(job).json["state"] == "cancelled"


def test_the_timeline_keeps_the_gravest_of_printings_that_fall_together(archive, demo):
    hit = archive.find(demo / "samples/queries/lamps.png")[0]
    days = [hit.date + datetime.timedelta(n) for n in (0, 1, 1000, 4000, 5000)]
    hits = [
        dataclasses.replace(hit, date=day, verdict=verdict)
        for day, verdict in zip([*days[:2], *days[3:]], ["altered", "same", "same", "partial"], strict=True)
    ]
    (row,) = timeline(hits, [Document(1, "newspaper", hit.title, day, None, 4) for day in days]).rows
    assert {place: one.verdict for place, one in row.printings.items()} == {0: "altered", 100: "same"}
    assert row.editions == [0, 25, 100]
    assert timeline(hits[:1], []) is None


def test_the_difference_shows_missing_and_added_ink_but_not_paleness_or_spread():
    artwork, printing = np.full((2, 9, 20), 255, "u1")
    artwork[:, [2, 8]], printing[:, [2, 3, 14]] = 0, 120
    colours = hit_pages.difference(artwork, printing, [])[4, [2, 3, 8, 14, 18]].tolist()
    assert colours == [[0, 0, 0], [0, 0, 0], [0, 127, 255], [255, 127, 0], [255, 255, 255]]
    assert hit_pages.difference(artwork, printing, [Box(0, 0, 5, 9)])[4, 3].tolist() == [255, 127, 0]


def test_the_reading_direction_is_told_from_the_order_of_panels(empty, visit):
    left, right, below = Box(0, 0, 40, 50), Box(50, 0, 40, 50), Box(0, 60, 90, 50)
    client = visit(empty)
    for order, leftwards in (([right, left, below], True), ([left, right, below], False), ([], False)):
        comic = empty.page(add_page(empty, [], kind="comic", panels=[Panel(box, []) for box in order])).document
        assert ('data-rtl="true"' in client.get(f"/documents/{comic}/read").text) == leftwards
        assert ("viewingDirection" in client.get(f"/iiif/documents/{comic}/manifest").json) == leftwards
