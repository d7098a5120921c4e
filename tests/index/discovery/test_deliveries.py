"""PDFs, TIFFs and newer formats as scanners and publishers write them."""

import base64
import io

import imagecodecs
import numpy as np
import pytest
import pyvips
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfWriter
from pypdf.annotations import Ellipse
from pypdf.generic import BooleanObject, DecodedStreamObject, FloatObject, NameObject, NumberObject
from reportlab.lib.pagesizes import A5
from reportlab.lib.utils import ImageReader

from tearsheet import Archive
from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import count_pages, page_sizes, read_page
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits
from tearsheet.index.geometry import Box
from tearsheet.index.microfilm import film
from tearsheet.index.words.existing import existing_words
from tests.index.formats.test_reader import PICTURE, difference, encoded, pdf, written, zipped  # noqa: F401

# ruff: noqa: F811
COLOUR = np.dstack([PICTURE, PICTURE[::-1], PICTURE[:, ::-1]])
# Two pages of 80 × 120 px at 200 dpi, made with DjVuLibre: a black square, and on the second the word "tea".
DJVU = base64.b64decode(
    "QVQmVEZPUk0AAADHREpWTURJUk0AAAAhgQACAAAAOgAAAG7//+i/ih/pkRd3V4fDCJJ5xEk6p2FJAEZPUk0AAAAsREpWVUlORk8AAAAKAFAAeBgA"
    "yAAWAVNqYnoAAAAOgbs0EFSBJqx+fcBHWX9GT1JNAAAAXURKVlVJTkZPAAAACgBQAHgYAMgAFgFTamJ6AAAADoG7NBBUgSasfn3AR1l/VFhUegAA"
    "ACn//8KIiS5Ij43SEH1t58QPDvz5/1tZ2RH68FKA8BIzk9YDi3jxpXzNzw=="
)


def changed(content, change):
    writer = PdfWriter(io.BytesIO(content))
    change(writer, writer.pages[0])
    writer.write(out := io.BytesIO())
    return out.getvalue()


def test_a_readers_marks_are_left_out(written):
    def ring(writer, _):
        writer.add_annotation(0, Ellipse((10, 10, 170, 110), interior_color="000000"))

    assert difference(read_page(written(changed(encoded(PICTURE, "PDF"), ring))).pixels, PICTURE) < 4


@pytest.mark.parametrize("enciphered", [False, True])
def test_user_unit_gives_the_true_size(written, enciphered):
    def double(writer, page):
        page[NameObject("/UserUnit")] = FloatObject(2)
        if enciphered:
            writer.encrypt("", "owner")

    scan = read_page(written(changed(encoded(PICTURE, "PDF", resolution=200), double)))
    assert (scan.size, round(scan.dpi)) == ((180, 120), 100)


@pytest.mark.parametrize("key", ["/Mask", "/SMask"])
def test_a_layered_scan_has_the_resolution_of_its_mask(written, key):
    stripes = np.indices((480, 720))[1] % 8 < 4

    def mask(writer, page):
        stream = DecodedStreamObject()
        stream.set_data(np.packbits(stripes if key == "/Mask" else ~stripes, axis=1).tobytes())
        numbers = {"/Width": 720, "/Height": 480, "/BitsPerComponent": 1}
        kind = {"/ImageMask": BooleanObject(True)} if key == "/Mask" else {"/ColorSpace": NameObject("/DeviceGray")}
        entries = {name: NumberObject(value) for name, value in numbers.items()} | kind
        stream.update(
            {NameObject(name): value for name, value in (entries | {"/Subtype": NameObject("/Image")}).items()}
        )
        [picture] = page["/Resources"]["/XObject"].values()
        picture.get_object()[NameObject(key)] = writer._add_object(stream)

    scan = read_page(written(changed(encoded(PICTURE * 0, "PDF"), mask)))
    assert scan.size == (720, 480)
    assert difference(scan.pixels, 255 * stripes) < 25


@pytest.mark.parametrize(("lines", "pictured", "exact"), [(20, False, True), (20, True, True), (1, True, False)])
def test_only_a_born_digital_page_is_sure_of_its_size(written, lines, pictured, exact):
    def draw(canvas):
        if pictured:
            canvas.drawImage(ImageReader(Image.fromarray(PICTURE)), 0, 0, *A5)
        for line in range(lines):
            canvas.drawString(20, 20 + 20 * line, "Reproduced by permission")

    paper = read_page(written(pdf(draw, pagesize=A5)), longest=50).paper
    assert paper == (pytest.approx((148, 210), abs=0.2) if exact else None)


def frames(*pictures, **options):
    """Each is pixels, or pixels and their tags."""
    images = []
    for pixels, tags in (one if isinstance(one, tuple) else (one, {}) for one in pictures):
        images.append(Image.fromarray(pixels))
        images[-1].encoderinfo = {"tiffinfo": tags}
    return encoded(
        images[0],
        "TIFF",
        save_all=True,
        append_images=images[1:],
        tiffinfo=images[0].encoderinfo["tiffinfo"],
        **options,
    )


def flat(level, side=640):
    return np.full((side, side), level, "u1")


@pytest.mark.parametrize("mark", [{254: 1}, {255: 2}, {}])
def test_a_thumbnail_is_no_page_before_or_after_its_picture(written, mark):
    file = written(frames((flat(1, 64), mark), (flat(10), {254: 0}), (flat(20), {254: 0}), (flat(2, 64), mark)))
    assert [read_page(file, page + 1).pixels[0, 0] for page in range(count_pages(file))] == [10, 20]


def test_a_pyramid_is_one_page(written):
    image = pyvips.Image.new_from_array(flat(9, 1100))
    assert count_pages(written(image.tiffsave_buffer(tile=True, pyramid=True, compression="deflate"))) == 1


TWELVE = (COLOUR / 255 * 4095).round().astype("u2")
DEEP = {
    "TIFF": lambda: imagecodecs.tiff_encode(TWELVE, photometric="rgb"),
    "planar TIFF": lambda: imagecodecs.tiff_encode(
        np.moveaxis(TWELVE, 2, 0).copy(), photometric="rgb", planarconfig="separate"
    ),
    "packed TIFF": lambda: imagecodecs.tiff_encode(TWELVE, photometric="rgb", bitspersample=12),
    "PNG": lambda: imagecodecs.png_encode(TWELVE),
    "JPEG 2000": lambda: imagecodecs.jpeg2k_encode(TWELVE, bitspersample=16),
    "JPEG": lambda: imagecodecs.jpeg8_encode(TWELVE, 98, bitspersample=12),
    "JPEG XL": lambda: imagecodecs.jpegxl_encode(COLOUR, lossless=True, effort=1),
    "deep JPEG XL": lambda: imagecodecs.jpegxl_encode(TWELVE * 16, lossless=True, effort=1, usecontainer=True),
    "JPEG XR": lambda: imagecodecs.jpegxr_encode(COLOUR),
}


@pytest.mark.parametrize("form", DEEP)
def test_deep_colour_and_newer_formats_give_the_picture(written, form):
    file = written(DEEP[form]())
    assert page_sizes(file) == [(180, 120)]
    assert difference(read_page(file, colour=True).pixels, COLOUR) < 3
    assert read_page(file, longest=90).pixels.shape == (60, 90)
    with pytest.raises(UnreadableFile, match="megapixels"):
        read_page(file, limits=Limits(megapixels=0.01))


@given(st.sampled_from([8, 24, 33, 64, 96, 600]), st.sampled_from([8, 20, 32, 48, 300]))
def test_a_jpeg_xls_size_is_read_from_its_header(written, width, height):
    assert page_sizes(written(imagecodecs.jpegxl_encode(np.zeros((height, width), "u1"), effort=1))) == [
        (width, height)
    ]


@pytest.mark.parametrize("orientation", [1, 6])
def test_a_jpeg_xl_keeps_the_resolution_and_the_turn_of_its_jpeg(written, orientation):
    (exif := Image.Exif())[274] = orientation
    original = encoded(PICTURE, "JPEG", dpi=(127, 127), exif=exif)
    jpeg, repacked = (read_page(written(form)) for form in (original, imagecodecs.jpegxl_encode_jpeg(original)))
    assert (repacked.size, repacked.dpi) == (jpeg.size, 127)
    assert difference(repacked.pixels, jpeg.pixels) < 2


def test_djvu_gives_its_pages_and_words_also_in_a_zip(written):
    pytest.importorskip("djvu_rs")
    for file in (written(DJVU), written(zipped({"a.djvu": DJVU}))):
        scan = read_page(file, 2)
        assert (count_pages(file), scan.size, scan.dpi, scan.pixels[30, 30], scan.pixels[90, 30]) == (
            2,
            (80, 120),
            200,
            0,
            255,
        )
        assert existing_words(Source(file, ""), 2, scan.size, print) == [("tea", Box(20, 20, 30, 30))]


def test_scans_in_forms_that_are_not_read_are_listed_as_failed(tmp_path):
    for name, content in {
        "p2.sid": b"msid",
        "p3.jxl": b"\xff\x0a",
        "p4.djvu": DJVU[:40],
        "more.rar": b"Rar!\x1a\x07\0",
    }.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "b.cbz").write_bytes(zipped({"1.png": encoded(PICTURE), "2.jpm": b"?"}))
    with Archive(tmp_path / "a", create=True) as archive:
        report = archive.index(tmp_path, workers=1)
    assert (report.pages, len(report.failed)) == (1, 5)


GREY_12 = TWELVE[..., 0].copy()
ROLLS = {
    "12-bit grey": lambda: frames(GREY_12),
    "12-bit grey, white is zero": lambda: imagecodecs.tiff_encode(GREY_12, photometric="miniswhite"),
    "16-bit grey": lambda: encoded(GREY_12 * 16),
    "12-bit colour": DEEP["TIFF"],
    "packed": DEEP["packed TIFF"],
    "colour": lambda: encoded(COLOUR),
    "thumbnails": lambda: frames(
        (flat(1, 8), {254: 1}), (PICTURE // 2, {254: 0}), (flat(2, 8), {254: 1}), (PICTURE, {254: 0})
    ),
    "oblong pixels": lambda: encoded(PICTURE, "TIFF", dpi=(200, 100)),
    **{f"turn {n}": lambda n=n: frames((PICTURE, {274: n})) for n in (2, 3, 6, 7)},
    **{name: lambda name=name: frames(PICTURE, compression=name) for name in ("packbits", "lzma", "zstd", "jpeg")},
}


@pytest.mark.parametrize("form", ROLLS)
def test_a_streamed_roll_agrees_with_the_ordinary_reader(written, monkeypatch, form):
    monkeypatch.setattr(film, "STREAMED_PIXELS", 0)
    file = written(ROLLS[form]())
    scan = read_page(file, last := count_pages(file))
    with film.open_film(file, last, DEFAULT_LIMITS) as roll:
        assert (roll.size, roll.dpi or 0) == (scan.size, pytest.approx(scan.dpi or 0))
        assert difference(np.vstack([band for _, band in roll.bands(Box(0, 0, *roll.size), 1)]), scan.pixels) < 2
        assert form in ("packed", "lzma", "zstd") or not isinstance(roll._picture, np.ndarray)
