"""The whole schema, put together from its parts. docs/reference/archive-format.md describes it."""

import zlib

from tearsheet.index.store.schema import adverts, figures, pages
from tearsheet.index.store.schema.extension import SchemaExtension

FORMAT = 2
APPLICATION_ID = 0x54534854  # "TSHT"

# Their steps run in this order. Their names are stored in archives, and so cannot change.
EXTENSIONS: tuple[SchemaExtension, ...] = (
    SchemaExtension("words", pages.WORDS, step="maintenance.migrate_text:migrate_text", step_after_merge=True),
    SchemaExtension("links", figures.LINKS, step="tables.figures:relink", derived=figures.LINKS_DERIVED),
    SchemaExtension("rulings", figures.CORRECTIONS, merge="tables.corrections:merge"),
    SchemaExtension("facts", figures.FACTS, merge="tables.facts:merge"),
    SchemaExtension("cuts", pages.CUTS),
    SchemaExtension("grids", adverts.GRIDS, merge="tables.grids:merge_grids"),
    SchemaExtension("campaigns", adverts.CAMPAIGNS, derived=adverts.CAMPAIGNS_DERIVED, merge="tables.campaigns:merge"),
    SchemaExtension("poses", pages.POSES),
    SchemaExtension("parts", pages.PARTS),
    SchemaExtension("recurring", adverts.RECURRING, merge="tables.recurring:merge", merged=adverts.RECURRING_TABLES),
    SchemaExtension(
        "search index", pages.PAIR_KEYS, step="search.shards:migrate", step_after_merge=True,
        derived=("key_tables", "keyed"),
    ),
)  # fmt: skip
SCHEMA = pages.CORE + pages.COUNTERS + "".join(extension.schema for extension in EXTENSIONS)
DERIVED = frozenset(table for extension in EXTENSIONS for table in extension.derived)
# The migration's first step adds the tables. Its name spares each opening a comparison of them all.
TABLES_STEP = f"tables {zlib.crc32(SCHEMA.encode()):08x}"
