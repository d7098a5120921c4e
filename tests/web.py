"""The web application on a copy of the demo's archive."""

import io
import re
import shutil
from html import unescape

import numpy as np
import pytest
from PIL import Image

from tearsheet import Archive
from tearsheet.webui.app import create_app
from tearsheet.webui.settings import Settings


@pytest.fixture(name="archive")
def demo_copy(demo, tmp_path):
    with Archive(shutil.copytree(demo / "archive", tmp_path / "archive")) as archive:
        yield archive


@pytest.fixture(name="empty")
def empty_archive(tmp_path):
    with Archive(tmp_path / "empty", create=True) as archive:
        yield archive


@pytest.fixture(name="visit")
def visitor():
    """Gives a test client for an archive and settings; its `site` is the application's state."""
    sites = []

    def visit(archive, **settings):
        app = create_app(archive, Settings(**settings))
        client = app.test_client()
        client.site = app.extensions["tearsheet"]
        sites.append(client.site)
        return client

    yield visit
    for site in sites:
        site.close()


def sent(content, name=None):
    """A file field, from a path, text, bytes or pixels."""
    if isinstance(content, np.ndarray):
        stream = io.BytesIO()
        Image.fromarray(content).save(stream, "PNG")
        content = stream.getvalue()
    elif isinstance(content, str):
        content = content.encode()
    elif not isinstance(content, bytes):
        content, name = content.read_bytes(), name or content.name
    return io.BytesIO(content), name


def settled(client, address):
    """A page, once the jobs that it shows are over."""
    while "data-running" in (response := client.get(address)).text:
        for jobs in client.site.queues:
            for job in jobs.all():
                assert job.wait(300)
    assert response.status_code == 200, response.text
    return response.text


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def addresses(html, pattern=""):
    found = (unescape(address) for address in re.findall(r'(?:href|src)="([^"#]+)', html))
    return list(dict.fromkeys(address for address in found if re.search(pattern, address)))


def pixels(response):
    assert (response.status_code, response.mimetype) == (200, "image/jpeg"), response.text
    return np.array(Image.open(io.BytesIO(response.data)))
