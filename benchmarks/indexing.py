"""Indexing the real newspapers against the floor of decoding plus plain SIFT, in turns, so that drift cancels.

python -m benchmarks.indexing
"""

import json
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.answers import parser
from benchmarks.peers.watch import run

ROUNDS = 3


def main() -> None:
    scans, ratios = parser(__doc__).parse_args().corpus / "newspapers", []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as work:
            floor = json.loads(run("-m", "benchmarks.peers.contenders", "floor", scans, Path(work, "floor")).output)
            ours = run("-m", "tearsheet", "index", scans, "--archive", Path(work, "archive"), "--json")
        ratios.append(ours.seconds / floor["seconds"])
        print(f"floor {floor['seconds']:.1f} s, index {ours.seconds:.1f} s: {ratios[-1]:.2f}", flush=True)
    print(f"median ratio {median(ratios):.2f}")


if __name__ == "__main__":
    main()
