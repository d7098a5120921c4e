"""Reading the IIIF Presentation API, versions 2 and 3. Libraries bend both, so every part may be missing or a list."""

import html
import json
import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin

from tearsheet.index.formats.scan import Refused

Node = dict[str, Any]
LANGUAGES = "en", "none", "@none"  # preferred, in this order


@dataclass(frozen=True)
class Canvas:
    label: str
    images: list[str]  # addresses of its picture, the best first


@dataclass(frozen=True)
class Manifest:
    address: str
    label: str
    date: str  # from navDate, as year-month-day; or empty
    metadata: dict[str, str]
    canvases: list[Canvas]


def parse(content: bytes) -> Node:
    try:
        node = json.loads(content)
    except (ValueError, RecursionError):
        raise Refused("it is not JSON. Give the address of the IIIF manifest, not of the page that shows it") from None
    if not isinstance(node, dict) or kind_of(node) not in ("Manifest", "Collection"):
        raise Refused("it is not a IIIF manifest or collection")
    return node


def kind_of(node: Node) -> str:
    return _text(node.get("type") or node.get("@type")).rpartition(":")[2]


def members(collection: Node, base: str) -> list[str]:
    """Return the addresses of a collection's manifests and collections, and of its further pages."""
    keys = "items", "members", "collections", "manifests", "first", "next"
    listed = (_id(member) for key in keys for member in _list(collection.get(key)))
    return list(dict.fromkeys(_joined(base, address) for address in listed if address))


def read_manifest(node: Node, address: str) -> Manifest:
    """Read a manifest. `address` is where it came from; one from a file goes by its own id."""
    base = address if address.startswith(("http://", "https://")) else _id(node) or address
    metadata: dict[str, str] = {}
    for entry in _nodes(node.get("metadata")):
        if (name := _text(entry.get("label")).rstrip(": ")) and (value := _text(entry.get("value"))):
            metadata[name] = f"{metadata[name]}; {value}" if name in metadata else value
    statement = [entry.get("value") for entry in _nodes(node.get("requiredStatement"))]
    more = {
        "rights": node.get("rights") or node.get("license"),
        "attribution": statement or node.get("attribution"),
        "summary": node.get("summary") or node.get("description"),
    }
    metadata |= {name: text for name, value in more.items() if (text := _text(value))}
    sequences = _nodes(node.get("sequences"))
    canvases = _nodes(sequences[0].get("canvases") if sequences else node.get("items"))
    pages = [Canvas(_text(one.get("label")), [_joined(base, image) for image in _images(one)]) for one in canvases]
    return Manifest(base, _text(node.get("label")), _text(node.get("navDate"))[:10], metadata, pages)


def _images(canvas: Node) -> list[str]:
    """Return a canvas's image addresses, the image service's largest first.

    The picture that a manifest names is often a small one.
    """
    paintings = _nodes(canvas.get("images")) or [
        annotation for page in _nodes(canvas.get("items")) for annotation in _nodes(page.get("items"))
    ]
    for body in (body for one in paintings for body in _nodes(one.get("body") or one.get("resource"))):
        # A choice of pictures, or a part of one.
        inner = _nodes(body.get("default") or body.get("items") or body.get("source") or body.get("full"))
        body = inner[0] if inner else body
        if kind_of(body) in ("Image", ""):
            services = [address for service in _nodes(body.get("service")) for address in _whole_pictures(service)]
            return list(dict.fromkeys(filter(None, [*services, _id(body)])))
    return []


def _whole_pictures(service: Node) -> list[str]:
    about = json.dumps([service.get(key) for key in ("type", "@type", "@context", "profile")])
    root = _id(service).removesuffix("/info.json").rstrip("/")
    if not root or "image" not in about.lower():
        return []
    if "ImageService3" in about or "image/3" in about:
        return [f"{root}/full/max/0/default.jpg"]
    if re.search("ImageService1|image/1|image-api", about):
        return [f"{root}/full/full/0/native.jpg"]
    return [f"{root}/full/{size}/0/default.jpg" for size in ("full", "max")]


def _text(value: object) -> str:
    """Return plain text in one language, from a string, a language map or a list of tagged values."""
    if isinstance(value, dict):
        if "@value" in value or "@id" in value:
            return _text(value.get("@value") or value.get("@id"))
        return _text(next((value[language] for language in (*LANGUAGES, *value) if value.get(language)), None))
    if isinstance(value, list):
        tags = [part.get("@language") if isinstance(part, dict) else None for part in value]
        wanted = next((tag for tag in (*LANGUAGES, *tags) if tag in tags), None)
        parts = (_text(part) for part, tag in zip(value, tags, strict=True) if tag in (wanted, None))
        return "; ".join(filter(None, parts))
    text = "" if value is None else str(value)
    if re.search(r"</\w+>|<br\s*/?>", text) and not text.startswith(" "):
        text = html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"<(br|/p)\b", r" <\1", text)))
    return " ".join(text.encode(errors="replace").decode().replace("\0", "").split())


def _id(node: object) -> str:
    address = (node.get("id") or node.get("@id")) if isinstance(node, dict) else node
    return address.encode(errors="replace").decode().strip() if isinstance(address, str) else ""


def _joined(base: str, address: str) -> str:
    try:
        return urljoin(base, address)
    except ValueError:
        return address  # fetching will say what is wrong with it


def _list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _nodes(value: object) -> list[Node]:
    return [part for part in _list(value) if isinstance(part, dict)]
