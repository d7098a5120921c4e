"""Even out the light, and tell ink from paper."""

import cv2
import numpy as np

# The paper's brightness is judged on a thumbnail of this long side, in windows wider than any stroke.
THUMBNAIL_SIDE = 300  # px
PAPER_WINDOW = 9  # thumbnail px
# Anything darker than this share of the page's paper is solid ink or the scanner's bed, not shaded paper.
DARKEST_PAPER = 0.45
# Show-through from the back of the sheet is fainter than this.
MIN_INK_CONTRAST = 32  # grey levels


def resized(image: np.ndarray, factor: float) -> np.ndarray:
    """Scale without aliasing; exact halvings go first because they are much the fastest."""
    size = max(1, round(image.shape[1] * factor)), max(1, round(image.shape[0] * factor))
    while image.shape[1] >= 2 * size[0] and image.shape[0] >= 2 * size[1]:
        half = image.shape[1] // 2, image.shape[0] // 2
        image = cv2.resize(image, half, interpolation=cv2.INTER_LINEAR)
    if size == image.shape[1::-1]:
        return image
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC)


def shrunk(image: np.ndarray, longest: int) -> np.ndarray:
    """Return the image with no side over `longest`."""
    return resized(image, min(1.0, longest / max(image.shape[:2])))


def flatten(grey: np.ndarray, window: float | None = None) -> np.ndarray:
    """Divide out the paper's own shade, so that it is white everywhere.

    `window` is the width in pixels of the widest ink that must survive; the default suits a whole page.
    """
    step = max(grey.shape) / THUMBNAIL_SIDE if window is None else window / PAPER_WINDOW
    step = max(1, round(step))
    lightest = cv2.dilate(grey, np.ones((3, 3), "u1")) if step > 2 else grey
    small = resized(lightest, 1 / step)
    paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((PAPER_WINDOW, PAPER_WINDOW), "u1"))
    paper = np.maximum(paper, np.uint8(max(1, DARKEST_PAPER * np.percentile(paper, 90))))
    if paper.min() == 255:  # as on most born-digital pages
        return grey.copy()
    paper = cv2.resize(cv2.blur(paper, (3, 3)), grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    return cv2.divide(grey, paper, scale=255)


def binarise(clean: np.ndarray) -> np.ndarray:
    """Binarise a flattened image: 1 for ink and 0 for paper."""
    sample = np.ascontiguousarray(clean[::2, ::2])
    # Solid black (a scanner's bed, a heavy cut) would drag Otsu's threshold under the grey of small type.
    edges = sample[cv2.dilate(sample, np.ones((5, 5), "u1")) > 128]
    level = cv2.threshold(edges, 0, 255, cv2.THRESH_OTSU)[0] if edges.size else 128
    return (clean <= min(level, 255 - MIN_INK_CONTRAST)).view("u1")


def glyph_height(ink: np.ndarray) -> float:
    """Return the usual height in pixels of the letters, or of the small marks where there are none."""
    stats = cv2.connectedComponentsWithStats(ink, connectivity=8)[2][1:]
    width, height, area = stats[:, 2], stats[:, 3], stats[:, 4]
    letters = (height >= 3) & (area >= 6) & (height < 12 * width) & (width < 12 * height)
    letters &= height < max(ink.shape) / 3
    if not letters.any():
        return max(3.0, max(ink.shape) / 100)
    # Weighting by width keeps a cloud of specks from outvoting the type.
    height, width = height[letters], width[letters]
    order = np.argsort(height)
    weight = np.cumsum(width[order])
    return float(height[order][np.searchsorted(weight, weight[-1] / 2)])
