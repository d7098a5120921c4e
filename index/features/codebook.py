"""The shipped quantisers that turn features and signatures into a few bytes each.

Every archive uses the same ones, so the first page needs no training and shards made apart can be searched together.
They are part of the archive format.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import faiss
import numpy as np

from tearsheet.index.features.entropy import profiles_of
from tearsheet.index.features.sift import Features, root_sift

MODEL = Path(__file__).with_name("codebook.npz")

# An entry's 64-bit id, from the top: 16 bits for its page's slot in the shard, then the payload.
# A feature's payload is x (14 bits), y (14), size (8) and angle (8); a signature's is its number on the page.
SLOT_SHIFT = 44
PAYLOAD = (1 << SLOT_SHIFT) - 1
STEPS_PER_PIXEL = 4
STEPS_PER_OCTAVE = 24
BATCH = 128  # vectors: their distances to all the cells stay in the processor's cache


@dataclass(frozen=True)
class Quantiser:
    """An inverted file whose cells hold 4-bit product codes of what the cell's centre leaves over."""

    centres: np.ndarray  # cells × dimensions
    products: np.ndarray  # sub-quantisers × 16 × their dimensions

    @property
    def entry(self) -> np.dtype:
        """The record type of an entry that waits in the catalogue.

        Its id holds the cell where a shard's has the slot.
        """
        return np.dtype([("id", "<i8"), ("code", "u1", (len(self.products) // 2,))])

    @cached_property
    def cells(self) -> faiss.IndexFlatL2:
        cells = faiss.IndexFlatL2(self.centres.shape[1])
        cells.add(self.centres)
        return cells

    @cached_property
    def _planes(self) -> np.ndarray:
        """The centres as a matrix. A vector with a 1 appended, times this, is greatest for the nearest centre."""
        return np.vstack([self.centres.T, (self.centres**2).sum(axis=1) / -2])

    def nearest_cells(self, vectors: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return squared distances and cells, several times as fast as by FAISS's search."""
        distances, cells = np.empty((len(vectors), count), "f4"), np.empty((len(vectors), count), "i8")
        extended = np.column_stack([vectors, np.ones(len(vectors), "f4")])
        for start in range(0, len(vectors), BATCH):
            batch = slice(start, start + BATCH)
            closeness = extended[batch] @ self._planes
            each = np.arange(len(closeness))
            for rank in range(count):
                cells[batch, rank] = best = closeness.argmax(axis=1)
                distances[batch, rank] = -2 * closeness[each, best]
                closeness[each, best] = -np.inf
        return distances + (vectors**2).sum(axis=1, keepdims=True), cells

    def empty_index(self) -> faiss.IndexIVFPQ:
        index = faiss.IndexIVFPQ(self.cells, self.centres.shape[1], len(self.centres), len(self.products), 4)
        faiss.copy_array_to_vector(self.products.ravel(), index.pq.centroids)
        index.is_trained = True
        return index

    def encode(self, vectors: np.ndarray, payloads: np.ndarray) -> bytes:
        entries = np.zeros(len(vectors), self.entry)
        if len(vectors):
            cell = self.nearest_cells(vectors, 1)[1][:, 0]
            index = self.empty_index()
            entries["id"] = cell << SLOT_SHIFT | payloads
            entries["code"] = index.pq.compute_codes(vectors - self.centres[cell])
        return entries.tobytes()

    def decode(self, entries: np.ndarray) -> np.ndarray:
        """Return the vectors that the entries stand for, roughly."""
        index = self.empty_index()  # held in a name, because `pq` points into it and does not keep it alive
        return self.centres[entries["id"] >> SLOT_SHIFT] + index.pq.decode(np.ascontiguousarray(entries["code"]))


@dataclass(frozen=True)
class Codebook:
    mean: np.ndarray
    axes: np.ndarray  # 128 × 64: RootSIFT's main axes, turned to spread the variance evenly
    features: Quantiser
    signatures: Quantiser

    def vectors(self, features: Features) -> np.ndarray:
        return (root_sift(features.descriptors) - self.mean) @ self.axes

    def encode_features(self, features: Features) -> bytes:
        x, y = np.rint(features.points * STEPS_PER_PIXEL).clip(0, (1 << 14) - 1).astype("i8").T
        size = np.rint(np.log2(features.sizes) * STEPS_PER_OCTAVE).clip(0, 255).astype("i8")
        angle = np.rint(features.angles * 256 / 360).astype("i8") % 256
        return self.features.encode(self.vectors(features), x << 30 | y << 16 | size << 8 | angle)

    def encode_signatures(self, records: np.ndarray) -> bytes:
        return self.signatures.encode(profiles_of(records), np.arange(len(records)))


def keypoints(ids: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Decode features' ids: the point as x + iy in sheet pixels, the size in octaves and the angle in turns."""
    point = np.empty(ids.shape, "c8")
    point.real, point.imag = ids >> 30 & 0x3FFF, ids >> 16 & 0x3FFF
    return point / STEPS_PER_PIXEL, (ids >> 8 & 0xFF).astype("f4") / STEPS_PER_OCTAVE, (ids & 0xFF).astype("f4") / 256


@cache
def codebook() -> Codebook:
    with np.load(MODEL) as stored:
        arrays = {name: stored[name].astype("f4") for name in stored.files}
    return Codebook(
        arrays["mean"],
        arrays["axes"],
        Quantiser(arrays["feature_centres"], arrays["feature_products"]),
        Quantiser(arrays["signature_centres"], arrays["signature_products"]),
    )
