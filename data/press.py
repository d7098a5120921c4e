"""What a four-colour press, a scanner and a phone do to a colour picture. All take and give uint8 RGB."""

import cv2
import numpy as np
from PIL import Image, ImageFilter

from tearsheet.index.geometry import Box, project, shifting, turning
from tearsheet.index.imaging.clean import resized

PRESS_DPI = 450  # of the pictures that `printed` takes
# The share of red, green and blue light that solid cyan, magenta, yellow and black let through, as a scanner sees it.
INKS = np.array([(0.12, 0.66, 0.9), (0.92, 0.2, 0.58), (1, 0.94, 0.18), (0.16, 0.15, 0.15)], "f4")
SCREEN_ANGLES = 15, 75, 0, 45  # degrees
MAX_MISREGISTER = 0.12  # mm, of each plate
NEWSPRINT, YELLOWED = (232, 227, 214), (226, 205, 160)


def printed(picture: np.ndarray, seed: int, paper: tuple[int, int, int] = NEWSPRINT) -> np.ndarray:
    """Separated, screened, and printed a little out of register with too much or too little of each ink."""
    rng = np.random.default_rng([seed, 11])
    plates = [plate / np.float32(255) for plate in cv2.split(_separated(picture, rng.uniform(0.4, 1)))]
    y, x = np.ogrid[: len(picture), : picture.shape[1]]
    pitch = 2 * np.pi * rng.uniform(85, 133) / PRESS_DPI
    sheet = [np.full(picture.shape[:2], shade, "f4") for shade in paper]
    for plate, ink, angle in zip(plates, INKS, np.radians(SCREEN_ANGLES), strict=True):
        cos, sin = pitch * np.cos(angle), pitch * np.sin(angle)
        screen = np.cos((x * cos).astype("f4") + (y * sin).astype("f4"))
        screen += np.cos((y * cos).astype("f4") - (x * sin).astype("f4"))
        gained = plate + rng.uniform(0.1, 0.6) * plate * (1 - plate)
        dots = ((1.2 * gained - 0.1 - (screen / 4 + 0.5)) * 5 + 0.5).clip(0, 1)
        slip = shifting(*rng.uniform(-1, 1, 2) * MAX_MISREGISTER * PRESS_DPI / 25.4)
        dots = cv2.warpAffine(dots, slip[:2], dots.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
        for channel, passed in zip(sheet, ink ** rng.uniform(0.8, 1.15), strict=True):
            channel *= 1 - float(1 - passed) * dots
    return cv2.merge(sheet).astype("u1")


def _separated(picture: np.ndarray, care: float) -> np.ndarray:
    """Cyan, magenta, yellow and black. `care` is how far, from 0 to 1, the inks' impurity is allowed for."""
    light = np.indices((9, 9, 9)).reshape(3, -1)[::-1].T / 8
    brightest = light.max(axis=1, keepdims=True)
    hue = (light + 0.02) / (brightest + 0.02)
    plates = 1 - hue
    for plate in (0, 1, 2) * 4:
        passed = 1 - plates * (1 - INKS[:3, plate])
        others = passed.prod(axis=1) / passed[:, plate]
        plates[:, plate] = ((1 - hue[:, plate] / others) / (1 - INKS[plate, plate])).clip(0, 1)
    table = np.hstack([care * plates + (1 - care) * (1 - hue), 1 - brightest])
    return np.array(Image.fromarray(picture).filter(ImageFilter.Color3DLUT(9, table.ravel().tolist(), 4, "CMYK")))


def scanned(sheet: np.ndarray, seed: int, dpi: int) -> np.ndarray:
    """A printed sheet at `dpi`: a little soft, with the paper's grain and the sensor's."""
    rng = np.random.default_rng([seed, 12])
    scan = resized(cv2.GaussianBlur(sheet, (0, 0), rng.uniform(0.4, 0.7) * PRESS_DPI / dpi), dpi / PRESS_DPI)
    grain = cv2.GaussianBlur(rng.standard_normal(scan.shape[:2], "f4"), (0, 0), 0.8)
    return (scan * (1 + 0.04 * grain[..., None])).clip(0, 255).astype("u1")


def snapped(cutting: np.ndarray, seed: int) -> np.ndarray:
    """A cutting on a table under a warm lamp or a cool sky, as a hand-held phone sees it."""
    rng = np.random.default_rng([seed, 13])
    corners = Box.of(cutting).corners
    seen = project(turning(rng.uniform(-12, 12)), corners + rng.uniform(-0.04, 0.04, (4, 2)) * min(cutting.shape[:2]))
    frame = Box.around(seen).grown(60)
    transform = shifting(-frame.x, -frame.y) @ cv2.getPerspectiveTransform(corners.astype("f4"), seen.astype("f4"))
    photo = cv2.GaussianBlur(cv2.warpPerspective(cutting, transform, frame[2:], borderValue=(110, 85, 65)), (0, 0), 1)
    cast = np.exp(rng.uniform(-0.16, 0.16) * np.array([1, 0, -1.3]))
    light = np.linspace(1, rng.uniform(0.7, 0.9), frame.w)[:, None] * cast / cast.max()
    return (photo * light + rng.normal(0, 3, photo.shape)).clip(0, 255).astype("u1")
