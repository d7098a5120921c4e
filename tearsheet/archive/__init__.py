"""The Archive class: the one path for the commands, the web interface and programs. Each module adds one topic."""

from tearsheet.archive.advertising import AdvertisingMixin
from tearsheet.archive.auditing import AuditingMixin
from tearsheet.archive.blocks import BlocksMixin
from tearsheet.archive.browsing import BrowsingMixin
from tearsheet.archive.campaigns import CampaignsMixin
from tearsheet.archive.finding import FindingMixin
from tearsheet.archive.indexing import IndexingMixin
from tearsheet.archive.organising import OrganisingMixin
from tearsheet.archive.page_text import PageTextMixin
from tearsheet.archive.upkeep import UpkeepMixin
from tearsheet.archive.words import WordsMixin


class Archive(
    IndexingMixin,
    AuditingMixin,
    CampaignsMixin,
    AdvertisingMixin,
    FindingMixin,
    BlocksMixin,
    WordsMixin,
    PageTextMixin,
    OrganisingMixin,
    BrowsingMixin,
    UpkeepMixin,
):
    """A folder of indexed pages. One object may be used from many threads.

    `create` makes the archive if it is not there. `scheduler` is the address of a Dask cluster, whose workers then
    index the pages and search the shards.

    Wherever `title`, `since` and `until` appear they narrow the question: to titles that contain the text in any
    letter case, and to editions between the dates, both included.
    """
