"""ACBF 1.1, which tells comic readers where the panels are."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree as ET

import numpy as np

from tearsheet.engine.remake.reflow.packing import jpeg, xml_text
from tearsheet.index.errors import TearsheetError
from tearsheet.index.files import write_whole

NAMESPACE = "http://www.acbf.info/xml/acbf/1.1"


@dataclass(frozen=True)
class AcbfPage:
    pixels: np.ndarray  # grey or RGB; may be smaller than `size`
    size: tuple[int, int]  # width and height in the units of the outlines
    outlines: Sequence[np.ndarray]  # the N×2 corners of each panel, in reading order


def write_acbf(file: Path, title: str, pages: Iterable[AcbfPage]) -> None:
    """Write one comic with its pictures embedded, so that the file opens wherever it is moved."""
    root = ET.Element("ACBF", xmlns=NAMESPACE)
    book = ET.SubElement(ET.SubElement(root, "meta-data"), "book-info")
    ET.SubElement(ET.SubElement(book, "author"), "nickname").text = "Unknown"
    ET.SubElement(book, "book-title").text = xml_text(title)
    ET.SubElement(book, "genre").text = "other"
    cover, body, pictures = ET.SubElement(book, "coverpage"), ET.SubElement(root, "body"), ET.SubElement(root, "data")
    for number, page in enumerate(pages, 1):
        name = f"page-{number:04}.jpg"
        binary = ET.SubElement(pictures, "binary", {"id": name, "content-type": "image/jpeg"})
        binary.text = base64.b64encode(jpeg(page.pixels)).decode()
        element = ET.SubElement(body, "page")
        ET.SubElement(element, "image", href=f"#{name}")
        shape = page.pixels.shape[1::-1]
        for outline in page.outlines:
            corners = np.rint(np.asarray(outline) * shape / page.size).clip(0, shape).astype(int)
            ET.SubElement(element, "frame", points=" ".join(f"{x},{y}" for x, y in corners))
        if number == 1:
            ET.SubElement(cover, "image", href=f"#{name}")
    if not len(body):
        raise TearsheetError(f"{file}: there is no page to write. Choose a comic that has pages.")
    ET.indent(root)
    write_whole(file, ET.tostring(root, "utf-8", xml_declaration=True))
