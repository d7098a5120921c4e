"""Connected components with their boxes, several times faster than OpenCV's statistics."""

import cv2
import numpy as np


class Components:
    """The pieces of a 0/1 mask, numbered from 0. Boxes come from the ends of runs, which are few."""

    def __init__(self, mask: np.ndarray) -> None:
        count, self._labels = cv2.connectedComponents(mask)
        self._mask = mask
        is_end = mask.copy()
        is_end[:, 1:-1] &= 1 - (mask[:, :-2] & mask[:, 2:])
        ends = np.flatnonzero(is_end.view(bool))
        owner = self._labels.ravel()[ends] - 1
        rows, columns = np.divmod(ends, mask.shape[1])
        self.left, self.top = np.full((2, count - 1), mask.size)
        self.right, self.bottom = np.zeros((2, count - 1), ends.dtype)
        np.minimum.at(self.left, owner, columns)
        np.minimum.at(self.top, owner, rows)
        np.maximum.at(self.right, owner, columns + 1)
        np.maximum.at(self.bottom, owner, rows + 1)
        self.width, self.height = self.right - self.left, self.bottom - self.top

    def mask(self, chosen: np.ndarray) -> np.ndarray:
        """Return the mask with only the chosen pieces."""
        mask = np.zeros_like(self._mask)
        if chosen.any():
            spots = np.flatnonzero(self._mask.view(bool))
            mask.ravel()[spots] = chosen[self._labels.ravel()[spots] - 1]
        return mask

    def cut_out(self, number: int) -> tuple[tuple[slice, slice], np.ndarray]:
        """Return where one piece lies, and its own mask there."""
        window = slice(self.top[number], self.bottom[number]), slice(self.left[number], self.right[number])
        return window, (self._labels[window] == number + 1).view("u1")

    def table(self, spots: np.ndarray, weights: list[np.ndarray]) -> np.ndarray:
        """Give for each piece its left, top, right, bottom, its count of `spots` (flat indices), and their weights."""
        inside = self._mask.ravel()[spots].view(bool)
        owner = self._labels.ravel()[spots[inside]] - 1
        count = len(self.left)
        sums = [np.bincount(owner, weight[inside], count) for weight in weights]
        return np.column_stack([self.left, self.top, self.right, self.bottom, np.bincount(owner, None, count), *sums])
