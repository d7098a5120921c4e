"""Scans that come in pieces, are looked at, and are corrected before they are indexed."""

import io
from pathlib import PurePosixPath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tearsheet.webui.ingest.uploads import places
from tests.web import empty_archive, settled, visitor, words  # noqa: F401


def leaf(seed):
    Image.fromarray(np.random.default_rng(seed).integers(120, 255, (90, 60), "u1")).save(png := io.BytesIO(), "PNG")
    return png.getvalue()


def announce(client, files):
    return client.post("/scans/deliveries", json=[{"path": path, "size": len(data)} for path, data in files.items()])


def deliver(client, files):
    address = announce(client, files).json["location"]
    for index, data in enumerate(files.values()):
        assert client.put(f"{address}/{index}/0", data=data).json == {"received": None}
    return address, settled(client, address)


def add(client, address, **form):
    assert client.post(address, data={"start": "yes", **form}).location == "/scans"
    return words(settled(client, "/scans"))


def shelf(archive):
    return {one.title: [page.file.name for page in archive.pages(document=one.document)] for one in archive.documents()}


def test_an_upload_goes_on_after_a_restart_and_no_piece_is_taken_twice(empty, visit):
    client, files = visit(empty), {"Book/p1.png": leaf(1), "Book/empty.txt": b""}
    data, address = files["Book/p1.png"], announce(client, files).json["location"]
    for offset in (0, 0, 2000):
        assert client.put(f"{address}/0/{offset}", data=data[offset : offset + 1000]).json == {"received": 1000}
    assert "2 files of 2 did not arrive whole" in client.get(address).text

    client = visit(empty)
    again = announce(client, files).json
    assert (again["location"], again["lacking"]) == (address, {"0": 1000, "1": 0})
    assert client.put(f"{address}/0/1000", data=data[1000:] + b"more").status_code == 409
    assert client.put(f"{address}/0/1000", data=data[1000:]).json == client.put(f"{address}/1/0").json
    assert next(empty.folder.rglob("p1.png")).read_bytes() == data
    assert "1 new page in 1 document" in settled(client, address)
    client.post(f"{address}/discard")
    assert not list((empty.folder / "uploads/scans").iterdir())


def test_two_loose_books_stay_two_and_a_second_batch_joins_its_book(empty, visit):
    client = visit(empty)
    first = {f"{title}_{n:03d}.png": leaf(n + len(title)) for title in ("Ballads", "Old_Songs_II") for n in (1, 2)}
    add(client, deliver(client, first)[0])
    held = {"Ballads": ["Ballads_001.png", "Ballads_002.png"], "Old Songs II": [*first][2:]}
    assert shelf(empty) == held

    address, _ = deliver(client, {"IMG_0007.png": leaf(50)})
    form = {"start": "yes", "title-1": "ballads"}
    warned = client.post(address, data=form, follow_redirects=True)
    assert "The archive has “ballads” already" in warned.text and 'value="offered" selected' in warned.text
    add(client, address, **form, **{"into-1": "offered"})
    assert shelf(empty) == held | {"Ballads": [*held["Ballads"], "IMG_0007.png"]}
    assert [page.number for page in empty.pages(title="Old Songs")] == [1, 2]


def test_a_folder_that_is_sent_again_adds_only_what_is_new(empty, visit):
    client, week = visit(empty), {"in/Bugle 1921-03-05 p1.png": leaf(1)}
    add(client, deliver(client, week)[0])
    assert "All of this is in the archive already" in deliver(client, week)[1]
    address, page = deliver(client, week | {"in/Bugle 1921-03-05 p2.png": leaf(2), "in/Bugle 1921-03-12.png": leaf(3)})
    assert "2 new pages in 2 documents" in page
    assert "Added 2 pages. 1 file already there." in add(
        client, address, **{"title-2": "Bugle", "date-2": "1921-03-13"}
    )
    assert [(page.date_text, page.number) for page in empty.pages()] == [
        ("1921-03-05", 1), ("1921-03-05", 2), ("1921-03-13", 1),
    ]  # fmt: skip
    assert len(empty.documents()) == 2 and len(list(empty.folder.glob("uploads/scans/scans-3/**/*.png"))) == 2


def test_a_folder_on_the_server_is_split_and_joined_before_it_is_indexed(empty, visit, tmp_path):
    for n, name in enumerate(["<b>A/1.png", "<b>A/2.png", "B/1.png"]):
        (file := tmp_path / "import/gift" / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(leaf(n))
    client = visit(empty, import_from=tmp_path / "import")
    address = client.post("/scans/deliveries", data={"folder": "gift"}).location
    assert "<b>" not in settled(client, address)
    client.post(address, data={"split": 1, "at-1": 1})
    add(client, address, **{"title-2": "Second", "title-3": "B", "into-3": "above"})
    assert shelf(empty) == {"<b>A": ["1.png"], "Second": ["2.png", "1.png"]}
    assert len(list((tmp_path / "import").rglob("*.png"))) == 3


@pytest.mark.parametrize(
    "listed", [[], {}, [{"path": "a"}], [{"path": "a", "size": -1}], [{"path": "a", "size": 2**49}]]
)
def test_a_list_that_is_wrong_or_too_large_for_the_disk_is_refused(empty, visit, listed):
    assert visit(empty).post("/scans/deliveries", json=listed).status_code == 400
    assert visit(empty, read_only=True).post("/scans/deliveries", json=listed).status_code == 403
    assert not list(empty.folder.rglob("*.json"))


@given(st.lists(st.text("aA./\\ :\0é", max_size=8), min_size=1))
def test_any_paths_get_places_of_their_own_inside_the_delivery(paths):
    found = [PurePosixPath(place.casefold()) for place in places(paths)]
    assert len(set(found)) == len(paths) and not set(found) & {folder for place in found for folder in place.parents}
    assert not any(place.is_absolute() or ".." in place.parts for place in found)
