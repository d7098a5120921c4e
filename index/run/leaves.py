"""The pages that a file will give, each with its place in the file and its name."""

from collections.abc import Callable
from dataclasses import dataclass

from tearsheet.index.run.options import IndexOptions
from tearsheet.index.sources.pose import Pose
from tearsheet.index.sources.reader import count_pages
from tearsheet.index.sources.source import Source


@dataclass(frozen=True)
class Leaf:
    source: Source
    pose: Pose


def leaves_of(source: Source, options: IndexOptions, warn: Callable[[str], None]) -> list[Leaf]:
    return [Leaf(options.named(source), Pose(page + 1)) for page in range(count_pages(source.file, options.limits))]
