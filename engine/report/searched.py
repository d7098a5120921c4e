"""What a search covered, so that a report's "not found" can be weighed."""

from collections import defaultdict
from dataclasses import dataclass

from tearsheet.engine.hits.wording import listed
from tearsheet.index.store.tables.pages import Document, Scope

MOST_TITLES = 8


@dataclass(frozen=True)
class Searched:
    scope: Scope
    documents: list[Document]  # those that the scope leaves, in date order
    verdict: str | None = None  # the only one that is shown

    @property
    def pages(self) -> int:
        return sum(document.pages for document in self.documents)

    def sentences(self) -> list[str]:
        title, since, until = self.scope.title, self.scope.since, self.scope.until
        given = {"titles that contain “{}”": title, "from {}": since, "up to {}": until}
        filters = [phrase.format(value) for phrase, value in given.items() if value]
        said = f"Filters: {', '.join(filters) or 'none'}."
        if self.verdict:
            said += f" Only hits with the verdict “{self.verdict}” are listed."
        if not self.pages:
            cause = "no page matches these filters" if filters else "the archive has no pages"
            return [said, f"Nothing was searched: {cause}."]
        by_title = defaultdict(list)
        for document in self.documents:
            by_title[document.title or "Untitled"].append(document)
        shown = sorted(by_title.items())[:MOST_TITLES]
        runs = [f"{title} ({run})" if (run := _run(some, len(shown) > 1)) else title for title, some in shown]
        runs += [f"{len(by_title) - MOST_TITLES:,} more"] * (len(by_title) > MOST_TITLES)
        return [said, f"Searched {_pages(self.pages)} of {listed(runs)}."]


def _run(documents: list[Document], counted: bool) -> str:
    dates = [document.date_text for document in documents if document.date_text]
    period = " to ".join(dict.fromkeys(dates[:1] + dates[-1:]))
    return ", ".join(filter(None, [counted * _pages(sum(document.pages for document in documents)), period]))


def _pages(count: int) -> str:
    return f"{count:,} page{'s' * (count != 1)}"
