"""A dry run: the title, date, page and document that each file would get."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from tearsheet.index.calendar.periods import Precision, date_text
from tearsheet.index.discovery.discover import discover
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.run.page_plan import PlannedPage, plan_pages
from tearsheet.index.run.remarks import Remarks
from tearsheet.index.store.tables.pages import Failure


@dataclass(frozen=True)
class PlannedFile:
    """A run of pages that a file would give to one document. A ZIP of several editions has several."""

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


def dry_run(paths: Sequence[Path], options: IndexOptions) -> IndexPlan:
    plan, remarks, count = IndexPlan(), Remarks(), _Count()
    documents: dict[str, int] = {}
    for found in discover(paths, options.kind, plan.warnings.append):
        try:
            planned_pages = plan_pages(found, options, plan.warnings.append)
        except UnreadableFile as error:
            plan.failed.append(Failure(found.file, None, error.reason))
            continue
        for planned in planned_pages:
            remarks.add(planned.source, planned.pose.picture, planned.remarks)
        pages = [(planned.source, count.number(planned, page), page) for page, planned in enumerate(planned_pages, 1)]
        for _, run in groupby(pages, key=lambda row: (row[0].document, row[1] - row[2])):
            (first, number, _), *others = run
            plan.files.append(
                PlannedFile(
                    found.file, 1 + len(others), documents.setdefault(first.document, len(documents) + 1),
                    options.kind, first.title, first.date, first.precision, first.edition, first.issue, number,
                    first.number is not None, first.label, list(found.copies),
                )
            )  # fmt: skip
    plan.warnings += remarks.warnings()
    return plan


class _Count:
    """Numbers pages as they come, by the rule that `catalogue.renumber` applies after a run."""

    def __init__(self) -> None:
        self._last: dict[str, int] = {}
        self._pushed: set[str] = set()

    def number(self, planned: PlannedPage, page: int) -> int:
        source, key = planned.source, planned.source.document
        number = self._last.get(key, 0) + 1
        if source.number is not None:
            stated = source.number + page - source.first_page
            number = max(stated, number) if key in self._pushed else stated
        elif planned.pose.left:
            self._pushed.add(key)
        self._last[key] = number
        return number
