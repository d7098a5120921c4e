"""What was done to pages, or doubted about them, told once for each kind."""

from collections import defaultdict
from collections.abc import Iterable

from tearsheet.index.sources.listings import some
from tearsheet.index.sources.source import Source

UNDO = "To keep pages as they were scanned, index them again with --as-scanned."


class Remarks:
    def __init__(self) -> None:
        self._places: dict[str, list[str]] = defaultdict(list)

    def add(self, source: Source, picture: int, remarks: Iterable[str]) -> None:
        for remark in remarks:
            self._places[remark].append(f"{source.file}" + (f" (page {picture})" if picture > 1 else ""))

    def warnings(self) -> list[str]:
        lines = [
            f"{len(places):,} page{'s' * (len(places) > 1)} {remark}: {some(sorted(set(places)))}."
            for remark, places in self._places.items()
        ]
        return lines + [UNDO] * any(not remark.startswith(("left", "with")) for remark in self._places)
