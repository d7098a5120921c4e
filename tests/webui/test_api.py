import json

import jsonschema
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from werkzeug.exceptions import HTTPException

from tearsheet import Box
from tearsheet.webui import site
from tearsheet.webui.views import iiif_presentation
from tearsheet.webui.views.iiif_image import MAX_SIDE, read_region, read_size
from tests.demo_run import demo_folder, rows, run  # noqa: F401
from tests.web import demo_copy, pixels, sent, settled, visitor  # noqa: F401


def command(archive, *arguments):
    return rows(run(*arguments, "--archive", archive.folder, "--json"))


def test_find_answers_as_the_command_does(archive, visit, demo):
    query, client = demo / "samples/queries/lamps.png", visit(archive)
    answer = client.post("/api/find", data={"query": sent(query), "from": "1921-03-10"}).json
    assert answer == {"query": "lamps.png", "hits": command(archive, "find", query, "--from", "1921-03-10")[0]["hits"]}
    assert {hit["date"] for hit in answer["hits"]} == {"1921-03-12", "1921-03-19"}

    hit = answer["hits"][0]
    again = client.get(f"/api/pages/{hit['page_id']}/find?region={','.join(map(str, hit['boxes'][0]))}").json
    assert [one["verdict"] for one in again["hits"] if one["page_id"] == hit["page_id"]] == ["same"]
    assert not list(client.site.scratch.iterdir())


def test_lists_are_the_rows_of_the_commands_a_part_at_a_time(archive, visit):
    client = visit(archive)
    settled(client, "/figures")
    for question in ("list", "links", "previews"):
        address, gathered = f"/api/{question}?limit=1", []
        while address:
            response = client.get(address)
            assert len(response.json) == 1
            gathered += response.json
            address = response.headers.get("Link", "").partition(">")[0][1:]
        assert gathered == command(archive, question)


def test_an_audit_answers_with_a_row_to_a_booking(archive, visit, demo):
    table = "advert;date\nC:\\ads\\teas.png;05/03/1921\n"
    form = {"bookings": sent(table, "plan.csv"), "artwork": sent(demo / "samples/queries/teas.png"), "day_first": "yes"}
    answer = visit(archive).post("/api/audit", data=form).json
    assert [(row["date"], row["status"]) for row in answer] == [
        ("1921-03-05", "ran"), ("1921-03-12", "unbooked"), ("1921-03-19", "unbooked"),
    ]  # fmt: skip


def test_a_document_is_edited_and_removed(archive, visit):
    client, before = visit(archive), archive.status().pages
    address = f"/api/documents/{archive.documents()[0].document}"
    assert client.patch(address, data={"title": "Bugle"}).json["title"] == "Bugle"
    assert client.delete(address).json == {"removed": 2}
    assert client.get(address).status_code == 404
    assert client.get("/api/status").json["pages"] == before - 2


def test_manifests_and_collections_are_valid(archive, visit, schemas, monkeypatch):
    validator = jsonschema.Draft7Validator(json.loads((schemas / "iiif-presentation-3.json").read_text("utf-8")))
    client = visit(archive)
    collection = client.get("/iiif/collection").json
    validator.validate(collection)
    for item in collection["items"]:
        validator.validate(manifest := client.get(item["id"]).json)
    assert not validator.is_valid(manifest | {"items": [{"type": "Canvas"}]})
    monkeypatch.setattr(iiif_presentation, "PART", 4)
    validator.validate(client.get("/iiif/collection").json)


def test_a_collection_leads_to_every_page(archive, visit, monkeypatch):
    monkeypatch.setattr(iiif_presentation, "PART", 4)
    client = visit(archive)
    parts = [client.get(part["id"]).json for part in client.get("/iiif/collection").json["items"]]
    canvases = [canvas for part in parts for item in part["items"] for canvas in client.get(item["id"]).json["items"]]
    assert [(canvas["width"], canvas["height"]) for canvas in canvases] == [page.size for page in archive.pages()]
    for image in (canvases[0]["thumbnail"][0], canvases[0]["items"][0]["items"][0]["body"]):
        assert pixels(client.get(image["id"])).shape[:2] == (image["height"], image["width"])


def test_the_image_service_gives_what_it_offers(archive, visit):
    client, page = visit(archive), archive.pages()[0]
    response = client.get(
        f"/iiif/pages/{page.page_id}", follow_redirects=True, headers={"Origin": "https://viewer.test"}
    )
    assert (response.mimetype, response.headers["Access-Control-Allow-Origin"]) == ("application/ld+json", "*")
    service = response.json["id"]
    for size in response.json["sizes"]:
        picture = pixels(client.get(f"{service}/full/{size['width']},{size['height']}/0/default.jpg"))
        assert picture.shape[:2] == (size["height"], size["width"])

    tile = client.get(address := f"{service}/512,1024,512,512/512,/0/default.jpg")
    original = np.array(Image.open(page.file), float)[1024:1536, 512:1024]
    assert np.corrcoef(pixels(tile)[..., 0].ravel(), original.ravel())[0, 1] > 0.98
    assert client.get(address, headers={"If-None-Match": tile.headers["ETag"]}).status_code == 304
    for tail, status in {
        "full/9999,/0/default.jpg": 400, "full/^9999,/0/default.jpg": 501, "full/max/90/default.jpg": 400,
        "full/max/0/default.png": 400, "9000,0,5,5/max/0/default.jpg": 400, "full/0,/0/default.jpg": 400,
    }.items():  # fmt: skip
        assert client.get(f"{service}/{tail}").status_code == status, tail


def test_cached_tiles_are_bounded(archive, visit, monkeypatch):
    monkeypatch.setattr(site, "CACHED_PICTURE_BYTES", 100_000)
    client, drawn, picture = visit(archive), [], archive.picture
    monkeypatch.setattr(
        archive, "picture", lambda *given, **named: drawn.append(given[1].y) or picture(*given, **named)
    )
    for y in [0, 0, *range(1, 60), 0]:
        pixels(client.get(f"/iiif/pages/{archive.pages()[0].page_id}/300,{600 + y},80,80/max/0/default.jpg"))
    assert drawn.count(600) == 2


NUMBERS = st.integers(0, 12_000).map(str) | st.sampled_from(["", "-1", "1.5", "٣"])


@given(
    st.sampled_from(["full", "square"]) | st.tuples(*[NUMBERS] * 4).map(",".join),
    st.just("max") | st.tuples(st.sampled_from(["", "!"]), NUMBERS, st.just(","), NUMBERS).map("".join),
)
def test_any_image_request_is_refused_or_within_the_page_and_the_limit(region, size):
    try:
        box = read_region(region, (7000, 9000))
        width, height = read_size(size, box)
    except HTTPException as error:
        assert error.code == 400
    else:
        assert box.overlap(Box(0, 0, 7000, 9000)) == box
        assert 0 < width <= min(box.w, MAX_SIDE) and 0 < height <= min(box.h, MAX_SIDE)
