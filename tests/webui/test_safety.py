import os
import socket
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from werkzeug.exceptions import TooManyRequests

from tearsheet import Box
from tearsheet.webui.form_files import safe_name
from tearsheet.webui.jobs import Job, Jobs
from tests.demo_run import demo_folder, run  # noqa: F401
from tests.web import addresses, demo_copy, empty_archive, sent, settled, visitor, words  # noqa: F401
from tests.worded import add_page, set_words

NOISE = np.random.default_rng(0).integers(0, 255, (300, 300), "u1")


@pytest.mark.parametrize("exposed", [("--host", "0.0.0.0"), ("--url", "https://archive.test")])
def test_serving_to_others_needs_a_password_or_read_only(tmp_path, monkeypatch, exposed):
    served = []
    monkeypatch.delenv("TEARSHEET_PASSWORD", raising=False)
    monkeypatch.setattr("tearsheet.webui.server.serve", lambda archive, **options: served.append(options))
    arguments = "serve", "--archive", tmp_path / "archive", *exposed
    refused = run(*arguments)
    assert (refused.exit_code, served) == (2, []) and "--password" in refused.stderr
    assert not (tmp_path / "archive").exists()
    assert run(*arguments, "--password", "x").exit_code == run(*arguments, "--read-only").exit_code == 0
    assert len(served) == 2


def test_a_port_that_is_taken_gets_a_message(empty):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("serve", "--archive", empty.folder, "--port", taken.getsockname()[1])
    assert result.exit_code == 2 and "another --port" in result.stderr


def test_the_password_guards_every_route(empty, visit):
    client = visit(empty, password="sésame")
    for address in ("/", "/api/status", "/iiif/collection", "/static/site.css", "/nothing"):
        response = client.get(address)
        assert response.status_code == 401 and response.www_authenticate.type == "basic"
    assert client.get("/", auth=("any", "sesame")).status_code == 401
    assert client.get("/", auth=("any", "sésame")).status_code == 200


def test_only_the_servers_own_names_are_answered(empty, visit):
    client = visit(empty, url="https://archive.test", read_only=True)
    statuses = {"localhost:8000": 200, "[::1]:8000": 200, "archive.test": 200, "other.test": 403, "localhost.test": 403}
    assert {host: client.get("/", headers={"Host": host}).status_code for host in statuses} == statuses
    assert client.get("/iiif/collection").json["id"] == "https://archive.test/iiif/collection"


def test_another_site_may_link_here_and_nothing_more(archive, visit):
    client, document = visit(archive), archive.documents()[0].document
    for headers in (
        {"Origin": "https://other.test"}, {"Origin": "null"}, {"Origin": "http://localhost:9"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ):  # fmt: skip
        assert client.post(f"/documents/{document}/remove", headers=headers).status_code == 403
    assert archive.document(document).pages == 2
    assert (
        client.get("/api/list", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}).status_code == 403
    )
    assert client.get("/", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}).status_code == 200
    assert client.post(f"/documents/{document}/remove", headers={"Origin": "http://localhost"}).status_code == 303


def test_read_only_searches_and_changes_nothing(archive, visit, demo, monkeypatch):
    client, document = visit(archive, read_only=True), archive.documents()[0].document
    unlinked, revision = archive.unlinked_figures(), archive.revision
    for method, address in (
        ("POST", "/scans"), ("POST", "/api/index"), ("POST", f"/documents/{document}"),
        ("POST", f"/documents/{document}/remove"), ("PATCH", f"/api/documents/{document}"),
        ("DELETE", f"/api/documents/{document}"),
    ):  # fmt: skip
        assert (
            client.open(address, method=method, data={"title": "x", "scans": sent(NOISE, "a.png")}).status_code == 403
        )
    results = client.post("/find", data={"query": sent(demo / "samples/queries/lamps.png")}).location
    assert "3 printings" in settled(client, results)
    monkeypatch.setattr("tearsheet.webui.guard.VISITOR_SHEETS", 2)
    assert [client.get(f"{results}/tearsheet.{ending}").status_code for ending in ("pdf", "csv")] == [403, 200]
    assert not addresses(settled(client, "/figures"), "^/scans")
    assert (archive.unlinked_figures(), archive.revision) == (unlinked, revision)
    assert not {"queries", "uploads"} & {entry.name for entry in archive.folder.iterdir()}


@pytest.mark.parametrize(
    ("content", "status", "message"),
    [
        (b"Dear sir", 400, "ad.png: this is not a picture"),
        (b"", 400, "ad.png: the file is empty"),
        (sent(NOISE[:100, :100])[0].read()[:5000], 400, "ad.png: it is damaged"),
        (np.full((99, 99), 255, "u1"), 400, "ad.png: the picture is blank"),
        (np.zeros((1100, 1000), "u1"), 400, "over the limit of 1"),
        (NOISE, 413, "An upload may have 0.05 MB"),
    ],
    ids=["text", "empty", "cut short", "blank", "too many pixels", "too many bytes"],
)
def test_a_bad_query_gets_a_plain_message(empty, visit, content, status, message):
    client = visit(empty, max_megapixels=1, max_upload_megabytes=0.05)
    page, answer = (client.post(route, data={"query": sent(content, "ad.png")}) for route in ("/find", "/api/find"))
    assert page.status_code == answer.status_code == status
    for told in (words(page.text), answer.json["error"]):
        assert message in told and str(empty.folder) not in told and str(client.site.scratch) not in told


def test_bad_arguments_are_refused_and_never_crash(archive, visit):
    client = visit(archive)
    values = ["-1", "0", "9" * 30, "999999999", "x\0'\"<", "1,2,3", "0,0,0,0", "99999,99999,5,5", "1921-02-30", "²"]
    names = "p limit offset document region box word page from to title name kind q method endpoint _scheme key folder"
    names += " year back"
    pages = "/editions /books /figures /words /recurring /documents/1 /pages/1 /scans /scans/folders /iiif/collection"
    pages += " /organise /calendar /campaigns /api/pages/1/citation"
    routes = [*pages.split(), "/api/list", "/api/search", "/find/page-1/small.jpg", "/find/page-1/crop"]
    for number, name in enumerate(names.split()):
        for route in routes:
            for value in values[number % 3 :: 3]:
                assert client.get(route, query_string={"q": "lamp", name: value}).status_code < 500, (
                    route,
                    name,
                    value,
                )
    for route in (f"/documents/{'9' * 30}", "/pages/999", "/figures/999", "/find/..", "/audit/x", "/find/example-1"):
        assert client.get(route).status_code == 404
    for route in ("/find", "/audit", "/place", "/scans", "/api/find", "/api/audit", "/api/place", "/api/index"):
        assert client.post(route).status_code == 400
    assert client.post("/scans", data={"scans": sent(b"Dear sir", "letter.jpg")}).status_code == 400
    assert not list((archive.folder / "uploads").glob("*/*"))


def test_names_and_titles_stay_text(empty, visit):
    title = "<i>'\"Bugle & Co</i>"
    words_on_it = set_words("lamp", Box(0, 0, 500, 100))
    add_page(empty, words_on_it, title=title)
    add_page(empty, words_on_it, name=os.fsdecode(b"<i>caf\xe9.png"))
    add_page(empty, words_on_it, title=title, kind="comic")
    client = visit(empty)
    results = client.post("/find", data={"query": sent(NOISE, '<i>été;".png')}).location
    for address in (
        "/titles",
        "/editions",
        "/comics",
        "/documents/1",
        "/documents/3/read",
        "/pages/2",
        "/words?q=lamp",
        results,
    ):
        page = settled(client, address)
        assert "<i>" not in page and "&lt;i&gt;" in page, address
    assert client.get("/iiif/documents/1/manifest").json["metadata"][0]["value"] == {"none": [f" {title}"]}
    assert "_i_%C3%A9t%C3%A9" in client.get(f"{results}/tearsheet.csv").headers["Content-Disposition"]


@given(st.text() | st.text("./\\: aNUL") | st.text(min_size=300))
def test_any_uploaded_name_becomes_one_plain_file_name(name):
    safe = safe_name(name)
    assert Path("folder", safe).parent == Path("folder") and not safe.startswith(".")
    assert 0 < len(safe.encode()) <= 250 and not set(safe) & set("\0\n\\:")


def test_only_the_import_folder_can_be_listed_or_indexed(empty, visit, tmp_path):
    for folder in ("import/linked", "import/100%41", "private"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "import/door").symlink_to(tmp_path / "private")
    (tmp_path / "import/linked/page.png").symlink_to(tmp_path / "private/page.png")
    client = visit(empty, import_from=tmp_path / "import")
    offered = addresses(settled(client, "/scans/folders"), "folder=")
    assert [client.get(address).status_code for address in offered] == [200, 200]
    for folder in ("..", "../private", str(tmp_path / "private"), "door", "%2e%2e", "a\0"):
        assert client.get("/scans/folders", query_string={"folder": folder}).status_code == 404
        assert client.post("/scans", data={"folder": folder}).status_code == 404
    assert "leads out of the import folder" in client.post("/scans", data={"folder": "linked"}).text
    assert visit(empty).post("/scans", data={"folder": ""}).status_code == 403
    assert not client.site.indexing.all()


def test_an_uploaded_table_cannot_name_a_file_on_the_server(archive, visit, demo):
    client, lamps = visit(archive), demo / "samples/queries/lamps.png"
    for path in (lamps, f"{'../' * 20}{lamps}"):
        answer = client.post("/api/audit", data={"bookings": sent(f"advert,date\n{path},1921-03-05\n", "plan.csv")})
        assert answer.status_code == 400 and answer.json["error"].startswith("plan.csv: line 2")
    table = sent(f"name,image,keywords,placement\nLamps,{lamps},lamps,page\n", "campaigns.csv")
    form = {"book": sent(demo / "samples/books/The Ferryman/p1.jpg"), "campaigns": table, "description": "lamps"}
    (choice,) = client.post("/api/place", data=form).json["choices"]
    assert not choice["placed"] and choice["failed"]


def test_two_pictures_of_one_name_are_not_taken_for_each_other(empty, visit):
    table = sent("advert,date\nspring/ad.png,1921-03-05\nautumn/ad.png,1921-10-05\n", "plan.csv")
    answer = visit(empty).post("/api/audit", data={"bookings": table, "artwork": sent(NOISE, "ad.png")})
    assert answer.status_code == 400 and "two pictures called ad.png" in answer.json["error"]


def test_a_full_queue_refuses_work_and_then_forgets_the_oldest_result(tmp_path):
    jobs, go_on = Jobs("test", workers=1, kept=2), threading.Event()
    (tmp_path / "files").mkdir()
    first = jobs.start(Job("first", folder=tmp_path / "files"), lambda job: go_on.wait(300))
    second = jobs.start(Job("second"), lambda job: 1 / 0)
    try:
        with pytest.raises(TooManyRequests):
            jobs.start(Job("third"), lambda job: None)
    finally:
        go_on.set()
    assert second.wait(300) and second.state == "failed"
    assert jobs.start(Job("third"), lambda job: 3).answer() == 3
    assert jobs.get(first.id) is None and not (tmp_path / "files").exists()
    jobs.close()
