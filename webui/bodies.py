"""What is stored of a request's body. Waitress takes in all of it before the application sees a single header."""

import io
import tempfile
import weakref
from functools import cached_property
from typing import IO, Any

import flask
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Request

from tearsheet.webui import guard
from tearsheet.webui.settings import MEGABYTE, Settings

# However many connections send at once, their bodies together take no more than this many of the largest.
UPLOADS_AT_ONCE = 4
IN_MEMORY = MEGABYTE // 2  # bytes of one request's files; more go to the disk


def channel_class(settings: Settings) -> type[HTTPChannel]:
    """Return a class of waitress connection that throws away, as it arrives, the body of a request that will be
    refused.
    """
    held: weakref.WeakSet[_Body] = weakref.WeakSet()  # only waitress's one reading thread adds to it

    class Parser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.body_rcv is not None:
                allowed = settings.max_upload_bytes if _is_welcome(self.headers, settings) else 0
                allowed *= self.content_length <= allowed
                self.body_rcv.buf = _Body(self.body_rcv.buf, allowed, self.headers, held)

    return type("Channel", (HTTPChannel,), {"parser_class": Parser})


def _is_welcome(headers: dict[str, str], settings: Settings) -> bool:
    environ = {f"HTTP_{name}": value for name, value in headers.items()} | {"REQUEST_METHOD": "POST"}
    try:
        guard.check(Request(environ | {"wsgi.url_scheme": "http"}, populate_request=False), settings)
    except HTTPException:
        return False
    return True


class _Body:
    """Stands in for waitress's buffer. Its length is that of all that was sent, so that a 413 can be explained."""

    def __init__(self, buffer: Any, allowed: int, headers: dict[str, str], held: "weakref.WeakSet[_Body]") -> None:
        self._buffer, self._allowed, self._headers, self._held = buffer, allowed, headers, held
        self._sent = self.stored = 0
        held.add(self)

    def __len__(self) -> int:
        return self._sent

    def append(self, data: bytes) -> None:
        self._sent += len(data)
        room = UPLOADS_AT_ONCE * self._allowed - sum(body.stored for body in self._held)
        if self._sent > self._allowed or len(data) > room:
            self._headers[guard.UNREAD.upper().replace("-", "_")] = "yes"
            self._allowed = 0
            self.close()
        else:
            self._buffer.append(data)
            self.stored = self._sent

    def getfile(self) -> IO[bytes]:
        return self._buffer.getfile() if self._buffer is not None else io.BytesIO()

    def close(self) -> None:
        if self._buffer is not None:
            self._buffer.close()
        self._buffer, self.stored = None, 0


class SpooledRequest(flask.Request):
    """A request whose files share one temporary file, since a process may have as few as 256 open."""

    @cached_property
    def _spool(self) -> IO[bytes]:
        return tempfile.SpooledTemporaryFile(IN_MEMORY)

    def _get_file_stream(self, *_: Any, **__: Any) -> Any:
        return _SpoolSlice(self._spool)

    def close(self) -> None:
        super().close()
        if spool := vars(self).get("_spool"):
            spool.close()


class _SpoolSlice(io.RawIOBase):
    """A stretch of the spool. It is written whole before the next one begins."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool, self._start = spool, spool.seek(0, io.SEEK_END)
        self._size = self._at = 0

    def write(self, data: Any) -> int:
        self._spool.seek(self._start + self._size)
        self._size += (written := self._spool.write(data))
        return written

    def readinto(self, buffer: Any) -> int:
        self._spool.seek(self._start + self._at)
        data = self._spool.read(max(0, min(len(buffer), self._size - self._at)))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at
