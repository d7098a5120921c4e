"""What the archive holds, summed up by title."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from tearsheet import Document


@dataclass(frozen=True)
class DocumentList:
    """Some documents, in date order."""

    documents: list[Document]

    @cached_property
    def pages(self) -> int:
        return sum(document.pages for document in self.documents)

    @cached_property
    def dates(self) -> list[datetime.date]:
        return [document.date for document in self.documents if document.date]

    @cached_property
    def titles(self) -> list[str]:
        return sorted({document.title for document in self.documents if document.title}, key=str.casefold)

    def of_kind(self, kind: str) -> "DocumentList":
        return DocumentList([document for document in self.documents if document.kind == kind])

    def by_title(self) -> list["DocumentList"]:
        return [DocumentList(documents) for documents in _grouped(self.documents)]


def _grouped(documents: Iterable[Document]) -> list[list[Document]]:
    groups = defaultdict(list)
    for document in documents:
        groups[document.title or ""].append(document)
    return [groups[title] for title in sorted(groups, key=lambda title: (not title, title.casefold()))]
