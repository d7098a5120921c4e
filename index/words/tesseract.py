"""The Tesseract engine, which comes with the optional extra `ocr`."""

import importlib.util
import os
import re
import site
import sys
import threading
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from tearsheet.index.errors import TearsheetError
from tearsheet.index.geometry import Box

SYSTEM_FOLDERS = (
    "/usr/share/tesseract-ocr/5/tessdata",
    "/usr/share/tessdata",
    "/usr/local/share/tessdata",
    "/opt/homebrew/share/tessdata",
)
SEGMENTATION = {"page": 3, "block": 6, "line": 7, "scattered": 11}  # Tesseract's page segmentation modes
# Callers scale letters to the size that type has at this resolution, whatever the scan's own.
NOMINAL_DPI = 300

_engines = threading.local()  # an engine serves one thread, and takes 0.1 s to load


class OcrResult(NamedTuple):
    text: str
    box: Box
    confidence: float  # 0 to 100
    in_dictionary: bool


def is_installed(language: str) -> bool:
    try:
        data_folder(language)
    except TearsheetError:
        return False
    return True


def data_folder(language: str) -> Path:
    """Return the folder that holds the models for a language such as `eng` or `deu+fra`."""
    if importlib.util.find_spec("tesserocr") is None:
        raise TearsheetError("OCR is not installed. Add it with: pip install 'tearsheet[ocr]'")
    codes = language.split("+")
    if not all(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{1,30}", code) for code in codes):
        raise TearsheetError(f"{language!r} is not an OCR language. Give Tesseract's code, such as eng or deu+fra.")
    wheels = [Path(prefix, "share", "tessdata") for prefix in (sys.prefix, site.getuserbase())]
    places = filter(None, (os.environ.get("TESSDATA_PREFIX"), *map(str, wheels), *SYSTEM_FOLDERS))
    held = {Path(place): {model.stem for model in Path(place).glob("*.traineddata")} - {"osd"} for place in places}
    for folder, models in held.items():
        if models.issuperset(codes):
            return folder
    missing = [code for code in codes if code not in held[wheels[0]]]
    raise TearsheetError(
        f"The OCR language {'+'.join(missing)} is not installed (there is: "
        f"{', '.join(sorted(set().union(*held.values()))) or 'none'}). Put "
        f"{', '.join(code + '.traineddata' for code in missing)} from the Tesseract project's tessdata_fast in "
        f"{wheels[0]}, or set TESSDATA_PREFIX to a folder that holds every language you ask for."
    )


def recognise(
    grey: np.ndarray, language: str, layout: Literal["page", "block", "line", "scattered"]
) -> list[list[OcrResult]]:
    """Return lines of words, in reading order."""
    engine = _engine(language)
    from tesserocr import RIL, iterate_level

    height, width = grey.shape
    engine.SetPageSegMode(SEGMENTATION[layout])
    engine.SetImageBytes(grey.tobytes(), width, height, 1, width)
    engine.SetSourceResolution(NOMINAL_DPI)
    lines: list[list[OcrResult]] = []
    if engine.Recognize():
        for word in iterate_level(engine.GetIterator(), RIL.WORD):
            if word.Empty(RIL.WORD):
                continue
            if word.IsAtBeginningOf(RIL.TEXTLINE) or not lines:
                lines.append([])
            try:
                text = word.GetUTF8Text(RIL.WORD).strip()
            except RuntimeError:  # a picture or a rule, which has no text
                continue
            if text and (edges := word.BoundingBox(RIL.WORD)):
                lines[-1].append(
                    OcrResult(text, Box.between(*edges), word.Confidence(RIL.WORD), word.WordIsFromDictionary())
                )
    engine.Clear()
    return [line for line in lines if line]


def _engine(language: str) -> Any:
    engines = vars(_engines)
    if language not in engines:
        folder = data_folder(language)
        os.environ.setdefault("OMP_THREAD_LIMIT", "1")  # pages are spread over the cores already
        import tesserocr

        tesserocr.set_leptonica_log_level(tesserocr.LeptLogLevel.NONE)
        try:
            engine = tesserocr.PyTessBaseAPI(path=str(folder), lang=language, oem=tesserocr.OEM.LSTM_ONLY)
        except RuntimeError as error:
            raise TearsheetError(f"{folder}: the OCR model for {language} is damaged. Install it again.") from error
        engine.SetVariable("debug_file", os.devnull)
        engine.SetVariable("tessedit_do_invert", "0")  # else every doubtful line is read again as a negative
        engines[language] = engine
    return engines[language]


# Its dictionary holds enough of the words of other languages in Latin type to tell which way they run.
DEFAULT_LANGUAGE = "eng"


def reading_language(chosen: str | None) -> str | None:
    """Return the language for flips and datelines; None without the OCR extra."""
    return chosen or (DEFAULT_LANGUAGE if is_installed(DEFAULT_LANGUAGE) else None)
