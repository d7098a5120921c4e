"""Reading XML from strangers: no entity is expanded and no outside file is fetched."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from tearsheet.index.sources.scan import Refused

# The densest broadsheet's ALTO, with a box for every letter, is about 20 MB.
MAX_XML_MEGABYTES = 64
PROLOGUE_BYTES = 4096


def parse_xml(file: Path) -> Element:
    """The root element, with namespaces taken off the tags."""
    try:
        if file.stat().st_size > MAX_XML_MEGABYTES * 2**20:
            raise Refused(f"the XML is over {MAX_XML_MEGABYTES} MB")
        root: Element = ElementTree.fromstring(file.read_bytes())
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
    """The root element's name in lower case, judged from the first bytes; None if they show none."""
    try:
        with file.open("rb") as stream:
            head = stream.read(PROLOGUE_BYTES).replace(b"\0", b"")  # UTF-16 then reads as ASCII
    except OSError:
        return None
    head = re.sub(rb"<!--.*?(-->|\Z)", b"", head, flags=re.DOTALL)
    match = re.search(rb"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s/>]", head)
    return match[1].decode().lower() if match else None
