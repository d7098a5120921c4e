"""Train the network that reads newspaper layout, on generated pages and a few of the corpus's older ones.

    pip install ".[training]"
    python -m training.articles --keep DIR [--fonts FOLDER ...] [--corpus DIR] [--pages 12000] [--steps 24000]

Pages and the state of training are kept in DIR, so a second run goes on from the first. The more fonts, the better.
"""

import argparse
import random
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from data.dailies.founts import Founts
from tearsheet.index.layout.articles.network import CELL, SIGNS, STRIDE, WEIGHTS, Matter, folded, levelled
from training.article_samples import SURE, UNKNOWN, write_sample
from training.article_scans import write_scans

WIDTHS = 32, 48, 64, 96, 96  # channels, from cells of 4 px to cells of 64
# Crops, with their rows and columns. Small ones give variety; large ones teach what a whole page will show.
BATCHES = (4, 512, 512), (3, 768, 448), (3, 448, 768), (2, 896, 640), (2, 704, 832)
WHOLE_PAGES = 0.75  # from this share of the steps on, with the statistics of the layers fixed
SIGN_WEIGHTS = 4, 4, 4, 8, 4, 4  # signs show in few cells, so they need more weight than the matter of every cell
SCANS = 0.11  # views of real pages for each generated one
FINEST_RATE = 0.02  # of the first


def layer(inputs: int, outputs: int, side: int = 3, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    padding = dilation * (side - 1) // 2
    convolution = nn.Conv2d(inputs, outputs, side, stride, padding, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs, momentum=0.02), nn.ReLU(inplace=True))


class Residual(nn.Module):
    def __init__(self, width: int, dilation: int = 1) -> None:
        super().__init__()
        self.layer = layer(width, width, dilation=dilation)

    def forward(self, maps: Tensor) -> Tensor:
        return maps + self.layer(maps)


class LayoutNetwork(nn.Module):
    """A U-net: by way of coarser and coarser cells, each one sees most of a page."""

    def __init__(self) -> None:
        super().__init__()
        pairs = list(pairwise(WIDTHS))
        self.stem = nn.Sequential(layer(CELL**2, WIDTHS[0], side=2), Residual(WIDTHS[0]))
        self.down = nn.ModuleList(
            nn.Sequential(layer(fine, coarse, stride=2), Residual(coarse), Residual(coarse, 2))
            for fine, coarse in pairs
        )
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairs)
        self.up = nn.ModuleList(
            nn.Sequential(layer(fine, fine), *[Residual(fine)] * (fine > WIDTHS[0])) for fine, _ in pairs
        )
        self.head = nn.Conv2d(WIDTHS[0], len(Matter) + len(SIGNS), 1)

    def forward(self, page: Tensor) -> Tensor:
        levels = [self.stem(page)]
        for down in self.down:
            levels.append(down(levels[-1]))
        maps = levels.pop()
        for narrow, up in zip(self.narrow[::-1], self.up[::-1], strict=True):
            maps = up(levels.pop() + functional.interpolate(narrow(maps), scale_factor=2.0))
        return self.head(maps)


def loss_of(odds: Tensor, maps: Tensor) -> Tensor:
    """For the matter, and for each sign."""
    matter = functional.cross_entropy(odds[:, : len(Matter)], maps[:, 0].long(), ignore_index=UNKNOWN, reduction="none")
    known = maps[:, 1:] != UNKNOWN
    each = functional.binary_cross_entropy_with_logits(odds[:, len(Matter) :], maps[:, 1:] / SURE, reduction="none")
    signs = (each * known).mean((0, 2, 3))
    return torch.cat([0.5 * matter.mean()[None], signs * torch.tensor(SIGN_WEIGHTS)])


def batch(files: list[Path], rng: random.Random, whole: bool) -> tuple[Tensor, Tensor]:
    """Crops often touch an edge of their page, as margins and mastheads would otherwise be rare."""
    count, *sides = rng.choice(BATCHES)
    samples = [dict(np.load(file)) for file in rng.sample(files, 1 if whole else count)]
    if whole:
        sides = [-(-side // STRIDE) * STRIDE for side in samples[0]["grey"].shape]
    rows, columns = (side // CELL for side in sides)
    pages, answers = (
        np.zeros((len(samples), *sides), "f4"),
        np.zeros((len(samples), 1 + len(SIGNS), rows, columns), "u1"),
    )
    answers[:, -2:] = UNKNOWN
    for n, sample in enumerate(samples):
        y, x = (
            max(0, min(rng.randint(-side // 3, max(0, own - side * 2 // 3)), own - side))
            for own, side in zip(sample["maps"].shape[1:], (rows, columns), strict=True)
        )
        maps = sample["maps"][:, y : y + rows, x : x + columns]
        crop = levelled(sample["grey"])[y * CELL :, x * CELL :][: sides[0], : sides[1]]
        pages[n, : crop.shape[0], : crop.shape[1]] = _retoned(crop, rng)
        answers[n, :, : maps.shape[1], : maps.shape[2]] = maps
    inputs = torch.from_numpy(np.stack([folded(page) for page in pages]))
    return inputs.contiguous(memory_format=torch.channels_last), torch.from_numpy(answers)


def _retoned(page: np.ndarray, rng: random.Random) -> np.ndarray:
    """With its greys paler or darker, as type is when it is lighter or heavier."""
    ink = page.clip(0, 1)
    return (page + rng.uniform(-0.7, 0.7) * ink * (1 - ink)) * rng.uniform(0.75, 1.2) + rng.gauss(0, 0.03)


def train(network: LayoutNetwork, files: list[Path], steps: int, rate: float, state: Path) -> None:
    optimiser = torch.optim.AdamW(network.parameters(), rate, betas=(0.9, 0.98), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / 100, 1, max(FINEST_RATE, 2 * (1 - step / steps)))
    )
    recent, start = [], time.perf_counter()
    rng = random.Random(steps)
    for step in range(1, steps + 1):
        network.train(not (whole := step > WHOLE_PAGES * steps))
        pages, maps = batch(files, rng, whole)
        with torch.autocast("cpu", torch.bfloat16):
            odds = network(pages)
        losses = loss_of(odds.float(), maps)
        optimiser.zero_grad()
        losses.sum().backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        recent.append(losses.detach().numpy())
        if step % 250 == 0 or step == steps:
            print(f"step {step}, {time.perf_counter() - start:.0f} s:", np.mean(recent, axis=0).round(3), flush=True)
            torch.save(network.state_dict(), state)
            recent = []


def export(network: LayoutNetwork, file: Path) -> None:
    example, sides = torch.from_numpy(folded(np.zeros((STRIDE, STRIDE), "f4"))[None]), {2: "rows", 3: "columns"}
    torch.onnx.export(
        network.eval(), (example,), file, input_names=["page"], output_names=["maps"],
        dynamic_axes={"page": sides}, opset_version=13, dynamo=False,
    )  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--keep", type=Path, required=True)
    parser.add_argument("--fonts", type=Path, nargs="*", default=[], help="folders of font files")
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    parser.add_argument("--pages", type=int, default=12000)
    parser.add_argument("--steps", type=int, default=24000)
    parser.add_argument("--rate", type=float, default=2e-3)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    (folder := options.keep / "pages").mkdir(parents=True, exist_ok=True)
    founts, files = Founts.within(options.fonts), [folder / f"{seed}.npz" for seed in range(options.pages)]
    for seed in (seed for seed, file in enumerate(files) if not file.exists()):
        write_sample(seed, founts, folder)
    scans = write_scans(options.corpus, folder)
    files += random.Random(0).choices(scans, k=round(SCANS * len(files)))
    torch.manual_seed(0)
    network, state = LayoutNetwork(), options.keep / "state.pt"
    if state.exists():
        network.load_state_dict(torch.load(state))
    train(network.to(memory_format=torch.channels_last), files, options.steps, options.rate, state)
    export(network, options.out)


if __name__ == "__main__":
    main()
