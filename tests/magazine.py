"""A born-digital PDF, small enough to index in a moment."""

from pathlib import Path

import numpy as np
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from tearsheet.index.geometry import Box

RED = Box(100, 100, 200, 100)  # px at 300 dpi


def write_magazine(path: Path, pages: int = 3) -> Path:
    """Small typeset pages that all show one picture, which is most of the file."""
    picture = ImageReader(Image.fromarray(np.random.default_rng(0).integers(0, 256, (120, 120, 3), "u1")))
    canvas = Canvas(str(path), (144, 192))
    for page in range(pages):
        canvas.drawImage(picture, 80, 10, 50, 50)
        canvas.drawString(10, 100, f"Page {page} costs $3.80")
        canvas.setFillColorRGB(1, 0, 0)
        canvas.rect(24, 144, 48, 24, stroke=0, fill=1)
        canvas.showPage()
    canvas.save()
    return path
