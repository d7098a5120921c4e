"""What the two networks share: their layers, the loop that trains them, and their export."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

Size = int | tuple[int, int]


def layer(inputs: int, outputs: int, side: Size, stride: Size = 1, padding: Size = 1, dilation: Size = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, side, stride, padding, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class Along(nn.Module):
    """A residual convolution along a line whose height has been folded away."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.layer = layer(width, width, (1, 3), padding=(0, dilation), dilation=(1, dilation))

    def forward(self, maps: Tensor) -> Tensor:
        return maps + self.layer(maps)


def train(network: nn.Module, loss_of: Callable[[], Tensor], steps: int, rate: float, state: Path) -> None:
    """Train from `state` if that exists, and keep the weights there."""
    if state.exists():
        network.load_state_dict(torch.load(state))
    network.to(memory_format=torch.channels_last).train()
    optimiser = torch.optim.AdamW(network.parameters(), rate, betas=(0.9, 0.98), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / 100, 1, max(0.01, 1.6 * (1 - step / steps)))
    )
    recent, start = [], time.perf_counter()
    for step in range(1, steps + 1):
        loss = loss_of()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        recent.append(loss.item())
        if step % 500 == 0 or step == steps:
            print(f"step {step}, {time.perf_counter() - start:.0f} s: {np.mean(recent):.4f}", flush=True)
            torch.save(network.state_dict(), state)
            recent = []


def answers(network: nn.Module, strips: np.ndarray) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16):
        return network(torch.from_numpy(strips).contiguous(memory_format=torch.channels_last)).float()


def export(network: nn.Module, channels: int, file: Path) -> None:
    torch.onnx.export(
        network.eval().to(memory_format=torch.contiguous_format), (torch.zeros(1, channels, 32, 64),), file,
        input_names=["strip"], output_names=["logits"], dynamic_axes={"strip": {3: "columns"}}, opset_version=13,
        dynamo=False,
    )  # fmt: skip
