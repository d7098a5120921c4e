"""Eight clients search through the web server while it indexes and checks a campaign. Is its memory level?"""

import argparse
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

import psutil
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from tearsheet import Archive

CLIENTS = 8
SAMPLE_SECONDS = 0.5
POLL_SECONDS = 0.7  # as the page of a running search does
# Memory is level if the last quarter of the run takes no more than this many times the second.
MAX_GROWTH = 1.15
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Tally:
    seconds: list[float] = field(default_factory=list)  # of each search, with its pictures
    errors: list[str] = field(default_factory=list)


@contextmanager
def serving(archive: Path, *options: str | Path) -> Iterator[tuple[str, psutil.Process]]:
    command = [sys.executable, "-c", "from tearsheet.cli import main; main()", "serve", "--port", "0"]
    with subprocess.Popen([*command, "--archive", archive, *options], stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            if not (address := re.search(r"http://\S+", server.stdout.readline().decode())):
                raise SystemExit("The server did not start.")
            yield address[0], psutil.Process(server.pid)
        finally:
            server.terminate()


def ask(url: str, method: str | None = None, **form: Any) -> tuple[str, bytes]:
    """The address that answered, and its answer. A form is posted."""
    request = urllib.request.Request(url, method=method)
    if form:
        boundary, request.data = encode_multipart(form)
        request.add_header("Content-Type", f"multipart/form-data; boundary={boundary}")
    with _DIRECT.open(request, timeout=300) as response:
        return response.url, response.read()


def search(address: str, query: Path, as_browser: bool) -> None:
    """Raises unless the advert is found. A browser also loads the pictures on the page of results."""
    with query.open("rb") as stream:
        url, answer = ask(address + ("find" if as_browser else "api/find"), query=FileStorage(stream, query.name))
    if as_browser:
        while b"data-running" in answer:
            time.sleep(POLL_SECONDS)
            answer = ask(url)[1]
        for picture in re.findall(r'<img src="([^"]+)"', answer.decode()):
            ask(urljoin(address, unescape(picture)))
    if not (b'class="card hit"' in answer if as_browser else json.loads(answer)["hits"]):
        raise LookupError("no hit")


def client(number: int, address: str, queries: list[Path], until: float, tally: Tally) -> None:
    """Every other one acts as a browser, and the rest use the API."""
    choose = random.Random(number).choice
    while (start := time.monotonic()) < until:
        try:
            search(address, query := choose(queries), as_browser=number % 2 == 1)
        except (OSError, LookupError) as error:
            tally.errors.append(f"{query.name}: {error}")
        else:
            tally.seconds.append(time.monotonic() - start)


def crowd(address: str, server: psutil.Process, queries: list[Path], seconds: float) -> tuple[Tally, list[float]]:
    """What the clients met, and the server's own resident megabytes, without mapped files, as time went on."""
    tally, memory, until = Tally(), [], time.monotonic() + seconds
    with ThreadPoolExecutor(CLIENTS) as threads:
        clients = [threads.submit(client, number, address, queries, until, tally) for number in range(CLIENTS)]
        while time.monotonic() < until:
            held = server.memory_info()
            memory.append((held.rss - getattr(held, "shared", 0)) / 2**20)
            time.sleep(SAMPLE_SECONDS)
    for done in clients:
        done.result()
    return tally, memory


def keep_indexing(address: str, stop: threading.Event, tally: Tally) -> int:
    """Add the corpus, take out what was added and begin again, until told to stop. Returns the pages indexed."""
    held, pages = documents(address), 0
    while not stop.is_set():
        for folder, kind in (("newspapers", "newspaper"), ("books", "book")):
            job = json.loads(ask(f"{address}api/index", folder=folder, kind=kind)[1])
            while job["state"] in ("waiting", "running"):
                time.sleep(POLL_SECONDS)
                job = json.loads(ask(urljoin(address, job["url"]), "DELETE" if stop.is_set() else None)[1])
            report = job["report"] or {"pages": 0, "failed": []}
            pages += report["pages"]
            tally.errors += filter(None, [job["error"], *(failure["reason"] for failure in report["failed"])])
            ask(f"{address}campaigns/{json.loads(ask(f'{address}api/campaigns')[1])[0]['campaign']}")
        for document in documents(address) - held:
            ask(f"{address}api/documents/{document}", "DELETE")
    return pages


def documents(address: str) -> set[int]:
    found: set[int] = set()
    while some := json.loads(ask(f"{address}api/documents?limit=1000&offset={len(found)}")[1]):
        found |= {one["document"] for one in some}
    return found


def alone(address: str, queries: list[Path]) -> float:
    """The median seconds of a search on the idle server."""
    seconds = []
    for query in queries:
        start = time.monotonic()
        search(address, query, as_browser=False)
        seconds.append(time.monotonic() - start)
    return statistics.median(seconds)


def means(values: list[float], parts: int) -> list[float]:
    return [statistics.mean(values[n * len(values) // parts : (n + 1) * len(values) // parts]) for n in range(parts)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    parser.add_argument(
        "--archive", type=Path, help="an archive with the Chicopee pages, which the run adds to and takes from"
    )
    parser.add_argument("--seconds", type=float, default=60, help="1200 shows whether memory is level")
    options = parser.parse_args()
    queries = sorted((options.corpus / "queries/reprints").iterdir())
    stop, indexed = threading.Event(), Tally()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(1) as indexer:
        (plan := Path(scratch, "plan.csv")).write_text(f"advert,date\n{queries[0].name},1856-05-03\n")
        with Archive(options.archive or Path(scratch, "archive"), create=True) as archive:
            archive.index(options.corpus / "newspapers/chicopee")
            campaign = archive.add_campaign(f"Benchmark {time.time()}", plan, artwork=queries[0]).campaign
        with serving(archive.folder, "--import-from", options.corpus) as (address, server):
            baseline = alone(address, queries)
            indexing = indexer.submit(keep_indexing, address, stop, indexed)
            try:
                tally, memory = crowd(address, server, queries, options.seconds)
            finally:
                stop.set()
            pages = indexing.result()
            ask(f"{address}api/campaigns/{campaign}", "DELETE")

    errors = tally.errors + indexed.errors
    quarters, tenths = (means(memory, parts) for parts in (4, 10))
    growth = quarters[3] / quarters[1]
    print(f"{CLIENTS} clients, {options.seconds:g} s: {len(tally.seconds)} searches, {len(errors)} errors")
    print(f"indexed meanwhile: {pages} pages")
    if len(tally.seconds) > 1:
        median, slow = statistics.median(tally.seconds), statistics.quantiles(tally.seconds, n=20)[-1]
        print(f"a search: median {median:.2f} s, 95th percentile {slow:.2f} s")
        print(f"that median is {median / baseline:.1f} times the {baseline:.2f} s of one client on the idle server")
    print(f"server memory by tenth: {', '.join(f'{mean:.0f}' for mean in tenths)} MB; peak {max(memory):.0f} MB")
    print(f"last quarter over second: {growth:.2f} (level is at most {MAX_GROWTH})")
    for error in errors[:10]:
        print(f"  {error}")
    if errors or growth > MAX_GROWTH or not pages:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
