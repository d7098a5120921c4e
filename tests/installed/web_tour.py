"""Ask a running server for every route once. Pages are opened in a browser, and the rest is asked for directly."""

import io
import json
import re
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urljoin, urlsplit
from urllib.request import HTTPRedirectHandler, ProxyHandler, Request, build_opener

from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

PATIENCE = 300  # s for a job, on a machine that is busy with other tests


class _StayPut(HTTPRedirectHandler):
    def redirect_request(self, *_):
        return None


@contextmanager
def serving(terminal):
    """Yield the address of `tearsheet serve`, started in the terminal's folder."""
    words = [*terminal.program, "serve", "--port", "0", "--import-from", "samples"]
    with subprocess.Popen(words, cwd=terminal.folder, env=terminal.environment, stdout=subprocess.PIPE) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline().decode())[0]
        finally:
            server.terminate()
    terminal.rows["serve"] = []


class Visitor:
    """Keeps the method and path of every request, and the JSON that came back."""

    def __init__(self, address, open_in_browser=None):
        self._address, self._open_in_browser = address, open_in_browser
        self._opener = build_opener(ProxyHandler({}), _StayPut)
        self.answers = []  # of (method, path, JSON or None)

    def send(self, method, path, body=None, **fields):
        """Return the JSON, the address of a redirection, or else the bytes. A field that is a path is a file."""
        headers = {}
        if isinstance(body, list):
            body, headers["Content-Type"] = json.dumps(body).encode(), "application/json"
        elif body:
            headers["Content-Type"] = "application/octet-stream"
        elif fields:
            values = [(name, _as_sent(one)) for name, value in fields.items() for one in _as_list(value)]
            boundary, body = encode_multipart(MultiDict(values))
            headers["Content-Type"] = f"multipart/form-data; boundary={boundary}"
        try:
            response = self._opener.open(Request(urljoin(self._address, path), body, headers, method=method))
        except HTTPError as other:
            response = other
        with response:
            content = response.read()
        assert response.status < 400, f"{method} {path}: {response.status} {content[:300]}"
        parsed = json.loads(content) if "json" in response.headers.get_content_type() else None
        if not (method == "GET" and response.status == 202):
            self.answers.append((method, urlsplit(path).path, parsed))
        elif parsed["state"] in ("waiting", "running"):
            return self.send(method, path)
        return response.headers["Location"] if response.status >= 300 else content if parsed is None else parsed

    def get(self, *paths):
        return [self.send("GET", path) for path in paths][-1]

    def post(self, path, body=None, **fields):
        return self.send("POST", path, body, **fields)

    def settled(self, path):
        """Return a page's HTML, once the jobs that it shows are over."""
        deadline = time.monotonic() + PATIENCE
        while b"data-running" in (html := self.get(path)):
            assert time.monotonic() < deadline, f"{path} never came to rest"
            time.sleep(0.2)
        return html.decode()

    def see(self, *paths):
        """Open pages in the browser, and return the last one's HTML."""
        for path in paths:
            html = self.settled(path)
            if self._open_in_browser:
                self._open_in_browser(urljoin(self._address, path))
        return html


def _as_list(value):
    return value if isinstance(value, list) else [value]


def _as_sent(value):
    return FileStorage(io.BytesIO(value.read_bytes()), value.name) if isinstance(value, Path) else str(value)


def _link(html, pattern):
    return re.search(rf'(?:href|src)="([^"?]*{pattern})', html)[1]


def tour_web(visitor, samples):
    """The archive is the one that `tour_commands` leaves. Whatever changes it comes last."""
    for part in (_search, _browse, _audit, _campaigns, _recurring, _place, _figures, _add_scans, _organise):
        part(visitor, samples)


def _search(web, samples):
    home = web.see("/")
    web.get(_link(home, r"\.css"))
    results = web.post("/find", query=samples / "queries/lamps.png")
    compare = _link(web.see(results), "/compare")
    viewer = web.see(f"{results}/crop", compare, compare.replace("/compare", "/page"))
    web.get(_link(viewer, r"leaflet[^\"]*\.css"), f"{results}/small.jpg", f"{results}/tearsheet.pdf")
    web.post("/api/find", query=samples / "queries/lamps.png")
    web.see("/words", "/words?q=harbour")
    web.get("/api/search?q=harbour")


def _browse(web, samples):
    page, *_ = web.get("/api/pages?title=Alderwick")
    (comic,), (book, _) = web.get("/api/documents?kind=comic"), web.get("/api/documents?kind=book")
    (worded,) = web.get("/api/list?title=Harbour+News")
    key, edition = page["page_id"], page["document"]
    web.see(web.get("/browse"), "/editions", "/calendar?name=The+Alderwick+Courier", "/books", "/comics")
    web.see(f"/documents/{edition}", f"/documents/{book['document']}/related", f"/pages/{key}")
    web.see(f"/documents/{comic['document']}/read")
    web.get("/api/status", f"/api/documents/{edition}", f"/api/pages/{key}", f"/api/pages/{worded['page_id']}/text")
    web.get(f"/api/pages/{key}/find?region=600,1000,400,400")
    web.get(f"/pages/{key}/citation.ris", f"/pages/{key}/clipping.png?region=0,0,200,200")
    web.see(web.get(f"/cite/{web.get(f'/api/pages/{key}/citation')['key']}"))
    web.get("/iiif/collection", f"/iiif/documents/{edition}/manifest", f"/iiif/pages/{key}")
    web.get(f"/iiif/pages/{key}/info.json", f"/iiif/pages/{key}/full/200,/0/default.jpg")


def _plan(samples):
    return {"bookings": samples / "bookings.csv", "artwork": [samples / f"queries/{n}.png" for n in ("lamps", "teas")]}


def _audit(web, samples):
    audit = web.post("/audit", **_plan(samples))
    web.see("/audit", audit, f"{audit}/2/compare")
    web.get(f"{audit}/audit.csv")
    web.post(f"{audit}/cancel")
    web.post("/api/audit", **_plan(samples))


def _campaigns(web, samples):
    campaign = web.post("/campaigns", name="Summer", **_plan(samples))
    web.see(campaign, "/campaigns", "/campaigns/new")
    web.see(outcome := web.get(f"{campaign}/review"))
    web.post(outcome.removesuffix("/compare"), do="accepted", note="Agreed by telephone.")
    web.get(f"{campaign}/report.csv")
    web.post(campaign, name="Autumn")
    for action in ("check", "cancel", "remove"):
        web.post(f"{campaign}/{action}")

    campaign = f"/api/campaigns/{web.post('/api/campaigns', name='Winter', **_plan(samples))['campaign']}"
    web.post(f"{campaign}/check")
    doubtful = next(one for one in web.get("/api/campaigns", campaign, f"{campaign}/outcomes") if one["doubtful"])
    web.send("PUT", f"{campaign}/outcomes/{doubtful['key']}", decision="rejected")
    web.send("PATCH", campaign, name="Christmas")
    web.send("DELETE", campaign)


def _recurring(web, samples):
    web.see(web.post("/recurring"))
    web.see(f"/recurring/{web.get('/api/recurring')[0]['id']}")
    web.get("/recurring/list.csv")
    web.post("/recurring/cancel")


def _place(web, samples):
    order = {
        "book": sorted(samples.glob("books/The Ferryman/*")), "campaigns": samples / "queries/campaigns.csv",
        "pictures": samples / "queries/lamps.png", "subjects": "lamps",
    }  # fmt: skip
    web.see("/place", placed := web.post("/place", **order))
    web.get(f"{placed}/1/small.jpg", f"{placed}/book.pdf")
    web.post(f"{placed}/cancel")
    web.post("/api/place", **order)


def _figures(web, samples):
    group = web.get("/api/figures", "/api/previews", "/api/links?kind=book")[0]
    first, second = group["figures"][:2]
    figure, block = f"/figures/{first['figure_id']}", f"/blocks/{group['block_id']}"
    both, adding = f"figure={first['figure_id']}&figure={second['figure_id']}", f"/pages/{first['page_id']}/figures"
    web.get(f"/api{figure}", f"/api/documents/{first['document']}/related", "/blocks.csv")
    web.see("/figures", "/blocks", figure, block, f"/figures/overlay?{both}", f"{figure}/box", adding)
    web.get(f"/figures/overlay/marked.jpg?{both}")
    web.post("/catalogue", table=samples.parent / "catalogue.csv")
    web.post(block, name="The ferry")
    parted = web.post("/figures/part", figure=second["figure_id"])
    web.post(f"{block}/join", other=parted.rpartition("/")[2])
    box = ",".join(map(str, first["box"]))
    web.post(f"{figure}/box", region=box)
    web.post(f"{figure}/reject")
    web.post(adding, region=box)


def _add_scans(web, samples):
    scan = samples / "books/A Winter Garland/p2.jpg"
    listed = [{"path": "Songs/p1.jpg", "size": scan.stat().st_size}]
    delivery = web.post("/scans/deliveries", listed)["location"]
    web.send("PUT", f"{delivery}/0/0", scan.read_bytes())
    web.see(delivery, "/scans/folders")
    web.post(delivery, title="Songs")
    web.post(f"{delivery}/discard")

    job = web.post("/api/index", scans=scan, kind="book", title="Ballads")["url"]
    web.settled("/scans")
    assert web.get(job)["report"]["pages"] == 1
    web.send("DELETE", job)
    web.post(f"/scans/{job.rpartition('/')[2]}/cancel")
    web.see(web.post("/scans", folder="comics", kind="comic"))
    web.post("/scans/clear")
    web.post("/words/read")
    web.post("/words/cancel")
    web.settled("/scans")


def _organise(web, samples):
    first, second, third = (one["document"] for one in web.get("/api/documents?title=Alderwick"))
    back = web.get(f"/api/pages?document={first}")[1]["page_id"]
    web.see("/organise")
    web.post("/api/documents/join", document=[first, web.post(f"/api/pages/{back}/split")["document"]])
    web.post("/organise/join", document=[first, web.post("/organise/split", page_id=back).rpartition("/")[2]])
    web.post("/organise/rename", document=first, new_title="The Courier")
    web.post("/organise/size", document=first, page_size="280x400mm")
    web.post(f"/documents/{first}", title="The Evening Courier")
    web.send("PATCH", f"/api/documents/{first}", issue=57)
    web.post("/organise/remove", document=first, sure="yes")
    web.post(f"/documents/{second}/remove")
    web.send("DELETE", f"/api/documents/{third}")
    web.post("/organise/kind", document=web.get("/api/documents?title=Ballads")[0]["document"], new_kind="comic")
    web.settled("/scans")
