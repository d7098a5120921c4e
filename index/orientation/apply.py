"""Applying a pose to pixels and to words. Indexing, OCR and repair all come through here, and so agree."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from tearsheet.index.formats.images import oriented
from tearsheet.index.formats.reader import read_page
from tearsheet.index.formats.scan import Limits, Scan, reduced_size
from tearsheet.index.geometry import Box
from tearsheet.index.orientation.flips import TRANSPOSED, upright_box
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.words.word import Word


def read_picture(file: Path, pose: Pose, longest: int, colour: bool, limits: Limits) -> Scan:
    """Return the whole picture as it lies, so fine that the page in it may be `longest` long."""
    return read_page(file, pose.picture, longest=longest * (1 + pose.is_half), colour=colour, limits=limits)


def read_posed(file: Path, pose: Pose, longest: int, colour: bool, limits: Limits) -> Scan:
    return posed(read_picture(file, pose, longest, colour, limits), pose, longest)


def posed(picture: Scan, pose: Pose, longest: int) -> Scan:
    if pose == Pose(pose.picture):
        return picture
    pixels = oriented(cv2.bitwise_not(picture.pixels) if pose.negative else picture.pixels, pose.orientation)
    page = _page_box(picture.size, pose)
    left, right = (round(edge * pixels.shape[1]) for edge in (pose.left, pose.right))
    pixels = np.ascontiguousarray(pixels[:, left:right])
    if max(pixels.shape[:2]) > longest or abs(pixels.shape[1] - page.w) == 1:
        pixels = cv2.resize(pixels, reduced_size((page.w, page.h), longest), interpolation=cv2.INTER_AREA)
    return replace(picture, pixels=pixels, size=(page.w, page.h))


def posed_words(words: Iterable[Word], picture_size: tuple[int, int], pose: Pose) -> list[Word]:
    """Return the words of the picture that lie on the page, in the page's pixels."""
    page = _page_box(picture_size, pose)
    turned = (Word(word.text, upright_box(word.box, picture_size, pose.orientation)) for word in words)
    if not pose.is_half:
        return list(turned)
    inside = (word for word in turned if page.x <= word.box.x + word.box.w / 2 < page.right)
    return [Word(word.text, word.box.overlap(page).moved(-page.x, 0)) for word in inside]


def picture_size(page_size: tuple[int, int], pose: Pose) -> tuple[int, int]:
    """Return the size of the picture as it lies, to a pixel or two."""
    size = round(page_size[0] / (pose.right - pose.left)), page_size[1]
    return (size[1], size[0]) if pose.orientation > TRANSPOSED else size


def _page_box(picture_size: tuple[int, int], pose: Pose) -> Box:
    width, height = picture_size[::-1] if pose.orientation > TRANSPOSED else picture_size
    return Box.between(round(pose.left * width), 0, round(pose.right * width), height)
