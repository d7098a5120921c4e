"""Eight clients search through the web server for a minute, while it indexes."""

import argparse
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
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
def serving(archive: Path, corpus: Path) -> Iterator[tuple[str, psutil.Process]]:
    command = [sys.executable, "-c", "from tearsheet.cli import main; main()", "serve", "--port", "0"]
    with subprocess.Popen([*command, "--archive", archive, "--import-from", corpus], stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            if not (address := re.search(r"http://\S+", server.stdout.readline().decode())):
                raise SystemExit("The server did not start.")
            yield address[0], psutil.Process(server.pid)
        finally:
            server.terminate()


def ask(url: str, **form: Any) -> tuple[str, bytes]:
    """The address that answered, and its answer. A form is posted."""
    request = urllib.request.Request(url)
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
    """What the clients met, and the server's resident megabytes as time went on."""
    tally, memory, until = Tally(), [], time.monotonic() + seconds
    with ThreadPoolExecutor(CLIENTS) as threads:
        clients = [threads.submit(client, number, address, queries, until, tally) for number in range(CLIENTS)]
        while time.monotonic() < until:
            memory.append(server.memory_info().rss / 2**20)
            time.sleep(SAMPLE_SECONDS)
    for done in clients:
        done.result()
    return tally, memory


def alone(address: str, queries: list[Path]) -> float:
    """The median seconds of a search on the idle server."""
    seconds = []
    for query in queries:
        start = time.monotonic()
        search(address, query, as_browser=False)
        seconds.append(time.monotonic() - start)
    return statistics.median(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    parser.add_argument("--archive", type=Path, help="an archive with the Chicopee pages, which the run adds to")
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    queries = sorted((options.corpus / "queries/reprints").iterdir())
    with tempfile.TemporaryDirectory() as scratch:
        with Archive(options.archive or scratch, create=True) as archive:
            archive.index(options.corpus / "newspapers/chicopee")
        with serving(archive.folder, options.corpus) as (address, server):
            baseline = alone(address, queries)
            # The books wait behind the newspapers, so that a fast machine does not run out of work.
            orders = {"newspapers": "newspaper", "books": "book"}
            jobs = [json.loads(ask(f"{address}api/index", folder=name, kind=kind)[1]) for name, kind in orders.items()]
            tally, memory = crowd(address, server, queries, options.seconds)
            jobs = [json.loads(ask(urljoin(address, job["url"]))[1]) for job in jobs]

    reports = [job["report"] for job in jobs if job["report"]]
    errors = tally.errors + [job["error"] for job in jobs if job["error"]]
    errors += [failure["reason"] for report in reports for failure in report["failed"]]
    quarters = [statistics.mean(memory[n * len(memory) // 4 : (n + 1) * len(memory) // 4]) for n in range(4)]
    growth, indexing = quarters[3] / quarters[1], any(job["state"] == "running" for job in jobs)
    print(f"{CLIENTS} clients, {options.seconds:g} s: {len(tally.seconds)} searches, {len(errors)} errors")
    print(f"indexed meanwhile: {sum(report['pages'] for report in reports)} pages; still at work: {indexing}")
    if len(tally.seconds) > 1:
        median, slow = statistics.median(tally.seconds), statistics.quantiles(tally.seconds, n=20)[-1]
        print(f"a search: median {median:.2f} s, 95th percentile {slow:.2f} s")
        print(f"that median is {median / baseline:.1f} times the {baseline:.2f} s of one client on the idle server")
    print(f"server memory by quarter: {', '.join(f'{mean:.0f}' for mean in quarters)} MB; peak {max(memory):.0f} MB")
    print(f"last quarter over second: {growth:.2f} (level is at most {MAX_GROWTH})")
    for error in errors[:10]:
        print(f"  {error}")
    if errors or growth > MAX_GROWTH or not indexing:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
