"""Joining, splitting, renaming and removing documents, and changing their kind."""

import pytest

from tearsheet import TearsheetError
from tearsheet.index.store.tables.facts import get_facts, put_facts
from tests.demo_run import demo_folder, rows, run  # noqa: F401
from tests.web import demo_copy, empty_archive, settled, visitor, words  # noqa: F401


def numbers(archive, document):
    return [(page.file.parent.name, page.file.name, page.number) for page in archive.pages(document=document)]


def test_joined_books_are_numbered_on_and_stay_so_when_indexed_again(archive, demo):
    garland, ferryman = (book.document for book in archive.documents(kind="book"))
    archive.edit(garland, date="1802")
    with archive._store.transaction() as db:
        put_facts(db, garland, {"printer": "Robertson"})
    (joined,) = rows(run("organise", ferryman, garland, "--join", "--json", "--archive", archive.folder))
    assert [joined[key] for key in ("title", "date", "date_precision")] == ["The Ferryman", "1802-01-01", "year"]
    assert archive.index(demo / "samples/books", kind="book").unchanged == 4
    assert numbers(archive, ferryman) == [
        ("The Ferryman", "p1.jpg", 1), ("The Ferryman", "p2.jpg", 2),
        ("A Winter Garland", "p1.jpg", 3), ("A Winter Garland", "p2.jpg", 4),
    ]  # fmt: skip
    first, second = rows(run("organise", ferryman, "--split-at", 3, "--json", "--archive", archive.folder))
    assert (first["pages"], second["title"]) == (2, "The Ferryman")
    assert numbers(archive, second["document"]) == [("A Winter Garland", f"p{n}.jpg", n) for n in (1, 2)]
    assert [facts["printer"] for facts in get_facts(archive._store.db).values()] == ["Robertson"] * 2
    assert not archive.check().problems


def test_what_cannot_be_joined_or_split_changes_nothing(archive):
    before, (paper, other, *_) = archive.pages(), archive.documents()
    for documents in ([paper.document], [paper.document, other.document, archive.documents(kind="book")[0].document]):
        with pytest.raises(TearsheetError):
            archive.join(documents)
    with pytest.raises(TearsheetError, match="the first of its document"):
        archive.split(before[0].page_id)
    assert archive.pages() == before


def test_another_kind_gives_another_layout_and_keeps_the_pages(archive, visit):
    client, book = visit(archive), archive.documents(kind="book")[0].document
    pages = [page.page_id for page in archive.pages(document=book)]
    assert not archive.layout(pages[0]).articles
    answer = client.post("/organise/kind", data={"document": book, "new_kind": "newspaper"})
    assert "Done." in settled(client, answer.location)
    assert [(page.page_id, page.kind) for page in archive.pages(document=book)] == [(n, "newspaper") for n in pages]
    assert archive.layout(pages[0]).articles and not archive.check().problems


def test_a_title_is_renamed_in_bulk_and_removing_asks_first(archive, visit):
    client = visit(archive)
    done = client.post("/organise/rename?title=courier", data={"all": "yes", "new_title": "<i>Post"})
    page = client.get(done.location).text
    assert "3 documents renamed to “<i>Post”." in words(page) and "<i>Post" not in page
    chosen = [document.document for document in archive.documents(title="<i>Post")][:2]
    assert "Remove 4 pages?" in client.post("/organise/remove", data={"document": chosen}).text
    assert len(archive.documents(kind="newspaper")) == 3
    done = client.post("/organise/remove", data={"document": chosen, "sure": "yes"}, follow_redirects=True)
    assert "Removed 2 documents of 4 pages." in done.text and len(archive.documents(kind="newspaper")) == 1
    assert visit(archive, read_only=True).post("/organise/join", data={"all": "yes"}).status_code == 403


def test_a_json_body_edits_a_document_and_one_that_says_nothing_is_refused(archive, visit):
    client, address = visit(archive), f"/api/documents/{archive.documents()[0].document}"
    assert client.patch(address, json={"title": "Bugle", "date": "1921-04"}).json["date_precision"] == "month"
    assert client.patch(address, json={"date": None}).json["date"] is None
    for bad in ({"json": {"name": "x"}}, {"json": ["x"]}, {"json": {"title": {}}}, {"data": '{"title": "x"}'}):
        assert client.patch(address, **bad).status_code == 400
    assert client.get(address).json["title"] == "Bugle"
