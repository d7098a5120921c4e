"""Query-by-example search for scanned print.

The names in `__all__` are the whole public interface; docs/python.md describes them. Each is imported when first
used, so that the command line starts quickly.
"""

import importlib
from typing import Any

_HOMES = {
    "tearsheet.archive": "Archive",
    "tearsheet.layouts": "PageLayout layout_pages",
    "index.errors": "ArchiveError TearsheetError UnreadableFile",
    "index.geometry": "Box",
    "index.indexer": "IndexReport Progress",
    "index.layout.parts": "Layout",
    "index.store.pages": "Document Failure NotInArchive Page",
    "index.store.status": "Status",
    "engine.hits": "Hit",
    "engine.proof.measure": "Measure",
    "index.store.check": "Checked Problem",
    "index.store.compact": "Compacted",
    "index.store.merge": "Merged",
    "engine.search": "ArticleHit",
    "engine.links.answers": "Figure FigureGroup Preview PreviewPage RelatedBook",
    "engine.audit": "Outcome",
    "engine.recurring.adverts": "Printing RecurringAdvert",
    "engine.clean": "CleanedPages clean_pages",
    "engine.place.choices": "Choice Impression",
    "engine.place.order": "PlacedBook place_adverts",
    "engine.reflow.comic": "Reflowed reflow_comic",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'tearsheet' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
