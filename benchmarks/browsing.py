"""How long each browsing page takes on a large archive, which is served read-only."""

import argparse
import re
import statistics
import time
from collections import Counter
from html import unescape
from pathlib import Path
from urllib.parse import urlencode

import psutil

from benchmarks.web import ask, serving
from tearsheet import Archive

LIMIT = 0.5  # s
REPEATS = 3
IDLE_SECONDS, IDLE_PERCENT = 2, 2
BASELINE = "audit"  # a page that asks nothing of the archive
PER_PAGE = 24


def addresses(archive: Archive) -> list[str]:
    """Every list at its start, the long ones at their end too, and one page of each other kind."""
    editions = archive.documents(kind="newspaper")
    name, count = Counter(edition.title or "" for edition in editions).most_common(1)[0]
    last = [edition for edition in editions if (edition.title or "") == name][-1]
    page, year = archive.pages(document=last.document)[0].page_id, last.date.year if last.date else ""
    title = urlencode({"name": name})
    return [
        "", "browse", "titles", "editions", f"editions?p={-(-len(editions) // PER_PAGE)}", f"editions?{title}",
        f"editions?{title}&p={-(-count // PER_PAGE)}", f"editions?from={year}&to={year}", f"calendar?{title}",
        f"calendar?{title}&year={year}", f"documents/{last.document}", f"pages/{page}", f"api/pages/{page}/citation",
        f"cite/{archive.cite(page).key}", "books", "comics", "figures", "blocks", "recurring", "words", "words?q=the",
        f"words?{urlencode({'q': 'the', 'title': name})}", "iiif/collection",
        f"iiif/documents/{last.document}/manifest",
    ]  # fmt: skip


def timed(url: str, server: psutil.Process) -> tuple[float, float, bytes]:
    """The seconds that passed, those that the server worked, and the answer."""
    start, worked = time.perf_counter(), sum(server.cpu_times()[:2])
    answer = ask(url)[1]
    return time.perf_counter() - start, sum(server.cpu_times()[:2]) - worked, answer


def settle(server: psutil.Process) -> float:
    """Wait while the server fills its caches, as it does once when it starts. Returns the seconds it has worked."""
    while server.cpu_percent(IDLE_SECONDS) > IDLE_PERCENT:
        pass
    return sum(server.cpu_times()[:2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path, help="such as `python -m benchmarks.scale --keep` leaves")
    parser.add_argument("--writable", action="store_true", help="time the pages that change things too; it may write")
    options = parser.parse_args()
    with Archive(options.archive, migrate=options.writable) as archive:
        waiting = addresses(archive) + ["organise", "organise?kind=newspaper", "scans", "campaigns"] * options.writable
        waiting += [f"campaigns/{one.campaign}" for one in archive.campaigns()[: options.writable]]
        print(f"{sum(one.pages for one in archive.documents()):,} pages")
    slow = []
    with serving(options.archive, *([] if options.writable else ["--read-only"])) as (root, server):
        print(f"the server was idle after {settle(server):.1f} s of its CPU")
        baseline = statistics.median(timed(root + BASELINE, server)[0] for _ in range(3 * REPEATS))
        print(f"/{BASELINE}, which asks nothing of the archive: {baseline * 1000:.1f} ms")
        print(f"{'':58}{'first, s':>9}{'its CPU':>9}{'again, s':>9}{'× baseline':>11}")
        for address in waiting:
            first, worked, answer = timed(root + address, server)
            again = statistics.median(timed(root + address, server)[0] for _ in range(REPEATS))
            print(f"/{address[:56]:57}{first:9.3f}{worked:9.2f}{again:9.3f}{again / baseline:11.1f}")
            slow += [f"/{address}"] * (max(first, again) > LIMIT)
            if address in ("figures", "recurring"):  # go on to the page of the first in the list
                links = re.findall(rf'href="/({address}/\d[^"]*)"', answer.decode())
                waiting += [unescape(link) for link in links[:1]]
            if address == "titles":
                waiting += re.findall(r'<img src="/([^"]+)', answer.decode())[:1]
    print(f"over {LIMIT} s: {', '.join(slow) or 'none'}")
    raise SystemExit(bool(slow))


if __name__ == "__main__":
    main()
