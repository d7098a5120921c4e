import datetime
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from lxml import etree
from PIL import Image

from tearsheet import Archive, TearsheetError
from tearsheet.cli import cli
from tearsheet.index.geometry import Box
from tearsheet.index.layout.parts import Article, Panel
from tearsheet.index.words.alto import alto_words
from tearsheet.index.words.word import Word
from tests.worded import SIZE, add_page, set_words

HEAD, LEFT, RIGHT = Box(0, 0, 300, 40), Box(0, 0, 300, 600), Box(300, 0, 300, 600)
WORDS = [
    *set_words("FISH & <CHIPS>", HEAD),
    *set_words('They were "dear" at the harbour on Monday', Box(0, 50, 300, 550)),
    *set_words("and dearer since.", RIGHT),
    *set_words("Wanted, a boy.", Box(0, 700, 300, 100)),
    Word("stray", Box(900, 1300, 50, 20)),
]
SLANTED = [(-2, 10), (900, 10), (800, 600), (10, 600)]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("export") / "archive", create=True) as archive:
        articles = [Article([LEFT, RIGHT], HEAD), Article([Box(0, 700, 300, 100)], None)]
        edition = {"title": "../The Courier", "date": datetime.date(1921, 3, 5), "document": "courier", "number": 1}
        add_page(archive, WORDS, articles, figures=[Box(600, 0, 300, 300)], name="a&\x07b.png", **edition)
        add_page(archive, [], name="blank.png", **edition)
        add_page(archive, set_words("Chapter one", LEFT), blocks=[LEFT, RIGHT], kind="book", title="Novel")
        panel = Panel(Box(0, 10, 900, 590), SLANTED)
        add_page(archive, [], figures=[panel.box], panels=[panel], kind="comic", title="Strip")
        yield archive


class Beside(etree.Resolver):
    def __init__(self, folder):
        self.folder = folder

    def resolve(self, url, public_id, context):
        return self.resolve_filename(str(self.folder / Path(url).name), context)


@pytest.mark.parametrize(
    ("format", "schema", "count"),
    [("alto", "alto-4-4.xsd", 4), ("page", "page-2019-07-15.xsd", 4), ("acbf", "acbf-1.1.xsd", 1)],
)
def test_every_kind_of_page_is_valid(archive, schemas, tmp_path, format, schema, count):
    parser = etree.XMLParser()
    parser.resolvers.add(Beside(schemas))
    validator = etree.XMLSchema(etree.parse(schemas / schema, parser))
    files = archive.export(tmp_path, format=format)
    assert len(set(files)) == count
    for file in files:
        validator.assertValid(etree.parse(file))


def test_alto_reads_back_with_the_same_words_and_boxes(archive, tmp_path):
    file = archive.export(tmp_path, format="alto", title="courier")[0]
    assert file == tmp_path / "The-Courier_1921-03-05_d1" / "p0001.alto.xml"
    assert alto_words(file, 0, SIZE, lambda: None) == WORDS
    assert [len(article) for article in etree.parse(file).iterfind(".//{*}ComposedBlock")] == [3, 1]


def test_page_groups_the_regions_of_an_article(archive, tmp_path):
    tree = etree.parse(archive.export(tmp_path, format="page", title="courier")[0])
    regions = {region.get("id"): region for region in tree.iterfind(".//{*}TextRegion")}
    first = [regions[ref.get("regionRef")] for ref in tree.find(".//{*}OrderedGroupIndexed")]
    assert [(region.get("type"), region.findtext("{*}TextEquiv/{*}Unicode")) for region in first] == [
        ("heading", "FISH & <CHIPS>"),
        ("paragraph", 'They were "dear" at the\nharbour on Monday'),
        ("paragraph", "and dearer since."),
    ]
    assert first[1].find("{*}Coords").get("points") == "0,40 300,40 300,600 0,600"


def test_text_has_a_blank_line_between_articles_and_skips_pages_without_words(archive, tmp_path):
    assert [file.read_text("utf-8") for file in archive.export(tmp_path, format="text")] == [
        'FISH & <CHIPS>\nThey were "dear" at the\nharbour on Monday\nand dearer since.\n\nWanted, a boy.\n\nstray\n',
        "Chapter one\n",
    ]


def test_coco_refers_to_pictures_of_the_stated_size(archive, tmp_path):
    [file] = archive.export(tmp_path / "layout.json", format="coco", images=True)
    coco = json.loads(file.read_text())
    for image in coco["images"]:
        with Image.open(tmp_path / image["file_name"]) as picture:
            assert picture.size == (image["width"], image["height"]) == SIZE
    names = {category["id"]: category["name"] for category in coco["categories"]}
    found = {name: [a for a in coco["annotations"] if a["category_id"] == key] for key, name in names.items()}
    assert [len(found[name]) for name in ("frame", "article", "headline", "figure", "panel")] == [4, 2, 1, 1, 1]
    article = found["article"][0]
    assert (article["bbox"], article["area"], len(article["segmentation"])) == ([0, 0, 600, 600], 360_000, 2)
    assert found["panel"][0]["segmentation"] == [[value for corner in SLANTED for value in corner]]


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"format": "pdf"}, "Choose from"),
        ({"format": "alto", "document": 99}, "tearsheet list"),
        ({"format": "text", "title": "strip"}, "--ocr"),
        ({"format": "acbf", "title": "novel"}, "--kind comic"),
    ],
)
def test_a_refusal_says_what_to_do_and_writes_nothing(archive, tmp_path, options, remedy):
    with pytest.raises(TearsheetError, match=remedy):
        archive.export(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_neither_a_file_nor_the_archive_is_written_over(archive, tmp_path):
    (tmp_path / "scan.png").write_text("precious")
    for out, reason in ((tmp_path / "scan.png", "is a file"), (archive.folder / "pages", "inside the archive")):
        with pytest.raises(TearsheetError, match=reason):
            archive.export(out, format="coco")
    assert (tmp_path / "scan.png").read_text() == "precious"


def test_the_command_lists_what_it_wrote(archive, tmp_path):
    arguments = ["export", "--format", "ALTO", "--document", "2", "--out", str(tmp_path), "--json"]
    result = CliRunner().invoke(cli, [*arguments, "--archive", str(archive.folder)])
    assert json.loads(result.stdout) == {"file": str(tmp_path / "Novel_d2" / "p0001.alto.xml")}
