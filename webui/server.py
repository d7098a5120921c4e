"""Running the application under waitress."""

import ctypes
import logging
import os
import platform
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import click
import waitress

from tearsheet import Archive, TearsheetError
from tearsheet.webui import bodies
from tearsheet.webui.app import create_app
from tearsheet.webui.settings import Settings

THREADS = 16  # a dozen requests that wait on searches and jobs leave some for tiles
# Waitress cuts off a larger body unread, with a bare message. Below this the application says what the limit is.
BODY_ALLOWANCE = 5  # times the upload limit
LEAST_BODY_ALLOWED = 2**24  # bytes
M_ARENA_MAX = -8  # from glibc's malloc.h
TRIM_SECONDS = 2
OPEN_FILES = 4096  # macOS starts a program with 256: too few for a hundred connections and each thread's catalogue


def serve(archive: Archive, **options: Any) -> None:
    """Serve until interrupted. The options are those of `Settings`."""
    settings = Settings(**options)
    _keep_the_heap_small()
    _allow_more_open_files()
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that jobs stop and scratch files go
    with listening(archive, settings, prepare=True) as (server, address):
        click.echo(f"Tearsheet is at {settings.url or address} (Ctrl-C stops it)")
        server.run()


@contextmanager
def listening(archive: Archive, settings: Settings, prepare: bool = False) -> Iterator[tuple[Any, str]]:
    """Yield a server that has its port and waits for `run()`, and its address. `prepare` fills its caches meanwhile."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a screenful of tiles always queues
    app = create_app(archive, settings)
    try:
        sockets: dict[int, Any] = {}
        try:
            server: Any = waitress.create_server(
                app,
                sockets,
                host=settings.host,
                port=settings.port,
                threads=THREADS,
                url_prefix=urlsplit(settings.url or "").path.rstrip("/"),
                max_request_body_size=max(BODY_ALLOWANCE * settings.max_upload_bytes, LEAST_BODY_ALLOWED),
                asyncore_use_poll=True,
                ident="Tearsheet",
            )
        except (OSError, ValueError) as error:
            raise TearsheetError(
                f"Cannot listen on {settings.host}, port {settings.port}: {getattr(error, 'strerror', None) or error}. "
                "Give another --port or --host."
            ) from error
        channel = bodies.channel_class(settings)
        for listener in sockets.values():
            listener.channel_class = channel
        if prepare:
            threading.Thread(target=app.extensions["tearsheet"].prepare, daemon=True).start()
        try:
            yield server, _address(server)
        finally:
            server.task_dispatcher.shutdown()
            server.close()
    finally:
        app.extensions["tearsheet"].close()


def _keep_the_heap_small() -> None:
    """Make glibc use one heap, and hand its gaps back now and then.

    With a heap to each thread, each keeps its own largest search, and memory creeps up by half.
    """
    if platform.libc_ver()[0] != "glibc" or "MALLOC_ARENA_MAX" in os.environ:
        return
    libc = ctypes.CDLL(None)
    libc.mallopt(M_ARENA_MAX, 1)

    def trim() -> None:
        while True:
            time.sleep(TRIM_SECONDS)
            libc.malloc_trim(0)

    threading.Thread(target=trim, daemon=True).start()


def _allow_more_open_files() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < OPEN_FILES:
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(OPEN_FILES, hard) if hard >= 0 else OPEN_FILES, hard))


def _address(server: Any) -> str:
    # A name such as localhost may stand for several addresses, and then there is a socket for each.
    several = getattr(server, "effective_listen", None)
    host, port = several[0] if several else (server.effective_host, server.effective_port)
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
