"""The pages that a file will give, each with its place in the file and its name."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from tearsheet.index.discovery.bundles import member_sources
from tearsheet.index.discovery.folders import scan_file_at
from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import Size, count_pages, page_sizes, read_page
from tearsheet.index.imaging.sheet import SHEET_SIDE
from tearsheet.index.messages import Message
from tearsheet.index.orientation.apply import posed
from tearsheet.index.orientation.detect import detect_pose
from tearsheet.index.orientation.fold import find_fold
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.run.options import IndexOptions

# Width to height. Two tall broadsheet pages make a square, and two squat tabloid ones nearly twice that.
SPREAD_SHAPES = (0.9, 1.9)
WIDE = 1.15
SIZE_TOLERANCE = 0.05

SPLIT = Message("split", "cut from spreads, as their names or their neighbours' sizes ask")
SPLIT_UNASKED = Message(
    "split-unasked", "cut from what seem to be spreads, and numbered left then right (name them like 'p2-3' to be sure)"
)
CROSSED = Message(
    "split-through-print", "cut from spreads with print across the fold, where an advert is found only in parts"
)
MAYBE_SPREAD = Message(
    "maybe-spread", "left whole, though wide enough for two pages (name a spread like 'p2-3' to have it cut)"
)
NO_SPREAD = Message("no-spread", "left whole: the name gives two pages, but the picture has the shape of one")


@dataclass(frozen=True)
class PlannedPage:
    source: Source
    pose: Pose
    judged: bool = False  # whether the pose is final; if not, it only says which picture to look at
    remarks: tuple[str, ...] = ()


def plan_pages(source: Source, options: IndexOptions, warn: Callable[[str], None]) -> list[PlannedPage]:
    """Return the pages that a file will give. Only a newspaper's wide pictures are decoded for this."""
    if options.kind != "newspaper":
        pages = range(1, count_pages(source.file, options.limits) + 1)
        return [PlannedPage(options.named(source), Pose(page)) for page in pages]
    sizes = page_sizes(source.file, options.limits)
    if scan_file_at(source.file).format == "zip":
        parts = [(named, member.pages) for named, member in member_sources(source, options.limits, warn)]
    else:
        parts = [(source, len(sizes))]
    planned_pages: list[PlannedPage] = []
    for part, count in parts:
        named = replace(
            options.named(part), first_page=len(planned_pages) + 1, facing=part.facing if count == 1 else None
        )
        own = sizes[part.first_picture - 1 :][:count]
        for picture, size in enumerate(own, part.first_picture):
            for planned in _in_picture(named, picture, size, own, options):
                label = (
                    named.label
                    and f"{named.label[0]}{int(named.label[1:]) + len(planned_pages) + 1 - named.first_page}"
                )
                planned_pages.append(replace(planned, source=replace(planned.source, label=label)))
        if count == 1 and len(planned_pages) == named.first_page + 1:
            planned_pages[-2:] = _numbered(planned_pages[-2], planned_pages[-1], len(planned_pages))
    return planned_pages


def _in_picture(
    source: Source, picture: int, size: Size, sizes: list[Size], options: IndexOptions
) -> list[PlannedPage]:
    named = source.facing is not None
    if not options.as_scanned and size[1] and (named or size[0] > size[1]):
        with suppress(UnreadableFile):  # it fails by its page when that is read
            return _looked_at(source, picture, named or _is_double(size, sizes), options)
    return [PlannedPage(source, Pose(picture))]


def _is_double(size: Size, sizes: list[Size]) -> bool:
    """Return whether a picture is twice as wide as another in its file.

    Magazines are exported as a cover and then spreads.
    """
    return any(
        math.isclose(size[1], height, rel_tol=SIZE_TOLERANCE)
        and math.isclose(size[0], 2 * width, rel_tol=SIZE_TOLERANCE)
        for width, height in set(sizes)
    )


def _looked_at(source: Source, picture: int, asked: bool, options: IndexOptions) -> list[PlannedPage]:
    remarks: list[str] = []
    scan = read_page(source.file, picture, longest=2 * SHEET_SIDE, colour=True, limits=options.limits)
    pose = detect_pose(scan, Pose(picture), options.kind, options.ocr, remarks.append, spread=source.facing is not None)
    scan = posed(scan, pose, 2 * SHEET_SIDE)
    shape = scan.size[0] / scan.size[1]
    if shape < SPREAD_SHAPES[0]:
        return [PlannedPage(source, pose, True, (*remarks, *[NO_SPREAD] * asked))]
    fold = find_fold(scan.grey)
    if not asked and not (fold.evident and shape < SPREAD_SHAPES[1]):
        return [
            PlannedPage(
                source, pose, True, (*remarks, *[MAYBE_SPREAD] * (fold.dense and WIDE < shape < SPREAD_SHAPES[1]))
            )
        ]
    remarks.append(SPLIT_UNASKED if not asked else SPLIT if fold.clear else CROSSED)
    place = 0.5 if scan.born_digital else round(fold.place, 4)
    return [
        PlannedPage(source, half, True, tuple(remarks))
        for half in (replace(pose, right=place), replace(pose, left=place))
    ]


def _numbered(left: PlannedPage, right: PlannedPage, place: int) -> list[PlannedPage]:
    """Number the two halves of a lone spread, of which the right is the file's page `place`.

    Odd pages lie on the right.
    """
    source = left.source
    if (first := source.number) is None:
        return [left, right]
    numbers: tuple[int, int | None] = first, source.facing  # without a second, it is counted, and later pages move up
    if source.facing and first % 2 and abs(source.facing - first) > 1:
        numbers = source.facing, first  # the outer sheet, as in "p1-4"
    elif not source.facing and source.alone and first % 2 and first > 1:
        numbers = first - 1, first

    def named(planned: PlannedPage, number: int | None, page: int) -> PlannedPage:
        label = source.label and f"{source.label[0]}{int(source.label[1:]) + (number or first + 1) - first}"
        return replace(planned, source=replace(source, number=number, first_page=page, label=label))

    return [named(left, numbers[0], place - 1), named(right, numbers[1], place)]
