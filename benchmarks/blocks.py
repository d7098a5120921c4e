"""`links` and `find` on the Scottish chapbooks, for the designs that were used in tuning and for those set aside."""

import argparse
import hashlib
import itertools
import json
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from tearsheet.archive import Archive
from tearsheet.index.geometry import Box

Labels = dict[Path, dict[str, Any]]


def set_aside(labels: Labels) -> set[str]:
    """Every third design, taken in order of size so that both parts have large groups and copies."""
    blocks = defaultdict(list)
    for label in labels.values():
        blocks[label["design"]].append(label["block"])

    def order(design: str) -> tuple[int, int, str]:
        return -len(blocks[design]), -len(set(blocks[design])), hashlib.md5(design.encode()).hexdigest()

    return set(sorted(blocks, key=order)[1::3])


def kinship(one: dict[str, Any], other: dict[str, Any]) -> str:
    return "print" if one["block"] == other["block"] else "copy" if one["design"] == other["design"] else "stranger"


def linking(archive: Archive, labels: Labels) -> None:
    began = time.process_time()
    if figures := archive.update_links():
        print(f"links: {(time.process_time() - began) / figures:.3f} s of CPU for each of {figures} figures")
    told: dict[frozenset[Path], str | None] = {}
    for group in archive.links():
        told |= {frozenset((a.file, b.file)): b.relation for a in group.figures for b in group.related}
        told |= {frozenset((a.file, b.file)): "same" for a, b in itertools.combinations(group.figures, 2)}
    tally: Counter[tuple[str, ...]] = Counter()
    for one, other in itertools.combinations(labels, 2):
        kin, said = kinship(labels[one], labels[other]), told.get(frozenset((one, other)))
        if said or kin != "stranger":
            tally[labels[one]["part"], kin, said or "missed"] += 1
    _show("pairs of pages", tally)


def finding(archive: Archive, labels: Labels) -> None:
    """One print of each block that has another print or a copy is cut out, and sought on the other pages."""
    tally: Counter[tuple[str, ...]] = Counter()
    designs = Counter(label["design"] for label in labels.values())
    firsts = {label["block"]: file for file, label in reversed(labels.items()) if designs[label["design"]] > 1}
    for file in firsts.values():
        page, label = cv2.imread(str(file), cv2.IMREAD_GRAYSCALE), labels[file]
        cut = page[Box.between(*np.multiply(label["items"][0][0], page.shape[::-1] * 2)).slices]
        told = {hit.file: f"{hit.block}, verdict {hit.verdict}" for hit in archive.find(cut)}
        for other in labels.keys() - {file}:
            if (kin := kinship(label, labels[other])) != "stranger" or other in told:
                tally[label["part"], kin, told.get(other, "missed")] += 1
    _show("find", tally)


def _show(heading: str, tally: Counter[tuple[str, ...]]) -> None:
    print(heading)
    for (part, kin, said), count in sorted(tally.items()):
        print(f"  {part}: {kin} called {said}: {count}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    parser.add_argument("--archive", type=Path, help="keep the archive here, and use it again")
    options = parser.parse_args()
    corpus = options.corpus.resolve()
    labels = {corpus / label["file"]: label for label in json.loads((corpus / "answers/scottish.json").read_text())}
    aside = set_aside(labels)
    for label in labels.values():
        label["part"] = "set aside" if label["design"] in aside else "tuning"
    with tempfile.TemporaryDirectory() as scratch, Archive(options.archive or scratch, create=True) as archive:
        archive.index(corpus / "books/scottish", kind="book")
        linking(archive, labels)
        finding(archive, labels)


if __name__ == "__main__":
    main()
