"""The two small networks that work on line strips, which OpenCV runs. `training.lines` makes them."""

import string
import threading
from enum import IntEnum
from pathlib import Path

import cv2
import numpy as np

from tearsheet.index.errors import TearsheetError

COMPARATOR, READER = Path(__file__).with_name("comparator.onnx"), Path(__file__).with_name("reader.onnx")
UNKNOWN = "\ufffd"  # what the reader gives for another script, or for an ornament
ALPHABET = string.ascii_letters + string.digits + " .,:;!?'\"()-/&@%+£$€àáâäçèéêëíîïñóôöùúûüßÉÄÖÜ" + UNKNOWN


class Answer(IntEnum):
    """The comparator's rows of logits."""

    CLEAN_CHANGE = 0  # the two sides differ, if the print is clean
    TYPE = 1  # they show type
    WORN_CHANGE = 2  # they differ by more than wear explains
    WEAR = 3  # the print is worn


class OnnxModel:
    """An ONNX model that any thread may call. It is loaded when first needed, once for each thread that overlaps."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._idle: list[cv2.dnn.Net] = []
        self._lock = threading.Lock()

    def __call__(self, picture: np.ndarray) -> np.ndarray:
        """Return the model's output for one picture of channels × rows × columns."""
        with self._lock:
            network = self._idle.pop() if self._idle else self._load()
        network.setInput(np.ascontiguousarray(picture[None], "f4"))
        output = network.forward()[0].copy()
        with self._lock:
            self._idle.append(network)
        return output

    def _load(self) -> cv2.dnn.Net:
        try:
            # From bytes, because OpenCV cannot open every path that Windows allows.
            return cv2.dnn.readNetFromONNX(np.fromfile(self.file, "u1"))
        except (OSError, cv2.error) as error:
            raise TearsheetError(f"{self.file}: this model is missing or damaged. Install it again.") from error
