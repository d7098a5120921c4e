"""Every server here is one of the test's own, on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from werkzeug.serving import make_server

from data.woodcuts import plate, woodcut, write_book
from tearsheet import Archive, TearsheetError
from tearsheet.archive.manifests import Manifests
from tearsheet.cli import cli
from tearsheet.index.discovery.iiif import client
from tearsheet.index.discovery.iiif.download import download
from tearsheet.index.discovery.iiif.presentation import members, read_manifest
from tearsheet.index.formats.scan import DEFAULT_LIMITS
from tests.web import visitor  # noqa: F401

JPEG = cv2.imencode(".jpg", np.pad(woodcut(1, (90, 120)), 20, constant_values=255))[1].tobytes()


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(client, "BACKOFF", (0, 0))
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def serve():
    servers = []

    def serve(server):
        servers.append(server)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}"

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def library(serve):
    """`answers` gives each path its answers in turn, and the last for good: JSON, bytes, or a status with headers."""

    class Library(BaseHTTPRequestHandler):
        answers, asked = {}, []

        def do_GET(self):
            self.asked.append((self.path, self.headers))
            waiting = self.answers.get(self.path, [(404, {})])
            answer = waiting.pop(0) if len(waiting) > 1 else waiting[0]
            body = (
                json.dumps(answer).encode()
                if isinstance(answer, dict)
                else answer
                if isinstance(answer, bytes)
                else b""
            )
            status, headers = answer if isinstance(answer, tuple) else (200, {"Content-Length": len(body)})
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    Library.root = serve(ThreadingHTTPServer(("127.0.0.1", 0), Library))
    return Library


def version_2(root, names):
    return {
        "@id": f"{root}/book",
        "@type": "sc:Manifest",
        "label": [{"@value": "Le Chevalier", "@language": "fr"}, {"@value": "The Knight", "@language": "en"}],
        "license": "Public domain",
        "metadata": [
            {"label": "Publisher:", "value": "<b>M. Randall</b> &amp; Co."}, {"label": "Date", "value": "[1813?]"},
        ],
        "sequences": [{"canvases": [
            {"label": f"f. {name}", "images": [{"resource": {
                "@id": f"{root}/{name}.jpg", "@type": "dctypes:Image",
                "service": {"@id": f"{root}/{name}", "profile": "http://iiif.io/api/image/2/level1.json"},
            }}]}
            for name in names
        ]}],
    }  # fmt: skip


def full(name):
    return f"/{name}/full/full/0/default.jpg"


def fetch(address, shelf):
    failed = []
    books = download(address, shelf, DEFAULT_LIMITS, lambda *why: failed.append(why), lambda _: None, lambda: False)
    return [[file.exists() for file in book.pages] for book in books], failed


def test_an_archive_is_copied_through_its_own_servers_collection(tmp_path, serve, visit):
    write_book(tmp_path / "The Knight", [plate(seed, [woodcut(seed, (120, 160))], 1) for seed in (1, 2)])
    with Archive(tmp_path / "theirs", create=True) as theirs:
        theirs.index(tmp_path / "The Knight", kind="book", workers=1)
        theirs.describe(1, {"printer": "<Randall>", "year": "1813", "Binding": "calf"})
        root = serve(make_server("127.0.0.1", 0, visit(theirs, password="s3cret").application))
        address = root.replace("//", "//me:s3cret@") + "/iiif/collection"
        arguments = ["index", address, "--kind", "book", "--workers", "1", "--archive", str(tmp_path / "ours")]
        result = CliRunner().invoke(cli, arguments)
        assert result.exit_code == 0, result.output
        with Archive(tmp_path / "ours") as ours:
            assert [(page.title, page.date_text, page.number, page.size) for page in ours.pages()] == [
                ("The Knight", "1813", page.number, page.size) for page in theirs.pages()
            ]
            assert ours.page_labels(1) == {}
            (facts,) = ours.catalogue().values()
            assert theirs.catalogue()[1].items() <= facts.items()
            assert facts["manifest"] == f"{root}/iiif/documents/1/manifest"


def test_a_run_reports_the_page_that_failed_and_the_next_fetches_that_alone(tmp_path, library):
    library.answers |= {full("a"): [JPEG], full("b"): [b"<html>Log in</html>", JPEG]}
    (tmp_path / "saved.json").write_text(json.dumps(version_2(library.root, "ab")), "utf-8-sig")
    with Archive(tmp_path / "archive", create=True) as archive:
        report = archive.index(tmp_path / "saved.json", kind="book", workers=1)
        (failure,) = report.failed
        assert (report.pages, failure.page) == (1, 2)
        assert f"{library.root}{full('b')}: the server sent something other than a picture" in str(failure)
        assert (archive.documents()[0].title, archive.documents()[0].date_text) == ("The Knight", "1813")
        assert {"printer": "M. Randall & Co.", "rights": "Public domain"}.items() <= archive.catalogue()[1].items()
        archive.edit(1, title="Mine")
        library.asked.clear()
        assert archive.index(tmp_path / "saved.json", kind="book", workers=1).failed == []
        assert [path for path, _ in library.asked] == [full("b")]
        assert (archive.document(1).title, archive.page_labels(1)) == ("Mine", {1: "f. a", 2: "f. b"})


def test_passing_failures_are_waited_out(tmp_path, library, monkeypatch):
    waits = []
    monkeypatch.setattr(client.Client, "_sleep", lambda _, seconds: waits.append(round(seconds, 1)))
    monkeypatch.setattr(client, "is_private", lambda host: False)  # so that it pauses as for the internet
    library.answers |= {
        "/book": [(429, {"Retry-After": "7"}), version_2(library.root, "ab")],
        full("a"): [(200, {"Content-Length": 999}), (302, {"Location": "/moved"})],
        "/moved": [JPEG],
        "/b.jpg": [JPEG],
    }
    assert fetch(f"{library.root}/book", tmp_path) == ([[True, True]], [])
    assert 7 in waits and sum(0 < wait <= client.PAUSE for wait in waits) == len(library.asked) - 1
    assert all(headers["User-Agent"].startswith("Tearsheet/") for _, headers in library.asked)


def test_a_server_that_keeps_failing_is_left_alone(tmp_path, library):
    library.answers["/book"] = [version_2(library.root, "abcdef")]
    library.answers |= {path: [(503, {})] for path in (full("a"), "/a/full/max/0/default.jpg", "/a.jpg")}
    pages, failed = fetch(f"{library.root}/book", tmp_path)
    assert (pages, len(failed), len(library.asked)) == ([[False] * 6], 6, 1 + 3 * 3)


def test_collections_may_nest_loop_and_list_what_is_gone(tmp_path, library):
    library.answers |= {
        "/all": [{"@type": "sc:Collection", "collections": [{"@id": "part"}], "manifests": [{"@id": "gone"}]}],
        "/part": [{"type": "Collection", "items": [{"id": "all"}, {"id": "book"}, {"id": "book"}]}],
        "/book": [version_2(library.root, "a")],
        full("a"): [JPEG],
    }
    pages, failed = fetch(f"{library.root}/all", tmp_path)
    assert (pages, failed) == ([[True]], [(f"{library.root}/gone", None, "the server answered 404 Not Found.")])
    with pytest.raises(TearsheetError, match=f"^{library.root}{full('a')}: it is not JSON"):
        fetch(library.root + full("a"), tmp_path)


def test_a_page_that_has_a_new_address_is_fetched_again(tmp_path, library):
    library.answers |= {"/book": [version_2(library.root, "ab"), version_2(library.root, "ac")]}
    library.answers |= {full(name): [JPEG + name.encode()] for name in "abc"}
    for _ in range(2):
        fetch(f"{library.root}/book", tmp_path)
    assert [file.read_bytes()[-1:] for file in sorted(tmp_path.rglob("*.jpg"))] == [b"a", b"c"]


def test_a_manifest_leads_to_no_local_file_nor_from_the_internet_to_a_private_address(tmp_path, library, monkeypatch):
    (tmp_path / "own.jpg").write_bytes(JPEG)
    inside = library.root.replace("127.0.0.1", "localhost")
    monkeypatch.setattr(client, "PAUSE", 0)
    monkeypatch.setattr(client, "is_private", lambda host: host == "localhost")  # the other name plays the internet
    bodies = (tmp_path / "own.jpg").as_uri(), f"{inside}/inside.jpg", "/redirected.jpg"
    canvases = [{"items": [{"items": [{"body": {"id": body, "type": "Image"}}]}]} for body in bodies]
    library.answers |= {"/book": [{"type": "Manifest", "items": canvases}], "/inside.jpg": [JPEG]}
    library.answers["/redirected.jpg"] = [(302, {"Location": f"{inside}/inside.jpg"})]
    assert fetch(f"{library.root}/book", tmp_path / "shelf")[0] == [[False] * 3]
    assert [path for path, _ in library.asked] == ["/book", "/redirected.jpg"]


def test_an_uploaded_manifest_is_only_a_file(tmp_path, library):
    with Archive(tmp_path / "archive", create=True) as archive:
        for file, allowed in ((archive.folder / "manifest.json", True), (tmp_path / "manifest.json", False)):
            file.write_text(json.dumps(version_2(library.root, "a")))
            assert Manifests(archive._store, [file], allowed).paths == [file]
        assert Manifests(archive._store, [file], True).paths == []


WORDS = "id @id type label value @value @language items body service metadata sequences canvases images resource"
KEYS = st.sampled_from(WORDS.split())
JSON = st.recursive(
    st.none() | st.integers() | st.sampled_from(["", "<b>a</b>", "\ud800", "http://[", "Image"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=10,
)


@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.dictionaries(KEYS, JSON))
def test_any_json_reads_as_a_manifest_of_plain_texts(node):
    manifest = read_manifest(node, "manifest.json")
    texts = [manifest.label, *manifest.metadata.values(), *members(node, ""), *(one.label for one in manifest.canvases)]
    assert all(isinstance(text, str) for text in texts)
