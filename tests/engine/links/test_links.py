import dataclasses
import json
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from data.comics import comic_page, write_cbz
from data.woodcuts import book_page, hand_coloured, plate, woodcut, worn, write_book
from tearsheet import Archive, NotInArchive
from tearsheet.cli import cli
from tearsheet.engine.links import update
from tearsheet.engine.links.candidates import mirrored
from tearsheet.engine.links.rank import visual_rank
from tearsheet.engine.report.links import GRAPHML
from tearsheet.index.features.sift import describe
from tests.engine.links.conftest import CASTLE, KNIGHT
from tests.web import addresses, settled, visitor  # noqa: F401

ORNAMENT = woodcut(15, (180, 200))


@pytest.fixture
def searched(monkeypatch):
    """The ids of the figures that the index is asked about."""
    asked, guesses = [], update.guesses
    monkeypatch.setattr(update, "guesses", lambda figure, *rest: asked.append(figure.id) or guesses(figure, *rest))
    return asked


def books_of(figures):
    return sorted(figure.file.parent.name for figure in figures)


def document_of(archive, name):
    return next(page.document for page in archive.pages() if page.file.parent.name == name)


def run(archive, *arguments):
    result = CliRunner().invoke(cli, [*map(str, arguments), "--archive", str(archive.folder)])
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_reprinted_panel_is_linked(tmp_path, visit):
    page, other = comic_page(1, tiers=(2, 2)), comic_page(2, tiers=(2, 2))
    here, there = page.panels[0], other.panels[3]
    reprint = other.pixels.copy()
    reprint[there.slices] = cv2.resize(page.pixels[here.slices], there[2:], interpolation=cv2.INTER_AREA)
    write_cbz(tmp_path / "first.cbz", [page])
    write_cbz(tmp_path / "second.cbz", [dataclasses.replace(other, pixels=reprint)])
    with Archive(tmp_path / "archive", create=True) as comics:
        comics.index([tmp_path / "first.cbz", tmp_path / "second.cbz"], kind="comic", workers=1)
        (group,) = (group for group in comics.links() if len(group.figures) > 1)
        client = visit(comics)
        first, second = (f"/documents/{figure.document}" for figure in group.figures)
        page = settled(client, first)
        assert second in addresses(page)
        assert "2 printings" in settled(client, *addresses(page, r"^/figures\?"))
    assert [figure.box.iou(true) > 0.9 for figure, true in zip(group.figures, (here, there), strict=True)] == [True] * 2


def test_worn_turned_and_rescaled_prints_are_one_group_and_copies_stand_apart(archive):
    knight, *copies = archive.links()
    assert (books_of(knight.figures), knight.related) == (["first", "second", "third"], [])
    assert sorted((books_of(g.figures), books_of(g.related), g.related[0].relation) for g in copies) == [
        (["first"], ["second"], "mirrored"),
        (["first"], ["third"], "recut"),
    ]


def test_mirrored_features_are_those_of_the_mirrored_picture():
    ours, true = mirrored(describe(KNIGHT, 1, 100)), describe(KNIGHT[:, ::-1].copy(), 1, 1000)
    nearest = true[np.linalg.norm(ours.descriptors[:, None] - true.descriptors.astype("f4"), axis=2).argmin(axis=1)]
    assert np.median(np.abs(nearest.points - ours.points - (KNIGHT.shape[1], 0))) < 1
    assert np.median(np.abs((nearest.angles - ours.angles + 180) % 360 - 180)) < 5


def test_after_a_book_is_added_only_its_figures_are_searched_for(archive, library, searched):
    archive.links()
    assert searched == []
    archive.index(library / "late", kind="book", workers=1)
    assert (archive.unlinked_figures(), len(archive.links(update=False))) == (1, 3)
    assert ["first", "late"] in [books_of(group.figures) for group in archive.links()]
    assert len(searched) == 1


def test_an_interrupted_run_resumes(archive, searched):
    def stop(done, total):
        raise KeyboardInterrupt

    before = archive.links()
    archive._store.db.executescript("DELETE FROM pairs; DELETE FROM linked")
    with pytest.raises(KeyboardInterrupt):
        archive.update_links(progress=stop)
    assert archive.links() == before
    assert len(searched) == len(set(searched)) == 8


def test_a_much_used_ornament_is_one_group_at_the_cost_of_few_searches(tmp_path, searched, monkeypatch):
    monkeypatch.setattr(update, "cores", lambda: 1)
    for book in range(4):
        write_book(tmp_path / f"books/{book}", [plate(book, [worn(ORNAMENT, 4 * book + n) for n in range(4)], 2)])
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(tmp_path / "books", kind="book", workers=1)
        (group,) = archive.links()
        assert len(group.figures) == 16
        assert len(searched) <= 3
        # Every pair ran through the first figure.
        archive.remove(document=next(figure.document for figure in group.figures if figure.figure_id == searched[0]))
        assert [len(group.figures) for group in archive.links()] == [12]


def test_a_cut_inside_a_larger_figure_does_not_join_its_group(archive, tmp_path):
    border = woodcut(16, (520, 600))
    border[140:460, 140:380] = CASTLE
    write_book(tmp_path / "framed", [plate(7, [border], 1)])
    archive.index(tmp_path / "framed", kind="book", workers=1)
    group = archive.figure_links(archive.figures(document=document_of(archive, "framed"))[0].figure_id)
    assert books_of(group.figures) == ["framed"]
    assert [(books_of([figure]), figure.relation) for figure in group.related] == [(["first"], "part")]


def test_rank_grows_with_the_books_that_share_a_block_and_not_with_repeats_in_one():
    blocks = np.array([0, 0, 0, 1, 1, 2, 3, 4, *[5] * 500])
    documents = np.array([1, 2, 3, 1, 2, 1, 2, 3, *[4] * 500])
    ranks = visual_rank(blocks, documents, np.full(len(blocks), 0.1), np.array([[2, 3], [3, 2]]))
    assert ranks[0] > ranks[3] > ranks[5] > ranks[7] == pytest.approx(ranks[8:].sum())
    assert ranks.mean() == pytest.approx(1)


def test_previews_put_the_best_page_first_and_a_book_without_figures_last(archive):
    books = archive.previews()
    assert [[page.number for page in book.previews] for book in books] == [[2, 1], [1], [1], []]
    assert (books[-1].document, books[-1].figures, books[-1].rank) == (document_of(archive, "prose"), 0, 0)
    assert len(archive.previews(pages=1)[0].previews) == 1


def test_related_books_count_blocks_and_copies(archive):
    related = archive.related_books(document_of(archive, "second"))
    assert [(book.document, book.shared, book.related) for book in related] == [
        (document_of(archive, "first"), 1, 1),
        (document_of(archive, "third"), 1, 0),
    ]


def test_lists_are_paged_and_unknown_numbers_refused(archive):
    assert archive.figures(limit=2, offset=1) == archive.figures()[1:3]
    assert archive.links(offset=1) == archive.links()[1:]
    for ask in (archive.figure_links, archive.related_books):
        with pytest.raises(NotInArchive, match="999"):
            ask(999)


def test_the_command_writes_json_graphml_and_crops_whatever_the_titles(archive, tmp_path):
    archive.edit(document_of(archive, "first"), title='../<Amadís> & "Co"\x07')
    lines = run(archive, "links", "--json", "--graph", tmp_path / "books.graphml", "--crops", tmp_path / "crops")
    groups = [json.loads(line) for line in lines.splitlines()]
    assert {"file", "page", "size", "box"} <= groups[0]["figures"][0].keys()
    graph, names = ElementTree.parse(tmp_path / "books.graphml"), {"": GRAPHML}
    assert '../<Amadís> & "Co" ' in [label.text for label in graph.findall(".//data[@key='label']", names)]
    assert len(graph.findall(".//node", names)) == 4
    assert sorted(data.text for data in graph.findall(".//data[@key='weight']", names)) == ["1.0", "1.4", "1.4"]
    assert len(list(tmp_path.glob("crops/group-*/*.jpg"))) == 7
    figure = groups[0]["figures"][0]
    with Image.open(next(tmp_path.glob(f"crops/group-001/*-f{figure['figure_id']}.jpg"))) as crop:
        assert list(crop.size) == figure["box"][2:]


def test_crops_of_an_earlier_run_do_not_join_another_group(archive, tmp_path):
    groups, crops = archive.links(), tmp_path / "crops"
    archive.write_crops(groups, crops)
    (crops / "group-002" / "mine.jpg").touch()
    archive.write_crops(groups[-1:], crops)
    left = {folder.name: len(list(folder.iterdir())) for folder in crops.iterdir()}
    assert left == {"group-001": 2, "group-002": 1}


def test_the_tables_and_preview_pictures(archive, tmp_path):
    assert run(archive, "links").count("same block") == 3
    assert "2, 1" in run(archive, "previews", "--draw", tmp_path / "pages")
    assert len(list(tmp_path.glob("pages/*.jpg"))) == 4


def test_an_archive_without_figures_gives_empty_answers(archive, library, tmp_path):
    archive.remove([library / "books" / name for name in ("first", "second", "third")])
    assert run(archive, "links", "--json", "--graph", tmp_path / "books.graphml") == ""
    assert json.loads(run(archive, "previews", "--json"))["previews"] == []
    assert archive.figures() == []


def test_find_takes_a_coloured_and_turned_detail(archive):
    hits = [hit for hit in archive.find(np.rot90(hand_coloured(KNIGHT)[60:260, 30:210]).copy()) if hit.figure]
    assert books_of(hits) == ["first", "second", "third"]


def test_a_passage_of_a_book_is_found_by_its_signatures(archive):
    assert books_of(archive.find(book_page(5).pixels[380:700], method="entropy")) == ["prose"]
