"""Safe reading of untrusted XML: no entity is expanded and no outside file is fetched."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from tearsheet.index.formats.scan import Refused
from tearsheet.index.formats.zips import open_zip, read_through, xml_members

# The densest broadsheet's ALTO, with a box for every letter, is about 20 MB.
MAX_XML_MEGABYTES = 64
PROLOGUE_BYTES = 4096


def parse_xml(file: Path) -> Element:
    """Return the root element, with namespaces taken off the tags. The path may lead through a ZIP."""
    try:
        if len(content := _content(file, MAX_XML_MEGABYTES * 2**20 + 1)) > MAX_XML_MEGABYTES * 2**20:
            raise Refused(f"the XML is over {MAX_XML_MEGABYTES} MB")
        root: Element = ElementTree.fromstring(content)
    except DefusedXmlException as error:
        raise Refused("the XML declares entities, which are never resolved") from error
    except (ParseError, LookupError, ValueError) as error:
        raise Refused(f"the XML is broken ({error})") from error
    except OSError as error:
        raise Refused(f"it cannot be read ({error.strerror})") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def root_name(file: Path) -> str | None:
    """Return the root element's name in lower case, judged from the first bytes; None if they show none."""
    try:
        with file.open("rb") as stream:
            return _root_name(stream.read(PROLOGUE_BYTES))
    except OSError:
        return None


def root_names_in_zip(file: Path) -> dict[Path, str | None]:
    with file.open("rb") as stream, open_zip(stream) as bundle:
        return {file.joinpath(*parts): _root_name(head) for parts, head in xml_members(bundle, PROLOGUE_BYTES)}


def _content(file: Path, most: int) -> bytes:
    if any(parent.is_file() for parent in file.parents):
        return read_through(file, most)
    with file.open("rb") as stream:
        return stream.read(most)


def _root_name(head: bytes) -> str | None:
    head = head.replace(b"\0", b"")  # UTF-16 then reads as ASCII
    head = re.sub(rb"<!--.*?(-->|\Z)", b"", head, flags=re.DOTALL)
    match = re.search(rb"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s/>]", head)
    return match[1].decode().lower() if match else None
