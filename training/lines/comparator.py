"""Train the network that compares two printings of a line, on generated pairs and on real reprints.

    pip install ".[training]"
    python -m training.lines.comparator --keep DIR --fonts FOLDER ... --reprints ARCHIVE [--pairs N] [--steps N]

ARCHIVE holds public-domain newspapers in which adverts ran more than once. Pairs and the state of training are kept in
DIR, so a second run goes on from the first.
"""

import argparse
import pickle
import random
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from tearsheet.engine.proof.networks import COMPARATOR, Answer
from training.lines.layers import Along, answers, export, layer, train
from training.lines.pairs import CHANGED, IGNORED, SAME, TYPE, Pair, aligned, generated_pair
from training.lines.printing import packed, unpacked
from training.lines.reprints import real_pairs

COLUMNS, BATCH, CHUNK = 128, 40, 2000
LONG_EDIT = 26  # columns
REAL_SHARE, HARD_SHARE = 0.2, 0.1  # of a batch: real reprints, and false alarms of earlier steps


class Comparator(nn.Module):
    """Gives four logits for every fourth column, in the order of `Answer`.

    Clean and worn print have an answer each, because a lost letter is a fault in one and an everyday flaw in the other.
    """

    def __init__(self) -> None:
        super().__init__()
        self.encoder = nn.Sequential(layer(1, 16, 6, 2, 2), layer(16, 32, 3, 2), layer(32, 32, 3))
        self.judge = nn.Sequential(
            layer(96, 48, 1, padding=0), layer(48, 48, 3, (2, 1)), layer(48, 64, (4, 3), padding=(0, 1)),
            Along(64, 1), Along(64, 2), Along(64, 4), Along(64, 1), nn.Conv2d(64, len(Answer), 1),
        )  # fmt: skip

    def forward(self, strips: Tensor) -> Tensor:
        ours, theirs = self.encoder(torch.cat([strips[:, :1], strips[:, 1:]])).chunk(2)
        return self.judge(torch.cat([(ours - theirs).relu(), (theirs - ours).relu(), ours + theirs], 1))[:, :, 0]


def crop(pair: Pair, rng: random.Random) -> tuple[np.ndarray, np.ndarray]:
    """Return a stretch of a pair, most often the one with its edit, and its labels: changes, types and wear."""
    edited, spare = np.flatnonzero(pair.changes == CHANGED), len(pair.changes) - COLUMNS
    start = rng.choice(edited) - rng.randint(24, COLUMNS - 24) if len(edited) else rng.randint(-8, max(0, spare) + 8)
    own = np.s_[..., max(0, min(start, spare)) :]
    strips, labels = np.full((2, 32, COLUMNS), packed(np.zeros(1))), np.full((3, COLUMNS), IGNORED, "u1")
    length = min(COLUMNS, len(pair.changes))
    strips[..., :length] = pair.strips[own][..., :length]
    labels[2] = pair.about["media"] == "letterpress"
    labels[:2, :length] = pair.changes[own][:length], pair.types[own][:length]
    if len(edited) > LONG_EDIT:  # it may have pushed the rest of the line out of the alignment's reach
        labels[0, labels[0] == SAME] = IGNORED
    return strips, labels


def varied(strips: np.ndarray, labels: np.ndarray, rng: random.Random) -> tuple[np.ndarray, np.ndarray]:
    """Swap the sides, mirror them or change their tone, none of which changes the answer."""
    way = rng.choice([1, 1, -1])
    gains, shades = np.array([[rng.uniform(0.8, 1.2), rng.gauss(0, 0.04)] for _ in strips], "f4").T[..., None, None]
    return unpacked(strips[:: rng.choice([1, -1]), :, ::way]) * gains + shades, labels[:, ::way]


def loss_of(logits: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
    """Return the loss, and each stretch's worst logit where nothing changed. One column is enough to show an edit."""
    cells = labels.unflatten(2, (-1, 4))
    changed, same = (cells[:, 0] == CHANGED).any(2), (cells[:, 0] == SAME).all(2)
    types, worn = cells[:, 1, :, 2], cells[:, 2, :, 2]
    change = torch.where(worn > 0, logits[:, Answer.WORN_CHANGE], logits[:, Answer.CLEAN_CHANGE])
    worst, best = change.masked_fill(~same, -30).amax(1), change.masked_fill(~changed, -30).amax(1)
    alarms = 1.5 * functional.softplus(worst) + (functional.softplus(change) * same).mean(1)
    along = (functional.softplus(-change) * changed).sum(1) / changed.sum(1).clamp(min=1)
    misses = (functional.softplus(-best) + 0.3 * along) * changed.any(1)
    kinds = functional.binary_cross_entropy_with_logits(logits[:, Answer.TYPE], types.float(), types != IGNORED)
    wear = functional.binary_cross_entropy_with_logits(logits[:, Answer.WEAR], worn.float(), types == TYPE)
    return (alarms + misses).mean() + 0.4 * kinds + 0.2 * wear, worst.detach()


def kept(file: Path, make: Callable[[], list[Pair]]) -> list[Pair]:
    if not file.exists():
        file.write_bytes(pickle.dumps(make()))
    return pickle.loads(file.read_bytes())


def generated(fonts: list[Path], seed: int) -> list[Pair]:
    rng = random.Random(seed)
    return [pair for _ in range(CHUNK // 50) for pair in aligned([generated_pair(fonts, rng) for _ in range(50)])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--keep", type=Path, required=True)
    parser.add_argument("--fonts", type=Path, nargs="+", required=True, help="folders of font files")
    parser.add_argument("--reprints", type=Path, required=True, help="an archive of newspapers")
    parser.add_argument("--pairs", type=int, default=100000)
    parser.add_argument("--steps", type=int, default=40000)
    parser.add_argument("--rate", type=float, default=4e-3)
    parser.add_argument("--out", type=Path, default=COMPARATOR)
    options = parser.parse_args()
    options.keep.mkdir(parents=True, exist_ok=True)
    made: list[Pair] = []
    for seed in range(options.pairs // CHUNK):
        made += kept(options.keep / f"pairs-{seed}.pickle", partial(generated, options.fonts, seed))
    real = kept(options.keep / "reprints.pickle", partial(real_pairs, options.reprints))
    torch.manual_seed(0)
    network, rng = Comparator(), random.Random(options.steps)
    hard: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=6000)

    def loss() -> Tensor:
        pairs = rng.sample(real, round(REAL_SHARE * BATCH))
        again = rng.choices(hard, k=round(HARD_SHARE * BATCH)) if len(hard) > 200 else []
        crops = [crop(pair, rng) for pair in pairs + rng.sample(made, BATCH - len(pairs) - len(again))]
        strips, labels = zip(*(varied(*one, rng) for one in crops + again), strict=True)
        total, worst = loss_of(answers(network, np.stack(strips)), torch.from_numpy(np.stack(labels)))
        hard.extend(
            one for one, logit in zip(crops, worst.tolist(), strict=False) if -1.5 < logit < 3
        )  # more is a wrong label
        return total

    train(network, loss, options.steps, options.rate, options.keep / "comparator.pt")
    export(network, 2, options.out)


if __name__ == "__main__":
    main()
