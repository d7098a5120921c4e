"""Query-by-example search for scanned print.

The names in `__all__` are the whole public interface; docs/reference/python.md describes them. Each is imported
when first used, so that the command line starts quickly.
"""

import importlib
from pathlib import Path
from typing import Any

# A wheel has index/, engine/ and webui/ inside this package. In a checkout they lie beside it.
if not Path(__file__).with_name("index").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

_HOMES = {
    "tearsheet.archive": "Archive",
    "tearsheet.layouts": "PageLayout layout_pages",
    "tearsheet.index.errors": "ArchiveError TearsheetError UnreadableFile",
    "tearsheet.index.geometry": "Box",
    "tearsheet.index.run.indexer": "IndexReport Progress",
    "tearsheet.index.run.dry_run": "IndexPlan PlannedFile",
    "tearsheet.index.layout.parts": "Layout",
    "tearsheet.index.store.tables.pages": "Document Failure NotInArchive Page",
    "tearsheet.index.store.maintenance.status": "Status",
    "tearsheet.engine.hits.hit": "Hit",
    "tearsheet.engine.proof.findings": "Finding",
    "tearsheet.engine.measure.size": "Measure",
    "tearsheet.index.store.maintenance.check": "Checked Problem",
    "tearsheet.index.store.maintenance.compact": "Compacted",
    "tearsheet.index.store.maintenance.merge": "Merged",
    "tearsheet.engine.words.search": "ArticleHit",
    "tearsheet.engine.words.passages": "Passage",
    "tearsheet.engine.campaigns.checks": "Campaign",
    "tearsheet.engine.campaigns.reviews": "ReviewedOutcome",
    "tearsheet.engine.citation": "Citation",
    "tearsheet.engine.links.catalogue": "Catalogued",
    "tearsheet.engine.links.wear": "Overlay",
    "tearsheet.engine.links.queries": "Figure FigureGroup Preview PreviewPage RelatedBook",
    "tearsheet.engine.measure.columns": "Grid",
    "tearsheet.engine.measure.adverts": "AdvertItem Advertising",
    "tearsheet.engine.audit.outcomes": "Outcome",
    "tearsheet.engine.recurring.adverts": "Printing RecurringAdvert",
    "tearsheet.engine.remake.clean": "CleanedPages clean_pages",
    "tearsheet.engine.remake.place.choices": "Choice Impression",
    "tearsheet.engine.remake.place.order": "PlacedBook place_adverts",
    "tearsheet.engine.remake.reflow.comic": "Reflowed reflow_comic",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'tearsheet' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
