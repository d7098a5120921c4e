"""The text/image filter on books that it was not trained on: accuracy per feature, figures found, and cost.

A feature is a picture's if it lies in a labelled figure's box. Accuracy is the mean of the two classes' accuracies.
"""

import argparse
import os
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from tearsheet.index.features.classifiers import Classifier, Committee
from tearsheet.index.features.filter import MODEL_VARIABLE, SHIPPED, current_model, in_figures
from tearsheet.index.features.sift import page_features, root_sift
from tearsheet.index.layout.figures.grow import find_figures
from tearsheet.index.layout.frames.frame import find_frame
from training.figure_samples import inside, labelled_pages

MIN_IOU = 0.5


def verdicts(model: Classifier, vectors: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(model, Committee):
        votes = model.shares(vectors) > 0.5
        for count in (1, 3, 5):
            yield f"{count} voting", 2 * votes[:count].sum(axis=0) > count
    else:
        yield "alone", model.scores(vectors) > 0.5


def measure(corpus: Path, models: list[str]) -> None:
    confusion: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros((2, 2)))
    boxes = {name: np.zeros(3) for name in models}  # right, found, true
    seconds: dict[str, float] = defaultdict(float)
    for page in labelled_pages(corpus / "answers/figures.json", corpus, "book"):
        began = time.process_time()
        features = page_features(page.sheet, "book")
        seconds["SIFT"] += time.process_time() - began
        truth, frame = inside(features, page.figures), find_frame(page.sheet)
        for name in models:
            os.environ[MODEL_VARIABLE] = name
            said = dict(verdicts(current_model(), root_sift(features.descriptors)))
            began = time.process_time()
            said["as indexed"] = in_figures(features, page.sheet.box.w)
            seconds[name] += time.process_time() - began
            for how, verdict in said.items():
                confusion[name, how] += np.bincount(2 * truth + verdict, minlength=4).reshape(2, 2)
            found = find_figures(page.sheet, frame, features, "book")
            right = sum(any(true.iou(box) >= MIN_IOU for box in found) for true in page.figures)
            boxes[name] += right, len(found), len(page.figures)
    for (name, how), counts in confusion.items():
        text, pictures = counts.diagonal() / counts.sum(axis=1)
        print(f"{name}, {how}: {(text + pictures) / 2:.1%} (text {text:.1%}, pictures {pictures:.1%})")
    print("features of text and of pictures:", counts.sum(axis=1))
    for name, (matched, listed, true) in boxes.items():
        print(
            f"{name}: figure F1 {2 * matched / (listed + true):.3f}, cost {seconds[name] / seconds['SIFT']:.3f} of SIFT"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="files from training.figure_filter, to set beside the shipped ones")
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        measure(options.corpus, [*SHIPPED, *options.models])


if __name__ == "__main__":
    main()
