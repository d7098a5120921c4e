"""The tables of stated columns, of campaigns and of recurring adverts."""

GRIDS = """
CREATE TABLE grids (
    title TEXT NOT NULL,  -- case-folded
    since TEXT NOT NULL,  -- the first day on which it holds, or '' for all time
    columns INTEGER NOT NULL,  -- 0 for a title that is not sold by the column
    PRIMARY KEY (title, since)
);
"""

CAMPAIGNS = """
CREATE TABLE campaigns (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    day_first INTEGER,
    plan_name TEXT NOT NULL,
    plan BLOB NOT NULL
);
CREATE TABLE campaign_artwork (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    campaign INTEGER NOT NULL REFERENCES campaigns ON DELETE CASCADE,
    advert TEXT NOT NULL,  -- as the plan names it
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    content BLOB NOT NULL,
    UNIQUE (campaign, advert)
);
CREATE TABLE campaign_reviews (
    campaign INTEGER NOT NULL REFERENCES campaigns ON DELETE CASCADE,
    page INTEGER REFERENCES pages ON DELETE CASCADE,  -- NULL for a booking that has no printing
    advert TEXT NOT NULL,
    box TEXT NOT NULL,  -- JSON; or without a page, the outcome's key
    basis TEXT NOT NULL,  -- a hash of what the person was shown
    decision TEXT,
    note TEXT NOT NULL,
    time TEXT NOT NULL
);
CREATE INDEX campaign_reviews_by_campaign ON campaign_reviews (campaign);
CREATE INDEX campaign_reviews_by_page ON campaign_reviews (page);
CREATE TABLE campaign_searches (
    artwork INTEGER PRIMARY KEY REFERENCES campaign_artwork ON DELETE CASCADE,
    through INTEGER NOT NULL,  -- the pages with ids up to this have been searched
    release TEXT NOT NULL,
    unusable TEXT
);
CREATE TABLE campaign_hits (
    artwork INTEGER NOT NULL REFERENCES campaign_searches ON DELETE CASCADE,
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    hit TEXT NOT NULL
);
CREATE INDEX campaign_hits_by_artwork ON campaign_hits (artwork);
CREATE INDEX campaign_hits_by_page ON campaign_hits (page);
CREATE TABLE campaign_checks (
    campaign INTEGER PRIMARY KEY REFERENCES campaigns ON DELETE CASCADE,
    revision INTEGER NOT NULL,
    time TEXT NOT NULL,
    summary TEXT NOT NULL
);
-- A page that is measured or described anew may have other hits. That is rare, so all are searched again.
CREATE TRIGGER campaign_page_changed AFTER UPDATE OF paper_width, paper_height, dpi, sheet_width ON pages
BEGIN DELETE FROM campaign_searches; END;
"""
CAMPAIGNS_DERIVED = "campaign_searches", "campaign_hits", "campaign_checks"

RECURRING = """
CREATE TABLE recurring_pages (
    page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE,
    spaces TEXT NOT NULL,  -- JSON: boxes on the sheet
    compared INTEGER NOT NULL  -- 1 once its repeats have been looked for
);
CREATE TABLE recurring_adverts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL UNIQUE,  -- random: tells the same advert in another archive
    became INTEGER  -- the advert that it turned out to be, or to be a part of
);
CREATE TABLE recurring_printings (
    advert INTEGER NOT NULL REFERENCES recurring_adverts,
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    boxes TEXT NOT NULL,  -- JSON, on the sheet
    score REAL NOT NULL  -- the share of the sample that it shows; 2 for the sample itself
);
CREATE INDEX recurring_printings_by_advert ON recurring_printings (advert, page);
CREATE INDEX recurring_printings_by_page ON recurring_printings (page);
"""
RECURRING_TABLES = "recurring_pages", "recurring_adverts", "recurring_printings"
