"""Train the codebook: python -m training.codebook FOLDER... --out index/features/codebook.npz

The shipped one was trained on the corpus's `newspapers`. Archives store codes made with it, so
replacing it makes a new archive format.
"""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import faiss
import numpy as np

from tearsheet.index.discovery.discover import discover
from tearsheet.index.features.entropy import profiles_of, signatures
from tearsheet.index.features.sift import Features, page_features, root_sift
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.imaging.segmentation import find_blocks, hierarchy, split_rules
from tearsheet.index.imaging.sheet import Sheet, prepare
from tearsheet.index.store.images.working_copy import WORKING_SIDE

SEED = 1
DIMENSIONS = 64
FEATURE_CELLS, FEATURE_PRODUCTS = 4096, 16
SIGNATURE_CELLS, SIGNATURE_PRODUCTS = 128, 32
FEATURES_PER_CELL = 64


def pages(folders: list[Path]) -> Iterator[tuple[Sheet, Features]]:
    for source in discover(folders, "newspaper", lambda message: print(message, file=sys.stderr)):
        for page in range(1, count_pages(source.file) + 1):
            sheet = prepare(read_page(source.file, page, longest=WORKING_SIDE))
            yield sheet, page_features(sheet, "newspaper")


def train(described: Iterable[tuple[Sheet, Features]]) -> dict[str, np.ndarray]:
    descriptors, profiles = [], []
    for sheet, features in described:
        text, rules = split_rules(sheet.ink, sheet.glyph)
        regions = hierarchy(text, find_blocks(text, rules, sheet.glyph), sheet.glyph)
        profiles.append(profiles_of(signatures(text, regions)))
        descriptors.append(features.descriptors)
    rng = np.random.default_rng(SEED)
    vectors = root_sift(rng.permutation(np.concatenate(descriptors))[: FEATURE_CELLS * FEATURES_PER_CELL])
    mean = vectors.mean(axis=0)
    main_axes = np.linalg.eigh(np.cov(vectors.T))[1][:, -DIMENSIONS:]
    axes = (main_axes @ np.linalg.qr(rng.normal(size=(DIMENSIONS, DIMENSIONS)))[0]).astype("f4")
    return {
        "mean": mean,
        "axes": axes,
        **quantiser("feature", (vectors - mean) @ axes, FEATURE_CELLS, FEATURE_PRODUCTS),
        **quantiser("signature", np.concatenate(profiles), SIGNATURE_CELLS, SIGNATURE_PRODUCTS),
    }


def quantiser(name: str, vectors: np.ndarray, cells: int, products: int) -> dict[str, np.ndarray]:
    index = faiss.index_factory(vectors.shape[1], f"IVF{cells},PQ{products}x4np")
    index.cp.seed = index.pq.cp.seed = SEED
    index.train(vectors)
    return {
        f"{name}_centres": index.quantizer.reconstruct_n(0, cells),
        f"{name}_products": faiss.vector_to_array(index.pq.centroids).reshape(products, 16, -1),
    }


def save(arrays: dict[str, np.ndarray], out: Path) -> None:
    np.savez(out, allow_pickle=False, **{name: array.astype("f2") for name, array in arrays.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args()
    save(train(pages(options.folders)), options.out)


if __name__ == "__main__":
    main()
