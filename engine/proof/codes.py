"""QR codes and barcodes: whether the printing's read as the artwork's do."""

from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.pair import AlignedPair, grey
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized
from tearsheet.index.messages import Message

SEARCH_SIDE, CODE_SIDE = 1000, 400  # px at which an advert is searched for codes, and at which one is read
MIN_ALIKE = 0.8  # the correlation from which a code that cannot be read is still the artwork's


class Code(NamedTuple):
    name: str  # "QR code" or "barcode"
    box: Box
    text: str


def compare_codes(pair: AlignedPair) -> tuple[list[Finding] | None, list[Box]]:
    """Return the codes that read otherwise, and the boxes of those that read alike.

    The first is None if a code cannot be read in the printing, and does not look quite like the artwork's.
    """
    fine_query = pair.fine_query.finer or pair.fine_query
    findings, alike, unsure = [], [], False
    for code in fine_query.coarse.kept("codes", lambda: find_codes(grey(fine_query.picture))):
        box = code.box.scaled(pair.fine_query.zoom / fine_query.zoom)
        printed = _read(code.name, grey(pair.printing), box)
        if printed == code.text:
            alike.append(box.grown(box.h // 20))
        elif printed:
            summary = Message("code-differs", f'The {code.name} reads "{printed}"; the artwork\'s reads "{code.text}".')
            findings.append(Finding("code", box.grown(box.h // 20), summary, code.text, printed))
        else:
            unsure |= pair.reduced.correlation(box) < MIN_ALIKE
    return None if unsure and not findings else findings, alike


def find_codes(picture: np.ndarray) -> list[Code]:
    scale = min(1, SEARCH_SIDE / max(picture.shape))
    small, codes = resized(picture, scale), []
    for name, detector in _detectors().items():
        found, corners = detector.detectMulti(small)
        for box in (Box.around(four / scale).overlap(Box.of(picture)) for four in (corners if found else ())):
            if box.area and (text := _read(name, picture, box)):
                codes.append(Code(name, box, text))
    return codes


def _detectors() -> dict[str, cv2.GraphicalCodeDetector]:
    return {"QR code": cv2.QRCodeDetectorAruco(), "barcode": cv2.barcode.BarcodeDetector()}


def _read(name: str, picture: np.ndarray, box: Box) -> str:
    """Decode the code in a box. It is given a quiet zone, which artwork often lacks."""
    cut = picture[box.grown(max(box[2:]) // 12).slices]
    if not cut.size:
        return ""
    zoom = CODE_SIDE / max(cut.shape)
    cut = cv2.resize(cut, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    cut = cv2.copyMakeBorder(cut, *[CODE_SIDE // 3] * 4, cv2.BORDER_CONSTANT, value=float(np.percentile(cut, 90)))
    try:
        return _detectors()[name].detectAndDecode(cut)[0]
    except (cv2.error, UnicodeDecodeError):  # a damaged code, or one that holds bytes
        return ""
