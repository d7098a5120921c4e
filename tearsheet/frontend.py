"""All that the web interface may use beyond the public names. None of it touches an archive, and none is public."""

from tearsheet.engine.audit.bookings import read_bookings
from tearsheet.engine.audit.outcomes import printed, tally
from tearsheet.engine.hits import ranked
from tearsheet.engine.proof.pictures import compare
from tearsheet.engine.remake.place.campaigns import read_campaigns
from tearsheet.engine.report.hits import VERDICTS
from tearsheet.engine.report.wording import caveat, faults, in_words, label, listed, unchecked
from tearsheet.engine.spot.delivery import read_delivery
from tearsheet.engine.tables.lengths import read_page_sides
from tearsheet.index.files import write_whole
from tearsheet.index.geometry import union
from tearsheet.index.imaging.clean import shrunk
from tearsheet.index.layout.parts import runs_leftwards
from tearsheet.index.records import plain
from tearsheet.index.run.options import check_kind
from tearsheet.index.sources.formats import is_hidden, natural_key
from tearsheet.index.sources.reader import count_pages, read_page
from tearsheet.index.store.images import TILE, WORKING_SIDE, level_count
from tearsheet.index.store.schema import storable

__all__ = [
    "TILE",
    "VERDICTS",
    "WORKING_SIDE",
    "caveat",
    "check_kind",
    "compare",
    "count_pages",
    "faults",
    "in_words",
    "is_hidden",
    "label",
    "level_count",
    "listed",
    "natural_key",
    "plain",
    "printed",
    "ranked",
    "read_bookings",
    "read_campaigns",
    "read_delivery",
    "read_page",
    "read_page_sides",
    "runs_leftwards",
    "shrunk",
    "storable",
    "tally",
    "unchecked",
    "union",
    "write_whole",
]
