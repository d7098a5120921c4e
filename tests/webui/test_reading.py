"""A page's text, clippings and citations, the way back from the viewer, and a title's calendar."""

import io
import shutil

import numpy as np
import pytest
from PIL import Image

from tearsheet import Archive, Box, NotInArchive
from tests.demo_run import demo_folder  # noqa: F401
from tests.web import addresses, demo_copy, empty_archive, settled, visitor, words  # noqa: F401
from tests.worded import add_page, set_words


def test_a_citation_leads_to_its_page_in_another_archive_with_other_numbers(archive, visit, tmp_path):
    page = archive.pages(since="1921-03-12")[1]
    cited = visit(archive).get(f"/api/pages/{page.page_id}/citation?region=10,20,300,200").json
    assert cited["text"] == f"The Alderwick Courier, 12 March 1921, p. 2. {cited['url']}"
    assert "TY  - NEWS\r\nT2  - The Alderwick Courier\r\nPY  - 1921\r\nDA  - 1921/03/12\r\nSP  - 2\r\n" in cited["ris"]
    with Archive(tmp_path / "other", create=True) as other:
        with pytest.raises(NotInArchive):
            other.cited(cited["key"])
        other.index(shutil.copy(page.file, tmp_path / "moved.jpg"), workers=1)
        assert page.page_id != 1
        assert visit(other).get(cited["url"]).location == "/pages/1?box=10,20,300,200"


def test_a_clipping_is_the_box_and_carries_its_citation(archive, visit):
    page, client = archive.pages()[0], visit(archive)
    archive.edit(page.document, title='Bugle/"Post"\r\nER  - ')
    answer = client.get(f"/pages/{page.page_id}/clipping.png?region=100,200,300,150")
    picture = Image.open(io.BytesIO(answer.data))
    assert np.array_equal(picture, archive.picture(page.page_id, (100, 200, 300, 150)))
    assert picture.text["Description"].startswith('Bugle/"Post" ER -, 5 March 1921, p. 1. http://localhost/cite/')
    assert "5 March 1921, p. 1.png" in answer.headers["Content-Disposition"]
    assert client.get(f"/pages/{page.page_id}/citation.ris").text.count("\nER  - ") == 1
    assert client.get(f"/pages/{page.page_id}/clipping.png?region=99999,0,5,5").status_code == 404


def test_turning_pages_keeps_the_way_back_and_it_never_leaves_the_site(archive, visit, demo):
    client = visit(archive, examples=[demo / "samples/queries/lamps.png"])
    hit = addresses(settled(client, "/find/example-1?title=courier"), "/page")[0]
    (second,) = addresses(client.get(hit).text, r"^/pages/\d+\?")
    (first,) = addresses(client.get(second).text, r"^/pages/\d+\?")
    assert '<a href="/find/example-1?title=courier">← Results' in client.get(first).text
    for foreign in ("//other.test/find", "https://other.test/find", "javascript:alert(1)", "/findings"):
        assert "← Results" not in client.get("/pages/1", query_string={"back": foreign}).text


def test_word_search_counts_the_pages_with_text_and_the_viewer_shows_it(empty, visit):
    add_page(empty, set_words("<b>lamps</b> and oil", Box(0, 0, 500, 100)), title="Bugle")
    add_page(empty, [], title="Post")
    client = visit(empty)
    assert "1 of 2 pages has text. Words are not found on the other." in words(client.get("/words").text)
    assert "0 of 1 page have text in these" in words(client.get("/words?title=post").text)
    assert [passage.text for passage in empty.text(1)] == ["<b>lamps</b> and oil"]
    assert "&lt;b&gt;lamps&lt;/b&gt; and oil" in client.get("/pages/1").text
    assert "came with no text" in client.get("/pages/2").text
    assert visit(empty, read_only=True).post("/words/read").status_code == 403


def test_word_search_offers_to_read_the_other_pages(archive, visit):
    pytest.importorskip("tesserocr")
    for document in archive.documents():
        if document.title != "The Ferryman":
            archive.remove(document=document.document)
    client = visit(archive)
    assert "Read the other 2 pages by OCR" in client.get("/words").text
    assert "2 of 2 pages have text." in settled(client, client.post("/words/read", data={"ocr": "eng"}).location)


def test_a_titles_calendar_shows_its_editions_and_gaps(archive, visit):
    archive.edit(archive.documents()[2].document, date="1921-03-26")
    client = visit(archive)
    (address,) = addresses(client.get("/editions?name=The Alderwick Courier").text, "^/calendar")
    page = client.get(address).text
    assert len(addresses(page, r"^/documents/\d")) == 3 and page.count(": no edition</span>") == 1
    assert 'title="19 March 1921: no edition"' in page
    assert client.get(f"{address}&year=1800").status_code == 404
    for edition, month in zip(archive.documents(kind="newspaper"), ("2019-01", "2019-02", "2019-04"), strict=True):
        archive.edit(edition.document, date=month)
    assert "February 2019: 2 pages March No edition April" in words(client.get(address).text)
