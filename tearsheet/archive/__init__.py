"""The Archive class: the one path for the commands, the web interface and programs. Each module adds one topic."""

from tearsheet.archive.advertising import Space
from tearsheet.archive.adverts import Adverts
from tearsheet.archive.blocks import Blocks
from tearsheet.archive.browsing import Browsing
from tearsheet.archive.campaigns import Campaigns
from tearsheet.archive.finding import Spotting
from tearsheet.archive.indexing import Indexing
from tearsheet.archive.organising import Organising
from tearsheet.archive.reading import Reading
from tearsheet.archive.upkeep import Upkeep
from tearsheet.archive.words import Words


class Archive(Indexing, Adverts, Campaigns, Space, Spotting, Blocks, Words, Reading, Organising, Browsing, Upkeep):
    """A folder of indexed pages. One object may be used from many threads.

    `create` makes the archive if it is not there. `scheduler` is the address of a Dask cluster, whose workers then
    index the pages and search the shards.

    Wherever `title`, `since` and `until` appear they narrow the question: to titles that contain the text in any
    letter case, and to editions between the dates, both included.
    """
