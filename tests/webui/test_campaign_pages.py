"""Campaigns through the API, and what their pages do beyond the path that Chromium takes."""

from tests.demo_run import demo_folder  # noqa: F401
from tests.web import addresses, demo_copy, empty_archive, sent, settled, visitor, words  # noqa: F401


def test_a_missing_advert_is_reviewed_through_the_api_and_the_pages(archive, visit, demo):
    client, lamps = visit(archive), demo / "samples/queries/lamps.png"
    plan = "advert,date\nlamps.png,1921-03-05\nlamps.png,1921-03-05\n"
    added = client.post("/api/campaigns", data={"bookings": sent(plan, "March.csv"), "artwork": sent(lamps)})
    assert (added.status_code, added.json["name"]) == (201, "March")
    assert client.post(f"{added.location}/check").json["statuses"] == {"ran": 1, "missing": 1, "unbooked": 2}
    assert "3 to review" in settled(client, "/campaigns")

    shown = client.get("/campaigns/1/review", follow_redirects=True)
    assert "Missing" in words(shown.text) and len(addresses(shown.text, r"^/pages/\d+\?back=")) == 2
    decide = shown.request.path.removesuffix("/compare")
    assert client.post(decide, data={"do": "accepted", "basis": "an older one"}).status_code == 409
    assert client.post(decide, data={"do": "next", "note": "Twice by mistake"}).location != shown.request.path
    answer = client.put(f"/api{decide}", json={"decision": "accepted"}).json
    assert (answer["status"], answer["decision"], answer["note"]) == ("missing", "accepted", "Twice by mistake")
    assert client.put(f"/api{decide}", json={"decision": "fine"}).status_code == 400
    assert client.patch(added.location, json={"name": "April"}).json["to_review"] == 2

    assert visit(archive, read_only=True).get("/campaigns/1").status_code == 403
    guest, auth = visit(archive, read_only=True, password="x"), ("any", "x")
    assert "Twice by mistake" in guest.get("/campaigns/1", auth=auth).text
    for address in ("/campaigns", "/campaigns/1", "/campaigns/1/check", "/campaigns/1/remove", decide):
        assert guest.post(address, auth=auth).status_code == 403
    assert client.delete(added.location).status_code == 200 and client.get("/campaigns/1").status_code == 404


def test_a_campaigns_table_cannot_name_a_file_on_the_server(empty, visit, demo):
    client, lamps = visit(empty), demo / "samples/queries/lamps.png"
    form = {"bookings": sent(f"advert,date\n{lamps},1921-03-05\n", "plan.csv")}
    address = client.post("/api/campaigns", data=form).location
    assert client.post(f"{address}/check").json["lacking"] == [str(lamps)]
    refused = client.post("/api/campaigns", data={"name": "Other", "bookings": sent("no,table\n", "notes.csv")})
    assert refused.status_code == 400 and refused.json["error"].startswith("notes.csv: ")
