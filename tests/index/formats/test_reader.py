"""Every format gives the picture a viewer shows, and every bad file a reason."""

import io
import os
import zipfile

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps
from reportlab.lib.pdfencrypt import StandardEncryption
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.formats.scan import Limits

PICTURE = cv2.resize(np.random.default_rng(0).integers(0, 256, (6, 9), "u1"), (180, 120), interpolation=cv2.INTER_CUBIC)
FORMATS = "JPEG", "PNG", "TIFF", "JPEG2000", "WEBP", "GIF", "BMP", "PPM", "AVIF", "PDF"


def encoded(pixels, format="PNG", **options):
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(
        out := io.BytesIO(), format, **options
    )
    return out.getvalue()


def shade(level):
    return Image.new("L", (8, 8), level)


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in members.items():
            bundle.writestr(name, content)
    return out.getvalue()


def pdf(draw=lambda canvas: None, **options):
    canvas = Canvas(out := io.BytesIO(), **options)
    draw(canvas)
    canvas.showPage()
    canvas.save()
    return out.getvalue()


def difference(a, b):
    return np.abs(a.astype(int) - b).mean()


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="scan.dat"):
        (file := folder / f"{len(os.listdir(folder))}{name}").write_bytes(content)  # noqa: PTH208
        return file

    return write


@pytest.mark.parametrize("format", FORMATS)
def test_a_format_is_known_by_its_content_and_reduces_to_the_same_picture(written, format):
    file = written(encoded(PICTURE, format))
    assert difference(read_page(file, colour=True).pixels, PICTURE) < 4
    small = read_page(file, longest=45)
    assert (small.size, small.pixels.shape) == ((180, 120), (30, 45))
    assert difference(small.pixels, cv2.resize(PICTURE, (45, 30), interpolation=cv2.INTER_AREA)) < 12


@given(st.integers(33, 180), st.integers(33, 120), st.integers(4, 100), st.integers(1, 5))
def test_jpeg_2000_reduces_at_any_size_and_number_of_levels(written, width, height, longest, levels):
    scan = read_page(written(encoded(PICTURE[:height, :width], "JPEG2000", num_resolutions=levels)), longest=longest)
    assert scan.size == (width, height)
    assert longest / 2 < max(scan.pixels.shape) <= longest or scan.pixels.shape == (height, width)


@pytest.mark.parametrize("format", ["JPEG", "TIFF", "PNG", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_is_applied_once(written, format, orientation):
    (exif := Image.Exif())[274] = orientation
    shown = Image.fromarray(PICTURE)
    shown.info["exif"] = exif.tobytes()
    shown = ImageOps.exif_transpose(shown)
    scan = read_page(written(encoded(PICTURE, format, exif=exif)))
    assert scan.size == shown.size
    assert difference(scan.pixels, np.asarray(shown)) < 4


@pytest.mark.parametrize("white", [4095, 65535])
def test_deep_samples_are_scaled_and_not_clipped(written, white):
    assert difference(read_page(written(encoded((PICTURE / 255 * white).astype("u2"), "TIFF"))).pixels, PICTURE) < 1


def test_transparency_lies_on_white(written):
    assert read_page(written(encoded(Image.new("RGBA", (4, 4), (0, 0, 0, 64))))).pixels[0, 0] == 191


def test_a_fax_gets_square_pixels(written):
    scan = read_page(written(encoded(PICTURE, "TIFF", dpi=(200, 100))))
    assert (scan.size, scan.pixels.shape, scan.dpi) == ((180, 240), (240, 180), 200)


def test_colour_is_kept_only_where_there_is_some(written):
    rgb = np.dstack([PICTURE] * 3)
    assert read_page(written(encoded(rgb, "JPEG")), colour=True).pixels.ndim == 2
    rgb[:10, :10] = 255, 0, 0
    assert read_page(written(encoded(rgb)), colour=True).pixels[0, 0].tolist() == [255, 0, 0]


@pytest.mark.parametrize("format", ["TIFF", "PDF"])
def test_bilevel_scans_are_averaged_when_reduced(written, format):
    stripes = Image.fromarray(np.indices((400, 400))[1] % 4 > 0)
    assert difference(read_page(written(encoded(stripes, format)), longest=100).pixels, 191) < 3


def test_a_tiffs_thumbnail_is_not_a_page(written):
    thumbnail = shade(20)
    thumbnail.encoderinfo = {"tiffinfo": {254: 1}}
    file = written(encoded(shade(10), "TIFF", save_all=True, append_images=[thumbnail, shade(30)]))
    assert [read_page(file, page + 1).pixels[0, 0] for page in range(count_pages(file))] == [10, 30]


@pytest.mark.filterwarnings("ignore:Corrupt EXIF")
def test_a_tiff_that_breaks_off_keeps_its_first_pages_and_fails_the_next(written):
    whole = encoded(
        PICTURE, "TIFF", compression="tiff_lzw", save_all=True, append_images=[Image.fromarray(PICTURE)] * 2
    )
    file = written(whole[: len(whole) // 2])
    assert count_pages(file) == 2
    assert np.array_equal(read_page(file, 1).pixels, PICTURE)
    with pytest.raises(UnreadableFile, match="damaged"):
        read_page(file, 2)


@pytest.mark.skipif(os.name != "posix", reason="libtiff's reports cannot be reached")
def test_a_garbled_fax_is_refused_in_one_line(written, capfd):
    whole = encoded(Image.fromarray(PICTURE).convert("1"), "TIFF", compression="group4")
    noise = np.random.default_rng(0).integers(1, 256, 2000, "u1").tobytes()
    with pytest.raises(UnreadableFile, match="damaged"):
        read_page(written(whole[:200] + noise + whole[2200:]))
    assert capfd.readouterr().err == ""


def test_a_heic_that_overstates_its_depth_is_refused(corpus, written):
    content = bytearray((corpus / "formats/heic/L_8__128x128.heif").read_bytes())
    content[content.index(b"hvcC") + 21] |= 2  # ten bits a sample in place of eight
    with pytest.raises(UnreadableFile, match="damaged"):
        read_page(written(content))


def test_a_pdf_page_of_any_claimed_size_stays_within_the_budget(written):
    scan = read_page(written(pdf(pagesize=(14400, 14400))), limits=Limits(megapixels=1))
    assert scan.size == scan.pixels.shape == (1000, 1000)


@pytest.mark.parametrize("layout", ["in a form", "in strips", "with wide margins"])
def test_a_pdf_page_has_the_resolution_of_its_scan(written, layout):
    def draw(canvas):
        scan = ImageReader(Image.fromarray(PICTURE))
        if layout == "in a form":
            canvas.beginForm("scan")
            canvas.drawImage(scan, 0, 0, 9, 6)
            canvas.endForm()
            canvas.scale(10, 10)
            canvas.doForm("scan")
        elif layout == "in strips":
            for row in range(3):
                canvas.drawImage(ImageReader(Image.fromarray(PICTURE[40 * row :][:40])), 0, 40 - 20 * row, 90, 20)
        else:
            canvas.drawImage(scan, 0, 0, 90, 60)

    size = (110, 110) if layout == "with wide margins" else (90, 60)
    assert read_page(written(pdf(draw, pagesize=size))).dpi == pytest.approx(144)


def test_zip_members_are_pages_in_natural_order_and_a_bad_one_fails_alone(written):
    members = {
        "b/p10.PNG": encoded(shade(5)),
        "b/p2": encoded(shade(2)),
        "b/p3.tif": encoded(shade(3), "TIFF", save_all=True, append_images=[shade(4)]),
        "../../a.png": encoded(shade(1)),
        "b/p11.jpg": b"\xff\xd8\xff rubbish",
        "b/p12.zip": zipped({"p.png": encoded(shade(9))}),
        "b/._p2.png": b"fork",
        "__MACOSX/b/p2.png": b"fork",
        "ComicInfo.xml": b"<ComicInfo/>",
    }
    file = written(zipped(members), "comic.cbr")
    assert count_pages(file) == 7
    assert [read_page(file, page).pixels[0, 0] for page in range(1, 6)] == [1, 2, 3, 4, 5]
    for page, reason in ((6, r"p11\.jpg.*damaged"), (7, r"p12\.zip.*ZIP inside a ZIP"), (8, "no page 8")):
        with pytest.raises(UnreadableFile, match=reason):
            read_page(file, page)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b"Dear Sir, a PDF starts with %PDF-1.4", "not a picture"),
        (b"<!doctype html><title>404</title>", "web page"),
        (b"Rar!\x1a\x07\x00", "zip that as a CBZ"),
        (zipped({"notes.txt": b"x"}), "no pictures"),
        (zipped({"[Content_Types].xml": b"", "media/1.png": encoded(shade(0))}), "office document"),
        (zipped({"1.png": encoded(PICTURE)})[:-30], "ZIP is damaged"),
        (pdf(encrypt=StandardEncryption("secret")), "password"),
        *((encoded(PICTURE, format)[:300], "damaged") for format in FORMATS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_cause(written, content, reason):
    with pytest.raises(UnreadableFile, match=reason) as refusal:
        read_page(file := written(content))
    assert refusal.value.file == file


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    for path, reason in ((tmp_path / "gone.png", "no such file"), (tmp_path, "a folder")):
        with pytest.raises(UnreadableFile, match=reason):
            count_pages(path)


def test_limits_are_checked_from_headers_and_name_their_option(written):
    with pytest.raises(UnreadableFile, match=r"900 megapixels.*400.*--max-megapixels"):
        read_page(written(b"P5 30000 30000 255 "))
    with pytest.raises(UnreadableFile, match="--max-member-megabytes"):
        read_page(written(zipped({"1.png": bytes(2**21)})), limits=Limits(member_megabytes=1))


@given(st.sampled_from([*FORMATS, "ZIP"]), st.integers(0, 400), st.binary(min_size=1, max_size=8))
def test_damage_gives_a_page_or_a_reason_and_nothing_else(written, format, at, noise):
    good = zipped({"1.png": encoded(PICTURE)}) if format == "ZIP" else encoded(PICTURE, format)
    try:
        scan = read_page(written(good[:at] + noise + good[at + len(noise) :]), longest=64, limits=Limits(megapixels=1))
    except UnreadableFile as refusal:
        assert refusal.reason.endswith(".")
    else:
        assert scan.pixels.dtype == np.uint8 and 0 < max(scan.pixels.shape) <= 64


def test_every_file_of_the_format_corpus_is_read_and_its_orientations_agree(corpus):
    pictures = {}
    for file in sorted((corpus / "formats").rglob("*.*")):
        pictures[file.stem] = read_page(file, count_pages(file), longest=200).pixels
    for family in ("Portrait_", "g4_orientation_"):
        assert max(difference(pictures[f"{family}{n}"], pictures[f"{family}1"]) for n in range(2, 9)) < 6
    assert {int(pictures[name][0, 0]) for name in pictures if name.startswith("tb")} == {255}
