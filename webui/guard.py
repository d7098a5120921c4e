"""Who may ask for what. docs/web.md gives the reasons."""

import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from flask import Response, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from tearsheet.webui.settings import host_name
from tearsheet.webui.site import site

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)


def admit() -> None:
    _check_host()
    if not _is_iiif():
        _check_origin()
    if request.method != "OPTIONS":  # a browser's preflight carries no password
        _check_password()


def need_writable() -> None:
    if not site().writable:
        raise Forbidden("This archive is served read-only, so it cannot be changed here.")


def add_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers.setdefault("Cache-Control", "private, no-cache")
    if _is_iiif():
        response.headers["Access-Control-Allow-Origin"] = "*"
        response.headers["Access-Control-Allow-Headers"] = "Accept, Authorization"
    return response


def _is_iiif() -> bool:
    return request.path.startswith("/iiif/")


def _check_host() -> None:
    """Another site can point its own name at this machine, but it cannot take an IP address or one of our names."""
    settings, machine = site().settings, socket.gethostname().lower()
    name = (host_name(f"//{request.host}") or "").rstrip(".")
    if name and name in (
        "localhost",
        machine,
        f"{machine}.local",
        settings.host.lower(),
        host_name(settings.url or ""),
    ):
        return
    try:
        ipaddress.ip_address(name)
    except ValueError:
        raise Forbidden("This server is not known by that name. Start it with --url to give it another.") from None


def _check_origin() -> None:
    """Another site may link to a page here, and nothing more. Programs send neither header."""
    own = {f"http://{request.host}", f"https://{request.host}"}
    if url := site().settings.url:
        own.add("{0.scheme}://{0.netloc}".format(urlsplit(url.lower())))
    origin = request.headers.get("Origin")
    foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    follows_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    if (origin is not None and origin not in own) or (foreign and not follows_link):
        raise Forbidden("This request came from another site, and is refused.")


def _check_password() -> None:
    if password := site().settings.password:
        given = (request.authorization and request.authorization.password) or ""
        if not hmac.compare_digest(given.encode(errors="replace"), password.encode(errors="replace")):
            raise Unauthorized(
                "This archive needs its password. Any user name will do.",
                www_authenticate=WWWAuthenticate("basic", {"realm": "Tearsheet", "charset": "UTF-8"}),
            )
