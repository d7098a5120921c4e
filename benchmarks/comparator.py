"""The error rates of the network that compares lines, on generated pairs that it was not trained on.

    python -m benchmarks.comparator --fonts FOLDER ... [--pairs 4000]

Each pair is a few words. The rows by doubt are those from which `checked` takes its limits.
"""

import argparse
import random
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tearsheet.engine.proof.condition import CLEAN, WORN
from tearsheet.engine.proof.networks import COMPARATOR, OnnxModel
from tearsheet.engine.proof.text import LEGIBLE
from training.lines.pairs import CHANGED, SAME, TYPE, Pair, aligned, generated_pair
from training.lines.printing import unpacked

SEED = 1000  # training counts its seeds from 0


def report(pairs: Iterable[Pair]) -> None:
    network = OnnxModel(COMPARATOR)
    caught: dict[str, list[bool]] = defaultdict(list)
    alarms: dict[str, list[bool]] = defaultdict(list)
    for pair in pairs:
        condition, edit = WORN if pair.about["media"] == "letterpress" else CLEAN, pair.about["edit"]
        strips = np.pad(unpacked(pair.strips), ((0, 0), (0, 0), (0, -len(pair.changes) % 4)))
        odds = np.repeat(network(strips)[condition.change], 4)[: len(pair.changes)]
        usual = odds[(pair.changes == SAME) & (pair.types == TYPE)]
        rows = (
            [f"{condition.name}, doubt from {np.floor(np.median(usual)).clip(-9, -4):.0f}"] if len(usual) > 40 else []
        )
        rows = [f"{row}, {'a word' if edit == 'word' else 'one character'}" for row in rows]
        if float(pair.about["capital"]) >= LEGIBLE["digits"][0]:
            rows += [f"{condition.name}, edit: {edit}", f"script: {pair.about['script']}"]
        for row in rows:
            alarms[row].append(odds[pair.changes == SAME].max(initial=-99) > condition.least_change)
            if (pair.changes == CHANGED).any():
                caught[row].append(odds[pair.changes == CHANGED].max() > condition.least_change)
    for row in sorted(alarms):
        share = f"{np.mean(caught[row]):.2f} of {len(caught[row])}" if caught[row] else ""
        print(f"{row:42} caught {share:14} false alarms {np.mean(alarms[row]):.3f} of {len(alarms[row])}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fonts", type=Path, nargs="+", required=True)
    parser.add_argument("--pairs", type=int, default=4000)
    given, rng = parser.parse_args(), random.Random(SEED)
    batches = ([generated_pair(given.fonts, rng) for _ in range(50)] for _ in range(given.pairs // 50))
    report(pair for batch in batches for pair in aligned(batch))


if __name__ == "__main__":
    main()
