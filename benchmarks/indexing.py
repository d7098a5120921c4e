"""Indexing the real newspapers against the floor of decoding plus plain SIFT, in turns, so that drift cancels.

python -m benchmarks.indexing
"""

import json
import tempfile
from pathlib import Path
from statistics import mean, median

from benchmarks.answers import parser
from benchmarks.peers.watch import run


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--rounds", type=int, default=3)
    options = arguments.parse_args()
    scans, ratios = options.corpus / "newspapers", []
    for _ in range(options.rounds):
        with tempfile.TemporaryDirectory() as work:
            floor = json.loads(run("-m", "benchmarks.peers.contenders", "floor", scans, Path(work, "floor")).output)
            ours = run("-m", "tearsheet", "index", scans, "--archive", Path(work, "archive"), "--json")
            copies = [file.stat().st_size / 1e6 for file in Path(work, "archive").glob("pages/*/*")]
        ratios.append(ours.seconds / floor["seconds"])
        print(f"floor {floor['seconds']:.1f} s, index {ours.seconds:.1f} s: {ratios[-1]:.2f}", flush=True)
    print(f"median ratio {median(ratios):.2f}")
    print(f"working copies: {mean(copies):.2f} MB a page, and at most {max(copies):.2f}")


if __name__ == "__main__":
    main()
