"""What the XML formats share."""

from xml.etree.ElementTree import Element, indent, tostring

from tearsheet.engine.remake.reflow.packing import xml_text

INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"


def serialised(root: Element, namespace: str, schema: str) -> bytes:
    """Return the document, without any character that XML cannot hold; a file's name may have some."""
    root.attrib |= {"xmlns": namespace, "xmlns:xsi": INSTANCE, "xsi:schemaLocation": f"{namespace} {schema}"}
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml_text(tostring(root, "unicode"))}\n'.encode()
