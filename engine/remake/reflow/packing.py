"""Screens packed as a CBZ or a fixed-layout EPUB 3. Every name inside is made here, none comes from the source."""

import datetime
import hashlib
import io
import re
import uuid
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np
from PIL import Image

JPEG_QUALITY = 88  # lower, and lettering rings
NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
LANGUAGE_TAG = re.compile("[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*")
DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n'

CONTAINER = """<container version="1.0" xmlns="urn:oasis:names:tc:opendocument:xmlns:container">
<rootfiles><rootfile full-path="comic/package.opf" media-type="application/oebps-package+xml"/></rootfiles>
</container>"""
PACKAGE = """<package xmlns="http://www.idpf.org/2007/opf" version="3.0" unique-identifier="id">
<metadata xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:identifier id="id">{identifier}</dc:identifier>
<dc:title>{title}</dc:title>
<dc:language>{language}</dc:language>
<meta property="dcterms:modified">{modified:%Y-%m-%dT%H:%M:%SZ}</meta>
<meta property="rendition:layout">pre-paginated</meta>
<meta property="rendition:spread">none</meta>
<meta property="schema:accessMode">visual</meta>
</metadata>
<manifest>
<item id="contents" href="contents.xhtml" media-type="application/xhtml+xml" properties="nav"/>
{items}
</manifest>
<spine page-progression-direction="{direction}">
{spine}
</spine>
</package>"""
ITEMS = """<item id="screen-{name}" href="{name}.xhtml" media-type="application/xhtml+xml"/>
<item id="picture-{name}" href="{name}.jpg" media-type="image/jpeg"{properties}/>"""
SCREEN = """<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml">
<head><title>{label}</title><meta name="viewport" content="width={width}, height={height}"/></head>
<body style="margin:0">
<img src="{name}.jpg" alt="{label}" width="{width}" height="{height}" style="display:block"/>
</body>
</html>"""
CONTENTS = """<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml" xmlns:epub="http://www.idpf.org/2007/ops">
<head><title>{title}</title></head>
<body><nav epub:type="toc"><ol>
{entries}
</ol></nav></body>
</html>"""
COMIC_INFO = """<ComicInfo>
<Title>{title}</Title>
<PageCount>{count}</PageCount>
{language}<Manga>{manga}</Manga>
</ComicInfo>"""


@dataclass(frozen=True)
class ComicBook:
    title: str
    language: str | None
    rtl: bool


@dataclass(frozen=True)
class Screen:
    pixels: np.ndarray
    page: int  # of the source, from 1
    panel: int  # on that page, from 1


def pack_cbz(comic: zipfile.ZipFile, book: ComicBook, screens: Iterable[Screen]) -> None:
    count = 0
    for count, screen in enumerate(screens, 1):
        comic.writestr(f"{count:05}.jpg", jpeg(screen.pixels))
    language = f"<LanguageISO>{escape(xml_text(book.language))}</LanguageISO>\n" if book.language else ""
    manga = "YesAndRightToLeft" if book.rtl else "Unknown"
    info = COMIC_INFO.format(title=_title(book), count=count, language=language, manga=manga)
    _add_xml(comic, "ComicInfo.xml", info)


def pack_epub(epub: zipfile.ZipFile, book: ComicBook, screens: Iterable[Screen]) -> None:
    epub.writestr("mimetype", "application/epub+zip")
    _add_xml(epub, "META-INF/container.xml", CONTAINER)
    names: list[str] = []
    page_starts: dict[int, str] = {}
    fingerprint = hashlib.sha256()
    for screen in screens:
        name, picture = f"{len(names) + 1:05}", jpeg(screen.pixels)
        height, width = screen.pixels.shape[:2]
        label = f"Page {screen.page}, panel {screen.panel}"
        epub.writestr(f"comic/{name}.jpg", picture)
        _add_xml(epub, f"comic/{name}.xhtml", SCREEN.format(name=name, label=label, width=width, height=height))
        names.append(name)
        page_starts.setdefault(screen.page, name)
        fingerprint.update(picture)
    entries = "\n".join(f'<li><a href="{name}.xhtml">Page {page}</a></li>' for page, name in page_starts.items())
    _add_xml(epub, "comic/contents.xhtml", CONTENTS.format(title=_title(book), entries=entries))
    cover = ' properties="cover-image"'
    package = PACKAGE.format(
        identifier=uuid.uuid5(uuid.NAMESPACE_OID, fingerprint.hexdigest()).urn,
        title=_title(book),
        language=book.language if book.language and LANGUAGE_TAG.fullmatch(book.language) else "und",
        modified=datetime.datetime.now(datetime.UTC),
        items="\n".join(ITEMS.format(name=name, properties=cover if name == names[0] else "") for name in names),
        direction="rtl" if book.rtl else "ltr",
        spine="\n".join(f'<itemref idref="screen-{name}"/>' for name in names),
    )
    _add_xml(epub, "comic/package.opf", package)


def jpeg(pixels: np.ndarray) -> bytes:
    encoded = io.BytesIO()
    Image.fromarray(pixels).save(encoded, "JPEG", quality=JPEG_QUALITY)
    return encoded.getvalue()


def xml_text(text: str) -> str:
    """Return text without the characters that XML cannot hold even when escaped."""
    return NOT_XML.sub(" ", text)


def _title(book: ComicBook) -> str:
    return escape(xml_text(book.title).strip() or "Comic")


def _add_xml(container: zipfile.ZipFile, name: str, document: str) -> None:
    container.writestr(name, DECLARATION + document, zipfile.ZIP_DEFLATED)
