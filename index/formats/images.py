"""Picture files, through Pillow."""

import io
import math
from typing import IO

import cv2
import numpy as np
import pillow_heif
from PIL import Image, ImageCms, ImageFile, Jpeg2KImagePlugin, TiffImagePlugin

from tearsheet.index.formats.codecs import UndecodedPicture, deep_samples, deep_tiff, open_with_imagecodecs
from tearsheet.index.formats.libtiff import strict_libtiff
from tearsheet.index.formats.scan import PIXEL_ASPECTS, Limits, Refused, Scan, check_page, check_size, reduced_size
from tearsheet.index.formats.size_guard import own_size_limit
from tearsheet.index.formats.sniffing import sniff
from tearsheet.index.formats.tiffs import Frame, page_frames, starting_at

pillow_heif.register_heif_opener()

FORMATS = ("JPEG", "PNG", "TIFF", "JPEG2000", "WEBP", "HEIF", "AVIF", "GIF", "BMP", "PPM", "PSD", "PCX")
DEEP_FORMATS = ("TIFF", "PNG", "JPEG2000", "PPM")
PHOTOMETRIC_TAG, ORIENTATION_TAG = 262, 274
DARK = 64  # the top 8 bits of a 14-bit sample stay under this
# Scanners store samples of these depths in 16 bits without scaling them up.
SAMPLE_DEPTHS = (8, 10, 12, 14, 16, 32)  # bits
JPEG2000_LEVELS = 5  # halvings that encoders offer by default
BAND_PIXELS = 2_000_000  # converted at a time, so that a large page is held only once


@own_size_limit()
def frame_sizes(stream: IO[bytes]) -> list[tuple[float, float]]:
    """Return the size of each page in the file.

    Only a TIFF has several pages; other formats' extra frames are animation or previews.
    """
    if _is_tiff(stream):
        return [
            _shown(square_size(frame.stored_size, frame.dpi)[0], frame.orientation) for frame in page_frames(stream)
        ]
    if coded := open_with_imagecodecs(stream):
        return [coded.size]
    with Image.open(stream, formats=FORMATS) as image:
        # To find a PNG's EXIF, which may follow the pixels, Pillow would decode it.
        return [
            image.size
            if image.format == "PNG" and "exif" not in image.info
            else _shown(image.size, _orientation(image))
        ]


@own_size_limit()
def read_frame(stream: IO[bytes], index: int, longest: int | None, colour: bool, limits: Limits) -> Scan:
    frames = page_frames(stream) if _is_tiff(stream) else []
    check_page(index, len(frames) or 1)
    frame = frames[index] if frames else None
    if frame and not all(frame.stored_size):
        raise OSError("the directory is damaged")
    if frame and frame.place is None:
        stream = starting_at(stream, frame)
    if coded := deep_tiff(stream, frame) if frame and frame.is_beyond_pillow else open_with_imagecodecs(stream):
        return _read_coded(coded, frame, longest, colour, limits)
    try:
        return _read(stream, frame, longest, colour, limits, JPEG2000_LEVELS)
    except _CannotReduce:
        return _read(stream, frame, longest, colour, limits, 0)


class _CannotReduce(Exception):
    """A JPEG 2000 file has fewer resolution levels than were asked for."""


def _is_tiff(stream: IO[bytes]) -> bool:
    stream.seek(0)
    return sniff(stream.read(4)) == "tiff"


def _shown(size: tuple[int, int], orientation: int) -> tuple[int, int]:
    return (size[1], size[0]) if orientation > 4 else size


def _read(
    stream: IO[bytes], frame: Frame | None, longest: int | None, colour: bool, limits: Limits, levels: int
) -> Scan:
    with Image.open(stream, formats=FORMATS) as image:
        if frame and frame.place:
            image.seek(frame.place)
        size, dpi = _true_size(image)
        check_size(size, limits)
        if image.format == "HEIF" and image.mode.startswith("I"):
            _check_heif_depth(stream)
        wanted = reduced_size(size, longest)
        with strict_libtiff():
            _load(image, min(image.width // wanted[0], image.height // wanted[1]), colour, levels)
        pixels = _reduced_pixels(image, wanted, colour)
        orientation = _orientation(image)
        # Pillow keeps the top 8 of a colour sample's 16 bits, where a scanner's 12 hardly show.
        dark = image.mode == "RGB" and image.format in DEEP_FORMATS and pixels.max() < DARK
    if dark and frame and frame.bits == 16:
        return _read_coded(deep_tiff(stream, frame), frame, longest, colour, limits)
    if dark and not frame and (samples := deep_samples(stream)) is not None:
        pixels = _reduced_pixels(_in_8_bits(samples, False), wanted, colour)
    return Scan(oriented(pixels, orientation), _shown(size, orientation), dpi)


def _read_coded(
    coded: UndecodedPicture, frame: Frame | None, longest: int | None, colour: bool, limits: Limits
) -> Scan:
    check_size(coded.size, limits)
    image = _in_8_bits(coded.decode(), bool(frame and frame.tags.get(PHOTOMETRIC_TAG) == 0))
    pixels = _reduced_pixels(image, reduced_size(coded.stored_size, longest), colour)
    return Scan(oriented(pixels, coded.orientation), coded.size, coded.dpi)


def _in_8_bits(samples: np.ndarray, white_is_zero: bool) -> Image.Image:
    samples = samples[..., 0] if samples.ndim == 3 and samples.shape[2] == 1 else samples
    if samples.dtype == bool:
        samples = samples.view("u1") * np.uint8(255)
    elif samples.dtype != "u1":
        floating = samples.dtype.kind == "f"
        scale = 255 if floating else 255 / white_level(float(samples.max()), False)
        samples = cv2.convertScaleAbs(np.clip(samples, 0, 1).astype("f4") if floating else samples, alpha=scale)
    return Image.fromarray(255 - samples if white_is_zero else samples)


def _check_heif_depth(stream: IO[bytes]) -> None:
    """Refuse a HEIF file that claims an impossible bit depth.

    The decoder widens deep samples in place, and overruns its buffer if the header claims too many bits.
    """
    stream.seek(0)
    untouched = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False, hdr_to_16bit=False, remove_stride=False)
    if untouched.stride < 2 * untouched.size[0]:
        raise OSError("the samples are narrower than the header states")


def oriented(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Apply one of the eight turns and mirrorings, numbered as in EXIF."""
    if orientation > 4:
        pixels = cv2.transpose(pixels)
    flip = {2: 1, 3: -1, 4: 0, 6: 1, 7: -1, 8: 0}.get(orientation)
    return pixels if flip is None else cv2.flip(pixels, flip)


def _orientation(image: Image.Image) -> int:
    """Return the EXIF orientation that is left to apply after loading. Pillow turns a TIFF itself."""
    try:
        stated = 1 if image.format == "TIFF" else image.getexif().get(ORIENTATION_TAG, 1)
    except (SyntaxError, ValueError, OSError):  # broken EXIF data does not spoil the picture
        return 1
    return int(stated) if stated in range(1, 9) else 1


def _true_size(image: Image.Image) -> tuple[tuple[int, int], float | None]:
    across, down = (float(value) for value in image.info.get("dpi", (0, 0)))
    if image.format != "TIFF":
        return image.size, across if square_size(image.size, (across, down))[1] else None
    return square_size(
        image.size, (down, across) if image.getexif().get(ORIENTATION_TAG) in (5, 6, 7, 8) else (across, down)
    )


def square_size(size: tuple[int, int], dpi: tuple[float, float]) -> tuple[tuple[int, int], float | None]:
    """Return the size once pixels are square, and its resolution."""
    across, down = dpi
    if not (across > 1 and down > 1 and math.isfinite(across + down)):
        return size, None
    if not PIXEL_ASPECTS[0] < (finest := max(dpi)) / min(dpi) < PIXEL_ASPECTS[1]:
        return size, across
    return (round(size[0] * finest / across), round(size[1] * finest / down)), finest


def _load(image: ImageFile.ImageFile, spare: int, colour: bool, levels: int) -> None:
    """Decode, up to `spare` times smaller where the format can skip the finer detail."""
    halvings = max(1, spare).bit_length() - 1
    if image.format in ("JPEG", "MPO"):
        image.draft(None if colour else "L", (image.width >> halvings, image.height >> halvings))
    elif isinstance(image, Jpeg2KImagePlugin.Jpeg2KImageFile):
        halvings = min(halvings, levels)
        # Pillow rounds the reduced size where the codec takes its ceiling, and fails when the two differ.
        while any(0 < side % (1 << halvings) < (1 << halvings) / 2 for side in image.size):
            halvings -= 1
        if halvings:
            image.reduce = halvings
            try:
                image.load()
            except OSError as error:
                raise _CannotReduce from error
            image.reduce = 0
    image.load()


def _reduced_pixels(image: Image.Image, wanted: tuple[int, int], colour: bool) -> np.ndarray:
    deep = image.mode.startswith(("I", "F"))
    white = white_level(float(np.nanmax(np.asarray(image))), image.mode == "F") if deep else None
    step = max(1, min(round(image.width / wanted[0] - 0.4), round(image.height / wanted[1] - 0.4)))
    rows = step * max(1, BAND_PIXELS // (image.width * step))
    bands = []
    for top in range(0, image.height, rows):
        band = image.crop((0, top, image.width, min(image.height, top + rows)))
        band = _from_deep(band, white, image) if white else _on_white(band, colour)
        bands.append(np.asarray(band.reduce(step) if step > 1 else band))
    pixels = np.concatenate(bands)
    return pixels if pixels.shape[1::-1] == wanted else cv2.resize(pixels, wanted, interpolation=cv2.INTER_AREA)


def white_level(brightest: float, floating: bool) -> float:
    """Return the sample value that stands for white: the top of the least depth that holds the picture."""
    if floating and brightest <= 1:
        return 1
    for depth in SAMPLE_DEPTHS:
        if brightest < 2**depth:
            return 2**depth - 1
    raise Refused("the picture holds measurements, not shades of grey. Save it with 8 or 16 bits a sample.")


def _from_deep(band: Image.Image, white: float, whole: Image.Image) -> Image.Image:
    deep = np.asarray(band).astype("f4")
    grey = np.clip(np.nan_to_num(deep) * (255 / white) + 0.5, 0, 255).astype("u1")
    if isinstance(whole, TiffImagePlugin.TiffImageFile) and whole.tag_v2.get(PHOTOMETRIC_TAG) == 0:
        grey = 255 - grey  # white is zero, which Pillow allows for only up to 8 bits
    if "transparency" in whole.info:
        grey[deep == whole.info["transparency"]] = 255
    return Image.fromarray(grey)


def _on_white(band: Image.Image, colour: bool) -> Image.Image:
    """Return the picture as 8-bit grey or RGB, with transparent parts white."""
    mode = "RGB" if colour and band.mode not in ("1", "L", "LA") else "L"
    if band.has_transparency_data:
        band = Image.alpha_composite(Image.new("RGBA", band.size, "white"), band.convert("RGBA"))
    elif band.mode == "LAB":
        band = band.convert("RGB")
    elif band.mode == "CMYK" and (profile := band.info.get("icc_profile")):
        try:
            screen = ImageCms.createProfile("sRGB")
            band = ImageCms.profileToProfile(band, io.BytesIO(profile), screen, outputMode="RGB") or band
        except ImageCms.PyCMSError:
            band = band.convert("RGB")
    return band if band.mode == mode else band.convert(mode)
