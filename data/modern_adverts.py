"""Display adverts and photographs for modern pages, drawn on a PDF canvas. Boxes are in points from the top left."""

import io
import random

import cv2
import numpy as np
import pypdfium2 as pdfium
from PIL import Image
from reportlab.lib.utils import ImageReader, simpleSplit
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from data import prose
from data.inking import Artist, clouds
from tearsheet.index.geometry import Box

LOOKS = "border", "rounded", "dashed", "dark", "tint", "photo", "open"
DELIVERIES = "form", "picture", "loose"  # placed as a PDF, placed as one picture, or set with the page
FACES = "Helvetica", "Helvetica-Bold", "Times-Bold", "Helvetica-BoldOblique", "Courier-Bold", "Times-Italic"


def photograph(rng: random.Random, width: float, height: float, dim: float = 1) -> ImageReader:
    artist = Artist(np.random.default_rng(rng.getrandbits(32)), lettered=False)
    artist.painted, artist.whiteness = True, 0.05
    scene = cv2.GaussianBlur(artist.scene(max(40, round(width)), max(40, round(height))), (0, 0), 1.2)
    shaded = (0.75 * scene + 25 + 12 * clouds(artist.rng, scene.shape, 25)) * dim
    return ImageReader(Image.fromarray(shaded.clip(0, 255).astype("u1")))


def place_advert(canvas: Canvas, rng: random.Random, box: Box, foot: float, look: str, delivery: str) -> None:
    """`foot` is the height of the box's lower edge over the page's."""
    canvas.saveState()
    canvas.translate(box.x, foot)
    if delivery == "loose":
        _draw(canvas, rng, box.w, box.h, look)
    elif delivery == "form":
        canvas.beginForm(name := f"advert{box.x}x{box.y}", 0, 0, box.w, box.h)
        _draw(canvas, rng, box.w, box.h, look)
        canvas.endForm()
        canvas.doForm(name)
    else:
        own = Canvas(stream := io.BytesIO(), (box.w, box.h))
        _draw(own, rng, box.w, box.h, look)
        own.save()
        picture = pdfium.PdfDocument(stream.getvalue())[0].render(scale=2, grayscale=True).to_pil()
        canvas.drawImage(ImageReader(picture), 0, 0, box.w, box.h)
    canvas.restoreState()


def _draw(canvas: Canvas, rng: random.Random, width: float, height: float, look: str) -> None:
    _draw_ground(canvas, rng, width, height, look)
    ink, pad = (1 if look in ("dark", "photo") else 0), rng.uniform(7, 14)
    left, top, measure = pad, height - pad, width - 2 * pad
    if look != "photo" and rng.random() < 0.65:
        if width > 1.4 * height:
            side = rng.uniform(0.25, 0.4) * width
            canvas.drawImage(photograph(rng, side, top - pad), pad, pad, side, top - pad)
            left, measure = left + side + pad, measure - side - pad
        elif height > 170:
            depth, count = rng.uniform(0.25, 0.4) * height, rng.randint(1, 1 + int(width // 150))
            for n in range(count):
                each = (measure + 6) / count - 6
                canvas.drawImage(photograph(rng, each, depth), pad + n * (each + 6), top - depth, each, depth)
            top -= depth + 4
    lines = _copy(rng, measure, top - pad)
    spare = (top - pad - sum(1.2 * size for _, _, size, _ in lines)) / max(1, sum(gap for *_, gap in lines))
    centred, ruled = rng.random() < 0.65, rng.random() < 0.35
    canvas.setFillGray(ink)
    canvas.setStrokeGray(ink)
    for text, face, size, gap in lines:
        if gap and ruled and spare > 5:
            canvas.line(left, top - spare / 2, left + measure, top - spare / 2)
        top -= gap * spare + 1.2 * size
        canvas.setFont(face, size)
        canvas.drawString(left + centred * (measure - stringWidth(text, face, size)) / 2, top + 0.25 * size, text)


def _draw_ground(canvas: Canvas, rng: random.Random, width: float, height: float, look: str) -> None:
    stroke = rng.choice([0.6, 1, 2, 4])
    canvas.setLineWidth(stroke)
    inside = stroke / 2, stroke / 2, width - stroke, height - stroke
    if look in ("dark", "tint"):
        canvas.setFillGray(rng.uniform(0.05, 0.4) if look == "dark" else rng.uniform(0.7, 0.88))
        canvas.rect(0, 0, width, height, stroke=0, fill=1)
    elif look == "photo":
        canvas.drawImage(photograph(rng, width, height, dim=0.6), 0, 0, width, height)
    elif look == "rounded":
        canvas.roundRect(*inside, rng.uniform(5, 14))
    elif look != "open":
        canvas.setDash([rng.uniform(3, 8), 3] if look == "dashed" else [])
        canvas.rect(*inside)
    canvas.setDash([])
    canvas.setLineWidth(0.7)


def _copy(rng: random.Random, measure: float, depth: float) -> list[tuple[str, str, float, bool]]:
    """Each line's text, face and size, and whether space goes over it."""
    scale = min(2.2, max(0.8, (measure * depth) ** 0.5 / 170))

    def fitted(text: str, size: float, gap: bool) -> tuple[str, str, float, bool]:
        face = rng.choice(FACES)
        return text, face, min(size, measure / stringWidth(text, face, 1), depth / 5), gap

    head = [fitted(prose.compose(prose.SLOGANS, rng).upper(), rng.uniform(18, 30) * scale, False)]
    foot = [
        fitted(prose.compose("{firm} & Sons|{firm} Brothers|{firm}'s Stores", rng), 15 * scale, True),
        fitted(f"Call 0{rng.randint(1000, 1999)} {rng.randint(100000, 999999)}", 10 * scale, False),
    ]
    room = depth - sum(1.2 * size for _, _, size, _ in head + foot)
    face, size = rng.choice(FACES), rng.uniform(8, 12) * scale**0.5
    middle: list[tuple[str, str, float, bool]] = []
    while True:
        pitch = " ".join(prose.compose(prose.PITCHES, rng) for _ in range(rng.randint(1, 2)))
        more = [(line, face, size, not n) for n, line in enumerate(simpleSplit(pitch, face, size, measure))]
        if 1.2 * size * len(middle + more) > 0.7 * room:
            return head + middle + foot
        middle += more
