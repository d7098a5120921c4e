"""The fonts and pictures of born-digital pages, each kept once however many pages use it.

A *part* is a large stream cut out of a page's PDF and named by its checksum. Putting the pieces end to end gives the
very bytes again, so it does no harm if a cut falls in the wrong place.
"""

import contextlib
import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path

from tearsheet.index.files import write_whole

FOLDER = "parts"
NAME = re.compile("[0-9a-f]{64}")
SKELETON, PLAN = "page.pdf.zlib", "parts.json"  # the members of a born-digital page's working copy
MIN_PART = 2048  # bytes; anything smaller costs more as a file than as a few copies

_STREAM = re.compile(rb">>\s*stream\r?\n")


def cut(pdf: bytes) -> tuple[bytes, bytes, dict[str, bytes]]:
    """Cut the large streams out of a PDF. Return the rest, the JSON of where each belongs, and the streams by name."""
    skeleton, places, parts, done, end = bytearray(), [], {}, 0, 0
    while (start := _STREAM.search(pdf, end)) and (end := pdf.find(b"endstream", start.end())) >= 0:
        if len(part := pdf[start.end() : end]) >= MIN_PART:
            skeleton += pdf[done : start.end()]
            name, done = hashlib.sha256(part).hexdigest(), end
            parts[name] = part
            places.append((len(skeleton), name))
    return bytes(skeleton) + pdf[done:], json.dumps(places).encode(), parts


def joined(archive: Path, skeleton: bytes, plan: bytes) -> bytes:
    pieces, done = list[bytes](), 0
    for place, name in json.loads(plan):
        pieces += skeleton[done:place], read(archive, name)
        done = place
    return b"".join([*pieces, skeleton[done:]])


def path_of(archive: Path, name: str) -> Path:
    if not NAME.fullmatch(name):  # it may come from another archive, which anyone may have made
        raise ValueError(name)
    return archive / FOLDER / name[:2] / name


def read(archive: Path, name: str) -> bytes:
    """Return a stream's bytes. Raise OSError if it is missing, and ValueError if it is damaged."""
    if hashlib.sha256(part := path_of(archive, name).read_bytes()).hexdigest() != name:
        raise ValueError(name)
    return part


def write(archive: Path, parts: Mapping[str, bytes]) -> None:
    """Write the streams that are absent or damaged. The caller holds the writer's lock."""
    for name, part in parts.items():
        with contextlib.suppress(OSError):
            if path_of(archive, name).read_bytes() == part:
                continue
        write_whole(path_of(archive, name), part)
