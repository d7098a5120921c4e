"""How many of the Chicopee adverts `recurring` recovers without a query, and how long it takes.

An advert is recovered when one listed advert has at least two of its labelled printings, each at an IoU of 0.6.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.recurring_growth import forget
from tearsheet.archive import Archive
from tearsheet.engine.recurring import partners
from tearsheet.engine.recurring.adverts import Printing, RecurringAdvert
from tearsheet.index.geometry import Box
from tearsheet.index.store.search import pair_index, query_plan

MIN_IOU = 0.6


def is_at(printing: Printing, label: dict[str, Any]) -> bool:
    if (printing.file.name, printing.page) != (Path(label["file"]).name, label["page"]):
        return False
    width, height = printing.size
    true = [Box.between(x0 * width, y0 * height, x1 * width, y1 * height) for x0, y0, x1, y1 in label["boxes"]]
    shared = sum(a.overlap(b).area for a in true for b in printing.boxes)
    return shared >= MIN_IOU * (sum(box.area for box in true + printing.boxes) - shared)


def score(adverts: list[RecurringAdvert], answers: list[dict[str, Any]]) -> None:
    # The printing that a query was cut from is labelled too, among the places that `find` is not scored on.
    labelled = {a["image"]: [p for p in a["printings"] + a["unscored"] if "boxes" in p] for a in answers}
    labelled = {name: labels for name, labels in labelled.items() if len(labels) > 1}
    recovered = complete = printings = strays = 0
    for name, labels in labelled.items():
        matches = [[any(is_at(p, label) for label in labels) for p in advert.printings] for advert in adverts]
        best = max(matches, key=sum, default=[])
        if sum(best) > 1:
            recovered += 1
            complete += sum(best) == len(labels)
            printings += sum(best)
            strays += len(best) - sum(best)
        if sum(best) < len(labels):
            print(f"  {name}: {sum(best)} of {len(labels)} printings")
    print(f"adverts listed: {len(adverts)}, {sum(advert.standing for advert in adverts)} of them as standing matter")
    print(f"labelled adverts recovered: {recovered} of {len(labelled)} ({recovered / len(labelled):.2f})")
    print(f"with every printing: {complete}")
    print(f"their printings: {printings} of {sum(map(len, labelled.values()))}, and {strays} in other places")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    parser.add_argument("--archive", type=Path, help="use or keep the archive in this folder")
    parser.add_argument("--only", choices=["signatures", "keys"], help="take partners from this source alone")
    options = parser.parse_args()
    if options.only:
        partners.MAX_REACH, query_plan.FEW_PAGES = 0, 0
    with tempfile.TemporaryDirectory() as scratch, Archive(options.archive or scratch, create=True) as archive:
        indexed = archive.index(options.corpus / "newspapers/chicopee")
        forget(archive.folder)
        if options.only == "keys":
            pair_index.KEYED_FROM = 0
            archive.compact()
        start, processor = time.perf_counter(), time.process_time()
        adverts = archive.recurring(title="chicopee")
        seconds, processor = time.perf_counter() - start, time.process_time() - processor
        pages = len(archive.pages(title="chicopee"))
    score(adverts, json.loads((options.corpus / "answers/reprints.json").read_text("utf-8")))
    print(f"time for {pages} pages: {seconds:.1f} s, {processor:.1f} s of processor")
    if indexed.pages == pages:
        print(f"that is {seconds / indexed.seconds:.2f} times the {indexed.seconds:.1f} s of indexing them")


if __name__ == "__main__":
    main()
