"""All that the web interface may use beyond the public names. None of it touches an archive, and none is public."""

from tearsheet.engine.audit.bookings import read_bookings
from tearsheet.engine.audit.outcomes import printed, tally
from tearsheet.engine.hits.hit import ranked
from tearsheet.engine.hits.wording import caveat, faults, in_words, label, listed, unchecked
from tearsheet.engine.query.query_file import read_query_file
from tearsheet.engine.remake.place.campaigns import read_campaigns
from tearsheet.engine.remake.place.choices import explained
from tearsheet.engine.report.hits import VERDICTS
from tearsheet.engine.report.pictures import compare
from tearsheet.engine.tables.lengths import read_page_sides
from tearsheet.index.calendar.periods import date_in_words, date_text
from tearsheet.index.errors import message_of
from tearsheet.index.files import write_whole
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.formats.sniffing import is_hidden, natural_key
from tearsheet.index.geometry import union
from tearsheet.index.imaging.clean import shrunk
from tearsheet.index.layout.parts import runs_leftwards
from tearsheet.index.messages import composed, in_browser
from tearsheet.index.records import plain, storable
from tearsheet.index.run.options import check_kind
from tearsheet.index.store.images.working_copy import TILE, WORKING_SIDE, level_count
from tearsheet.index.store.tables.pages import pattern_of

__all__ = [
    "TILE",
    "VERDICTS",
    "WORKING_SIDE",
    "caveat",
    "check_kind",
    "compare",
    "composed",
    "count_pages",
    "date_in_words",
    "date_text",
    "explained",
    "faults",
    "in_browser",
    "in_words",
    "is_hidden",
    "label",
    "level_count",
    "listed",
    "message_of",
    "natural_key",
    "pattern_of",
    "plain",
    "printed",
    "ranked",
    "read_bookings",
    "read_campaigns",
    "read_page",
    "read_page_sides",
    "read_query_file",
    "runs_leftwards",
    "shrunk",
    "storable",
    "tally",
    "unchecked",
    "union",
    "write_whole",
]
