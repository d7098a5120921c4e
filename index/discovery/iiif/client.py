"""A polite HTTP client for libraries' servers: one request at a time, with pauses and retries."""

import base64
import email.utils
import http.client
import ipaddress
import socket
import string
import time
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from importlib.metadata import PackageNotFoundError, version
from urllib import request
from urllib.parse import SplitResult, quote, unquote, urljoin, urlsplit

from tearsheet.index.formats.scan import Refused

PAUSE = 0.5  # s between two requests to a server on the internet
TIMEOUT = 60  # s of silence
BACKOFF = 1, 3, 9  # s before each further try
MAX_WAIT = 300  # s: a server that asks for longer is left for another run
MAX_REDIRECTS = 8
MAX_OUTAGES = 3  # addresses in a row that fail every try, after which their server is left alone
PASSING = {408, 425, 429, 500, 502, 503, 504}
REDIRECTS = {301, 302, 303, 307, 308}


class Stopped(Exception):
    """The run was cancelled."""


class _Passing(Exception):
    """A failure that may not happen again."""

    def __init__(self, reason: str, wait: float = 0) -> None:
        super().__init__(reason)
        self.wait = wait


def is_address(given: object) -> bool:
    return isinstance(given, str) and given.lower().startswith(("http://", "https://"))


def without_password(address: str) -> str:
    scheme, _, rest = address.partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}" if rest else address


@lru_cache(maxsize=256)
def is_private(host: str) -> bool:
    """Tell whether an address is on this machine or its local network."""
    try:
        return any(not ipaddress.ip_address(found[4][0]).is_global for found in socket.getaddrinfo(host, None))
    except (OSError, ValueError):
        return False


class Client:
    def __init__(self, start: str | None, cancelled: Callable[[], bool]) -> None:
        """Start a client. `start` is the address that a person gave, or None for a file.

        A password in it goes to its own server alone.
        """
        self._start = _split(start) if start else None
        self._cancelled, self._last = cancelled, 0.0
        self._outages: Counter[str] = Counter()
        # Without the handlers for files, FTP and redirection.
        self._opener = request.OpenerDirector()
        for handler in (request.ProxyHandler(), request.HTTPHandler(), request.HTTPSHandler()):
            self._opener.add_handler(handler)

    def get(self, address: str, most_bytes: float, accept: str) -> bytes:
        server = _split(address).netloc
        if self._outages[server] >= MAX_OUTAGES:
            raise Refused("its server keeps failing, so it was not asked for. Run this again later to go on")
        for pause in (*BACKOFF, None):
            try:
                content = self._follow(address, most_bytes, accept)
            except _Passing as failure:
                if pause is None or failure.wait > MAX_WAIT:
                    self._outages[server] += 1 if pause is None else MAX_OUTAGES
                    raise Refused(f"{failure}. Run this again later to go on") from None
                self._sleep(max(pause, failure.wait))
            else:
                self._outages[server] = 0
                break
        return content

    def _follow(self, address: str, most_bytes: float, accept: str) -> bytes:
        for _ in range(MAX_REDIRECTS):
            asked = self._request(address, accept)
            try:
                with self._opener.open(asked, timeout=TIMEOUT) as answer:
                    if answer.status not in REDIRECTS:
                        return _content(answer, most_bytes)
                    address = urljoin(asked.full_url, answer.headers.get("Location", ""))
            except (ValueError, http.client.InvalidURL) as error:
                raise Refused(f"this is not a usable address ({error})") from None
            except (OSError, http.client.HTTPException) as error:
                raise _Passing(f"it cannot be fetched: {getattr(error, 'reason', None) or repr(error)}") from None
            finally:
                self._last = time.monotonic()
        raise Refused("the server redirects it without end")

    def _request(self, address: str, accept: str) -> request.Request:
        parts, start = _split(address), self._start
        near = is_private(parts.hostname or "")
        if near and start and not is_private(start.hostname or ""):
            raise Refused("it is on a private network, to which a manifest from the internet may not lead")
        self._sleep(0 if near else self._last + PAUSE - time.monotonic())
        headers = {"User-Agent": f"Tearsheet/{_version()} (IIIF client)", "Accept": accept}
        if start and start.password and _origin(parts) == _origin(start):
            secret = f"{unquote(start.username or '')}:{unquote(start.password)}".encode()
            headers["Authorization"] = f"Basic {base64.b64encode(secret).decode()}"
        path = {part: quote(getattr(parts, part), string.punctuation) for part in ("path", "query")}
        return request.Request(without_password(parts._replace(fragment="", **path).geturl()), headers=headers)

    def _sleep(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while not self._cancelled():
            if (left := until - time.monotonic()) <= 0:
                return
            time.sleep(min(left, 0.2))
        raise Stopped


def _content(answer: http.client.HTTPResponse, most_bytes: float) -> bytes:
    said = f"the server answered {answer.status} {answer.reason}".strip()
    if answer.status in PASSING:
        raise _Passing(said, _seconds(answer.headers.get("Retry-After", "")))
    if answer.status != 200:
        raise Refused(said + (". Give a password as https://user:password@host/" if answer.status == 401 else ""))
    content = bytearray()
    while chunk := answer.read(1 << 20):
        content += chunk
        if len(content) > most_bytes:
            raise Refused(f"it is larger than {most_bytes / 1e6:g} MB")
    if answer.length:
        raise _Passing("the connection broke before the end")
    return bytes(content)


def _seconds(retry_after: str) -> float:
    """Read a Retry-After header, which holds seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    moment = email.utils.parsedate_tz(retry_after)
    return email.utils.mktime_tz(moment) - time.time() if moment else 0


def _split(address: str) -> SplitResult:
    try:
        if is_address(address) and _origin(parts := urlsplit(address))[1]:
            return parts
    except ValueError:
        pass
    raise Refused("this is not an http or https address")


def _origin(parts: SplitResult) -> tuple[str, str | None, int | None]:
    return parts.scheme, parts.hostname, parts.port


def _version() -> str:
    try:
        return version("tearsheet")
    except PackageNotFoundError:
        return "0"
