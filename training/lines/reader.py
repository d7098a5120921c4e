"""Train the recogniser that quotes a misprint, on generated lines alone.

    pip install ".[training]"
    python -m training.lines.reader --keep DIR --fonts FOLDER ... [--lines 90000] [--steps 14000]

Lines and the state of training are kept in DIR, so a second run goes on from the first.
"""

import argparse
import pickle
import random
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from tearsheet.engine.proof.networks import ALPHABET, READER, UNKNOWN
from training.lines.layers import Along, answers, export, layer, train
from training.lines.printing import MEDIA, darkness, packed, printed, texture, unpacked
from training.lines.setting import ZOOM, Face, canvas_of
from training.lines.wording import any_script, line_of

COLUMNS, BATCH = 224, 24


def sample(fonts: Sequence[Path], rng: random.Random) -> tuple[np.ndarray, str]:
    """Return a strip and its text. A word in another script, or an ornament, is one unknown sign."""
    script = "latin" if rng.random() < 0.65 else any_script(rng)
    face, canvas = Face.any(fonts, script, rng), canvas_of(COLUMNS)
    text = face.own(line_of(script, 30, rng))[rng.randrange(3) :]
    ends = rng.uniform(2, 50) + face.advances(text).cumsum()
    text = text[: np.searchsorted(ends, ZOOM * COLUMNS * min(1, rng.uniform(0.3, 3)) - 4)]
    medium = rng.choices(MEDIA, [3, 3.5, 3.5])[0]
    drops = np.array([rng.gauss(0, 0.8 * (medium == "letterpress")) for _ in text]) + rng.gauss(0, 1.5)
    face.draw(canvas, text, ends[: len(text)] - face.advances(text), drops)
    for side in (-1, 1) if rng.random() < 0.4 else ():
        beside = face.own(line_of(script, 30, rng))
        face.draw(canvas, beside, face.advances(beside).cumsum() - 30, np.full(len(beside), side * rng.uniform(52, 66)))
    ink, said = canvas / np.float32(255), "".join(text)
    if (kind := rng.random()) < 0.02:
        ink, said = texture(ink, rng), UNKNOWN
    elif kind < 0.12 and medium != "letterpress":
        ink = np.maximum(ink, rng.uniform(0.1, 0.4) * texture(ink, rng))
    if script != "latin" and kind >= 0.02:
        said = " ".join(UNKNOWN for _ in said.split())
    grey = printed(ink, medium, rng.uniform(8.5, 28), rng)
    return packed(darkness(grey, 50)[0]), "".join(one if one in ALPHABET else UNKNOWN for one in " ".join(said.split()))


def reader_network() -> nn.Module:
    return nn.Sequential(
        layer(1, 24, 6, 2, 2), layer(24, 48, 3, 2), layer(48, 48, 3), layer(48, 64, 3, (2, 1)),
        layer(64, 144, (4, 3), padding=(0, 1)), Along(144, 1), Along(144, 2), Along(144, 4),
        nn.Conv2d(144, len(ALPHABET) + 1, 1),
    )  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--keep", type=Path, required=True)
    parser.add_argument("--fonts", type=Path, nargs="+", required=True, help="folders of font files")
    parser.add_argument("--lines", type=int, default=90000)
    parser.add_argument("--steps", type=int, default=14000)
    parser.add_argument("--rate", type=float, default=4e-3)
    parser.add_argument("--out", type=Path, default=READER)
    options = parser.parse_args()
    options.keep.mkdir(parents=True, exist_ok=True)
    rng, kept = random.Random(0), options.keep / "lines.pickle"
    if not kept.exists():
        kept.write_bytes(pickle.dumps([sample(options.fonts, rng) for _ in range(options.lines)]))
    lines = pickle.loads(kept.read_bytes())
    torch.manual_seed(0)
    network = reader_network()

    def loss() -> Tensor:
        strips, texts = zip(*rng.sample(lines, BATCH), strict=True)
        gains = np.array([rng.uniform(0.8, 1.2) for _ in strips], "f4")[:, None, None]
        logits = answers(network, (unpacked(np.stack(strips)) * gains)[:, None])[:, :, 0].permute(2, 0, 1)
        wanted = torch.tensor([ALPHABET.index(sign) + 1 for text in texts for sign in text])
        lengths = [len(logits)] * BATCH, [len(text) for text in texts]
        return functional.ctc_loss(logits.log_softmax(2), wanted, *lengths, reduction="sum", zero_infinity=True) / 300

    train(network, loss, options.steps, options.rate, options.keep / "reader.pt")
    export(network, 1, options.out)


if __name__ == "__main__":
    main()
