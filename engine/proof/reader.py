"""Reading a line of type, so that a misprint can be quoted.

The recogniser is our own. TEARSHEET_READER may name a folder with a better one, in the form that PaddleOCR exports.
"""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from scipy.special import softmax

from tearsheet.engine.proof.networks import ALPHABET, READER, OnnxModel
from tearsheet.index.errors import TearsheetError

PADDLE_HEIGHT = 48  # px of the line that such a model takes
# Such a model may end with its alphabet, a character to a line, as the value of an ONNX metadata entry with this key.
ALPHABET_KEY = b"\x0a\x09character\x12"


class Letter(NamedTuple):
    text: str  # one character, which may be a space
    x: float  # columns from the left of the strip, at about its middle
    confidence: float  # 0 to 1


@dataclass(frozen=True)
class _Recogniser:
    network: OnnxModel
    alphabet: list[str]

    def chances(self, darkness: np.ndarray) -> np.ndarray:
        """Return a row of probabilities for each step along the line."""
        return softmax(self.network(darkness[None])[:, 0].T, axis=1)


class _PaddleRecogniser(_Recogniser):
    def chances(self, darkness: np.ndarray) -> np.ndarray:
        width = -(-darkness.shape[1] * PADDLE_HEIGHT // len(darkness) // 8) * 8
        line = cv2.resize((0.85 - 1.7 * darkness).clip(-1, 1), (width, PADDLE_HEIGHT))
        try:
            chances = self.network(np.stack([line] * 3))
        except cv2.error:
            chances = np.empty(0)
        if chances.shape[1:] != (len(self.alphabet) + 1,):
            raise TearsheetError(f"{self.network.file}: this is no line recogniser, or the alphabet is not its own.")
        return chances


def read_line(darkness: np.ndarray) -> list[Letter]:
    """Read a stretch of a line strip."""
    recogniser = _recogniser(os.environ.get("TEARSHEET_READER", ""))
    darkness = np.pad(darkness, ((0, 0), (0, 8 + -darkness.shape[1] % 8)))
    chances = recogniser.chances(darkness)
    best, step = chances.argmax(axis=1), darkness.shape[1] / len(chances)
    # Connectionist temporal classification: a run of one answer is one letter, and answer 0 is none.
    starts = np.flatnonzero(np.diff(best, prepend=-1)).tolist()
    return [
        Letter(recogniser.alphabet[best[a] - 1], (a + b) / 2 * step, float(chances[a:b, best[a]].max()))
        for a, b in zip(starts, [*starts[1:], len(best)], strict=True)
        if best[a]
    ]


@cache
def _recogniser(folder: str) -> _Recogniser:
    if not folder:
        return _Recogniser(OnnxModel(READER), list(ALPHABET))
    models, alphabets = (sorted(Path(folder).glob(pattern)) for pattern in ("*.onnx", "*.txt"))
    if len(models) != 1:
        raise TearsheetError(f"{folder}: TEARSHEET_READER must name a folder with one .onnx file in it.")
    _, key, value = models[0].read_bytes().rpartition(ALPHABET_KEY)
    if key:
        value = value[next(place for place, byte in enumerate(value, 1) if byte < 0x80) :]  # past its length, a varint
    elif len(alphabets) == 1:
        value = alphabets[0].read_bytes()
    else:
        raise TearsheetError(f"{models[0]}: its alphabet is missing. Put it beside the model, as the one .txt file.")
    signs = value.decode("utf-8-sig", "replace").replace("\r\n", "\n").rstrip("\n").split("\n")
    return _PaddleRecogniser(OnnxModel(models[0]), [*signs, " "])
