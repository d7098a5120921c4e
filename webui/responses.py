"""Responses that are not pages: pictures, downloads and redirections."""

import hashlib
import io
import tempfile
from collections.abc import Callable, Hashable
from pathlib import Path, PurePath

import cv2
import numpy as np
from flask import Response, jsonify, request, send_file

from tearsheet.webui.form_files import safe_name
from tearsheet.webui.site import site

# Colour is kept at full resolution, since the marks of a difference may be one pixel wide.
JPEG_OPTIONS = cv2.IMWRITE_JPEG_QUALITY, 85, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444
REPORT_TYPES = {"pdf": "application/pdf", "csv": "text/csv", "zip": "application/zip"}


def jpeg(key: Hashable, draw: Callable[[], np.ndarray]) -> Response:
    """Give a grey or RGB picture, drawn only if neither the browser nor the cache has the one that `key` stands for."""
    tag = hashlib.sha256(ascii(key).encode()).hexdigest()[:24]
    if request.if_none_match.contains_weak(tag):
        response = Response(status=304)
    else:
        response = Response(site().cached(tag, lambda: _encoded(draw())), mimetype="image/jpeg")
    response.set_etag(tag)
    return response


def report(name: str, ending: str, write: Callable[..., None]) -> Response:
    """Return a download, from a function that takes a path under the name of its ending."""
    with tempfile.TemporaryDirectory(dir=site().scratch) as folder:
        file = Path(folder, f"report.{ending}")
        write(**{ending: file})
        content = io.BytesIO(file.read_bytes())
    return send_file(content, REPORT_TYPES[ending], as_attachment=True, download_name=safe_name(f"{name}.{ending}"))


def redirect(address: str) -> Response:
    """Send the browser on after a form. The page's own script, which sends uploads, gets the address as JSON."""
    return jsonify(location=address) if wants_json() else Response(status=303, headers={"Location": address})


def wants_json() -> bool:
    return request.accept_mimetypes.best == "application/json"


def stem(name: str) -> str:
    return PurePath(safe_name(name.replace("/", " "))).stem


def _encoded(pixels: np.ndarray) -> bytes:
    ordered = pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR)
    return cv2.imencode(".jpg", ordered, JPEG_OPTIONS)[1].tobytes()
