"""Who may ask for what. docs/operating/web.md gives the reasons."""

import hmac
import ipaddress
import socket
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from flask import Response, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, RequestEntityTooLarge, TooManyRequests, Unauthorized
from werkzeug.wrappers import Request

from tearsheet.webui.settings import Settings, host_name
from tearsheet.webui.site import site

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)
VISITOR_SHEETS = 200  # in one PDF: a minute or two of drawing
UNREAD = "Tearsheet-Unread"  # the header of a request whose body was thrown away
# Python asks the Windows registry, where a script may be plain text, and a browser will not run that.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def admit() -> None:
    check(request, site().settings)
    if UNREAD in request.headers:
        if (request.content_length or 0) > site().settings.max_upload_bytes:
            raise RequestEntityTooLarge
        raise TooManyRequests("The server is taking in too many uploads. Try again shortly.", retry_after=5)


def check(request: Request, settings: Settings) -> None:
    """Refuse a request that may not be served.

    This needs only the headers, so it can be asked before the body has come.
    """
    _check_host(request, settings)
    if not _is_iiif(request):
        _check_origin(request, settings)
    if request.method != "OPTIONS":  # a browser's preflight carries no password
        _check_password(request, settings)


def need_writable() -> None:
    if not site().writable:
        raise Forbidden("This archive is served read-only, so it cannot be changed here.")


def need_few_sheets(sheets: int) -> None:
    if not site().writable and sheets > VISITOR_SHEETS:
        raise Forbidden(
            f"A read-only server draws up to {VISITOR_SHEETS} tearsheets at a time, and this needs {sheets:,}. "
            "Ask for fewer dates, or take the CSV."
        )


def add_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers.setdefault("Cache-Control", "private, no-cache")
    if response.status_code < 300 and (request.endpoint or "").endswith("static"):
        response.mimetype = MEDIA_TYPES.get(PurePosixPath(request.path).suffix, response.mimetype or "")
    if _is_iiif(request):
        response.headers["Access-Control-Allow-Origin"] = "*"
        response.headers["Access-Control-Allow-Headers"] = "Accept, Authorization"
    return response


def _is_iiif(request: Request) -> bool:
    return request.path.startswith("/iiif/")


def _check_host(request: Request, settings: Settings) -> None:
    """Refuse a request for a host name that is not ours. Another site can point its own name at this machine."""
    machine = socket.gethostname().lower()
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


def _check_origin(request: Request, settings: Settings) -> None:
    """Refuse a request that another site makes, unless it follows a link. Programs send neither header."""
    own = {f"http://{request.host}", f"https://{request.host}"}
    if url := settings.url:
        own.add("{0.scheme}://{0.netloc}".format(urlsplit(url.lower())))
    origin = request.headers.get("Origin")
    foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    follows_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    if (origin is not None and origin not in own) or (foreign and not follows_link):
        raise Forbidden("This request came from another site, and is refused.")


def _check_password(request: Request, settings: Settings) -> None:
    if password := settings.password:
        given = (request.authorization and request.authorization.password) or ""
        if not hmac.compare_digest(given.encode(errors="replace"), password.encode(errors="replace")):
            raise Unauthorized(
                "This archive needs its password. Any user name will do.",
                www_authenticate=WWWAuthenticate("basic", {"realm": "Tearsheet", "charset": "UTF-8"}),
            )
