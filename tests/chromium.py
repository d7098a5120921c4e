"""The whole application under waitress, in Chromium. An error in its console fails any test."""

import os
import shutil
import threading
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tearsheet.webui.server import listening
from tearsheet.webui.settings import Settings

PATIENCE = 60_000  # ms: for a machine that is busy with other work
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip
NO_CHROMIUM = "needs Chromium on PATH: `sudo apt-get install chromium`, or your system's package"


@pytest.fixture(name="browser", scope="module")
def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_CHROMIUM)
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(name="tab")
def tabs(browser, archive, empty):
    """Gives a page on a server of its own. It needs the archives so as to be closed before them."""
    errors = []
    with ExitStack() as stack:

        def tab(served, device=DESKTOP, **settings):
            serving = stack.enter_context(ExitStack())
            server, address = serving.enter_context(listening(served, Settings(port=0, **settings)))
            threading.Thread(target=server.run, daemon=True).start()
            page = stack.enter_context(
                browser.new_context(base_url=address, reduced_motion="reduce", **device)
            ).new_page()
            page.set_default_timeout(PATIENCE)
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("request", lambda request: request.url.startswith((address, "data:")) or errors.append(request.url))
            page.stop_server, page.errors = serving.close, errors
            return page

        yield tab
    assert errors == []


def shows(picture):
    expect(picture).to_be_visible()
    expect(picture).to_have_js_property("complete", True)
    assert picture.evaluate("image => image.naturalWidth") > 0


def heading(page):
    return expect(page.get_by_role("heading", level=1))


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
