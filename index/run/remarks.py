"""What was done to pages, or doubted about them, told once for each kind."""

from collections import defaultdict
from collections.abc import Iterable

from tearsheet.index.discovery.listings import some
from tearsheet.index.discovery.source import Source
from tearsheet.index.messages import code_of, composed, with_hint

# The codes of the remarks which say that a page was changed.
CHANGES = "inverted", "turned", "turned-unsure", "split", "split-unasked", "split-through-print"
UNDO = with_hint(
    "undo", "To keep pages as they were scanned,", "index them again with --as-scanned.", "add them again as scanned."
)


class Remarks:
    def __init__(self) -> None:
        self._places: dict[str, list[str]] = defaultdict(list)

    def add(self, source: Source, picture: int, remarks: Iterable[str]) -> None:
        for remark in remarks:
            self._places[remark].append(f"{source.file}" + (f" (page {picture})" if picture > 1 else ""))

    def warnings(self) -> list[str]:
        lines = [
            composed("{} {}: {}.", f"{len(places):,} page{'s' * (len(places) > 1)}", remark, some(sorted(set(places))))
            for remark, places in self._places.items()
        ]
        return lines + [UNDO] * any(code_of(remark) in CHANGES for remark in self._places)
