"""A dry run: the title, date, page and document that each file would get."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.run.leaves import leaves_of
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.run.remarks import Remarks
from tearsheet.index.sources.discover import discover
from tearsheet.index.sources.periods import Precision, date_text
from tearsheet.index.store.pages import Failure


@dataclass(frozen=True)
class PlannedFile:
    """The pages that a file would give to one document. A ZIP of several editions has one for each."""

    file: Path
    pages: int
    document: int  # from 1 within the plan; not the number that the archive will give it
    kind: str
    title: str | None
    date: datetime.date | None
    date_precision: Precision
    edition: int | None
    issue: int | None
    number: int  # of the first of the pages
    numbered: bool  # the number is stated by a name or by METS, and not counted
    label: str | None  # as printed on a page of a section, such as B2
    copies: list[Path]  # files that show the same pages, and would be passed over

    @property
    def date_text(self) -> str | None:
        return date_text(self.date, self.date_precision)


@dataclass
class IndexPlan:
    """What a run would make of some paths."""

    files: list[PlannedFile] = field(default_factory=list)
    failed: list[Failure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def plan(paths: Sequence[Path], options: IndexOptions) -> IndexPlan:
    planned = IndexPlan()
    documents: dict[str, int] = {}
    last_numbers: dict[str, int] = {}
    remarks, pushed = Remarks(), set()  # the documents in which a spread has made the names' numbers fall behind
    for found in discover(paths, options.kind, planned.warnings.append):
        try:
            leaves = leaves_of(found, options, planned.warnings.append)
        except UnreadableFile as error:
            planned.failed.append(Failure(found.file, None, error.reason))
            continue
        for leaf in leaves:
            remarks.add(leaf.source, leaf.pose.picture, leaf.remarks)
        for key, group in groupby(leaves, key=lambda leaf: leaf.source.document):
            first, pages = (sources := [leaf.source for leaf in group])[0], len(sources)
            following = last_numbers.get(key, 0) + 1
            number = max(first.number or 0, following) if key in pushed else first.number or following
            if first.number and not sources[-1].number:
                pushed.add(key)
            last_numbers[key] = number + pages - 1
            planned.files.append(
                PlannedFile(
                    found.file, pages, documents.setdefault(key, len(documents) + 1), options.kind, first.title,
                    first.date, first.precision, first.edition, first.issue, number, first.number is not None,
                    first.label, list(found.copies),
                )
            )  # fmt: skip
    planned.warnings += remarks.warnings()
    return planned
