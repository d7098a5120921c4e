"""What a request can make the server store, hold open and work on."""

import base64
import http.client
import io
import mimetypes
import os
import threading
import time
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest
from flask import request
from waitress.buffers import OverflowableBuffer

from tearsheet.webui import bodies
from tearsheet.webui.server import listening
from tearsheet.webui.settings import MEGABYTE, Settings
from tests.web import empty_archive, sent, visitor  # noqa: F401

KNOWN = {"Authorization": "Basic " + base64.b64encode(b"any:sesame").decode()}


@pytest.fixture
def stored(monkeypatch):
    """The sizes of the pieces that reach waitress's buffers from requests."""
    sizes, append = [], OverflowableBuffer.append

    def counting(self, data):
        sizes.extend([len(data)] if data.startswith(b"xx") else [])
        append(self, data)

    monkeypatch.setattr(OverflowableBuffer, "append", counting)
    return sizes


@pytest.fixture
def connect(empty):
    with ExitStack() as stack:
        server, address = stack.enter_context(
            listening(empty, Settings(port=0, password="sesame", max_upload_megabytes=1))
        )
        threading.Thread(target=server.run, daemon=True).start()
        yield lambda: stack.enter_context(closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)))


def status(connection, body, headers, method="POST"):
    connection.request(method, "/api/find", body, headers)
    with connection.getresponse() as response:
        response.read()
        return response.status


@pytest.mark.parametrize(
    ("headers", "size", "answer"),
    [({}, 1, 401), (KNOWN | {"Origin": "https://other.test"}, 1, 403), (KNOWN, 3, 413)],
    ids=["no password", "another site", "too large"],
)
def test_nothing_is_stored_of_a_body_that_will_be_refused(connect, stored, headers, size, answer):
    connection = connect()
    assert status(connection, b"x" * size * MEGABYTE, headers) == answer
    assert stored == []
    assert status(connection, b"x" * 1000, KNOWN) == 400  # the connection still serves, and this body is taken in
    assert stored == [1000]


def test_a_body_of_unstated_length_is_stored_only_up_to_the_limit(connect, stored):
    assert status(connect(), (b"x" * MEGABYTE for _ in range(3)), {}) == 401
    status(connect(), b"x" * MEGABYTE, {}, "OPTIONS")
    assert stored == []
    assert status(connect(), (b"x" * MEGABYTE for _ in range(3)), KNOWN) == 413
    assert 0 < sum(stored) <= MEGABYTE


def test_many_connections_together_store_a_bounded_amount(connect, stored):
    waiting = [connect() for _ in range(bodies.UPLOADS_AT_ONCE)]
    for connection in waiting:
        connection.request("POST", "/api/find", b"x" * (MEGABYTE - 10), KNOWN | {"Content-Length": str(MEGABYTE)})
    deadline = time.monotonic() + 60
    while sum(stored) < len(waiting) * (MEGABYTE - 20) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert status(connect(), b"x" * 1000, KNOWN) == 429
    for connection in waiting:
        connection.send(b"x" * 10)
        assert connection.getresponse().status == 400
    assert status(connect(), b"x" * 1000, KNOWN) == 400


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="counts open files in /dev/fd")  # noqa: PTH112
def test_the_files_of_a_form_share_one_open_file_and_keep_their_content(empty, visit):
    contents = [bytes([n]) * (600_000 + n) for n in range(20)] + [b""]
    form = {"scans": [(io.BytesIO(content), "page.png") for content in contents]}
    with visit(empty).application.test_request_context(method="POST", data=form):
        before = len(os.listdir("/dev/fd"))  # noqa: PTH208
        files = request.files.getlist("scans")
        assert len(os.listdir("/dev/fd")) <= before + 1  # noqa: PTH208
        assert [file.read() for file in reversed(files)] == contents[::-1]
        request.close()
        assert len(os.listdir("/dev/fd")) <= before  # noqa: PTH208


def test_scripts_are_scripts_whatever_the_system_calls_them(empty, visit, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    types = {"/static/site.js": "text/javascript", "/leaflet/leaflet.js": "text/javascript"}
    types["/static/site.css"] = "text/css"
    client = visit(empty)
    assert {address: client.get(address).mimetype for address in types} == types


@pytest.mark.parametrize("read_only", [True, False])
def test_a_visitors_work_is_stopped_when_its_time_is_up(empty, visit, monkeypatch, read_only):
    monkeypatch.setattr("tearsheet.webui.site.VISITOR_SECONDS", 0)
    form = {"bookings": sent("advert,date\na.png,1921-03-05\n", "plan.csv")}
    answer = visit(empty, read_only=read_only).post("/api/audit", data=form)
    assert answer.status_code == (400 if read_only else 200)
    assert ("stopped after 0 seconds" in answer.text) == read_only


def test_a_plan_that_books_without_end_can_be_stopped_while_it_is_judged(empty, tmp_path):
    (tmp_path / "plan.csv").write_text("advert,date,insertions\na.png,March 1921,1000\n")
    heard = []
    empty.audit(tmp_path / "plan.csv", progress=lambda *told: heard.append(told))
    assert len(heard) > 2 and set(heard) == {(1, 1)}
