"""One order: a book, campaigns and a buyer in; a PDF to print and a record of impressions out."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from tearsheet.engine.remake.book.outline import Bookmark, read_outline
from tearsheet.engine.remake.book.pdf import EncodedPicture, PdfWriter
from tearsheet.engine.remake.book.setting import DOTS_PER_INCH, Setting, read_page_size, set_pages
from tearsheet.engine.remake.book.survey import BookPage, FileName, Progress, keep_safe, sources_of, survey
from tearsheet.engine.remake.place.adverts import CampaignPicture, load_advert
from tearsheet.engine.remake.place.campaigns import BookCampaign, read_campaigns
from tearsheet.engine.remake.place.choices import Choice, explained
from tearsheet.engine.remake.place.keywords import TextReader
from tearsheet.engine.remake.place.matching import CampaignFit, match
from tearsheet.engine.remake.place.plan import PlacementPlan, make_plan
from tearsheet.engine.tables.writer import csv_bytes
from tearsheet.index.discovery.discover import absolute
from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import TearsheetError, message_of
from tearsheet.index.files import replacing, write_whole
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits
from tearsheet.index.messages import composed, joined

RECORD_COLUMNS = "date", "book", "pdf", "campaign", "placement", "page", "width mm", "height mm"
COARSE_DPI = 150  # below this, a picture prints visibly soft


@dataclass(frozen=True)
class PlacedBook:
    file: Path
    record: Path
    pages: int
    choices: list[Choice]  # one for each campaign, in the table's order
    warnings: list[str]


def place_adverts(
    book: FileName,
    *,
    campaigns: FileName,
    out: FileName,
    subjects: str | Iterable[str] = (),
    description: str = "",
    reader: str = "",
    earlier_readers: str | Iterable[str] = (),
    page_size: str | None = None,
    record: FileName | None = None,
    language: str = "eng",
    pictures_within: FileName | None = None,
    max_megapixels: float | None = None,
    progress: Progress | None = None,
) -> PlacedBook:
    """Write a clean copy of `book` (a PDF, or a folder of scans) to `out`, with the campaigns that suit it.

    `subjects` are BISAC codes or headings. `reader` describes the buyer, and is written nowhere. The record of
    impressions goes beside `out` unless `record` names a file. For a table from someone else, `pictures_within`
    names the only folder that its pictures may come from.
    """
    book, table, out = absolute(Path(book)), Path(campaigns), absolute(Path(out))
    record = absolute(Path(record)) if record else out.parent / f"{out.stem}.impressions.csv"
    limits, size = Limits(max_megapixels or DEFAULT_LIMITS.megapixels), read_page_size(page_size)
    warnings: list[str] = []
    warn, progress = warnings.append, progress or (lambda *_: None)
    rows = read_campaigns(table)
    sources = _book_files(book, table, rows, out, record, warn)

    matches = match(
        rows,
        subjects=_joined(subjects),
        description=description,
        earlier_readers=_joined(earlier_readers),
        reader=reader,
        warn=warn,
    )
    adverts = [_advert_or_error(row, Path(pictures_within) if pictures_within else None, limits) for row in rows]
    pages = survey(sources, limits, progress)
    setting, bookmarks = set_pages(pages, size, True, warn), read_outline(pages)
    plan = make_plan(_suitable(adverts, matches), pages, bookmarks, setting, TextReader(language, limits, warn))
    choices = [_choice(*parts, plan) for parts in zip(rows, adverts, matches, strict=True)]
    for advert, impression in plan.impressions.items():
        if (dpi := advert.size[0] / impression.box.w * DOTS_PER_INCH) < COARSE_DPI:
            warn(f"{advert.file}: prints at only {dpi:.0f} dpi, and will look soft. Ask for a larger picture.")

    with replacing(out) as scratch:
        with scratch.open("wb") as stream:
            _write_pdf(stream, plan, pages, bookmarks, setting, limits, progress)
        write_whole(record, _record(book, out, choices))
    return PlacedBook(out, record, len(plan.order), choices, list(dict.fromkeys(warnings)))


def _joined(texts: str | Iterable[str]) -> str:
    return texts if isinstance(texts, str) else "; ".join(texts)


def _book_files(
    book: Path, table: Path, rows: Sequence[BookCampaign], out: Path, record: Path, warn: Callable[[str], None]
) -> list[Source]:
    """Return the book's files, once it is sure that nothing read will be written over."""
    pictures = [row.image for row in rows if row.image and "\0" not in str(row.image)]
    sources = sources_of([book], "book", warn)
    keep_safe([table, *pictures, *(source.file for source in sources)], [out, record])
    if out == record:
        raise TearsheetError(f"{out}: the PDF and the record cannot be one file. Name another for the record.")
    if out.is_relative_to(book):
        raise TearsheetError(f"{out}: inside the book's folder it would be taken for pages. Write it somewhere else.")
    artwork = set(map(absolute, pictures))
    return [source for source in sources if source.file not in artwork] or sources


def _advert_or_error(campaign: BookCampaign, within: Path | None, limits: Limits) -> CampaignPicture | TearsheetError:
    try:
        return load_advert(campaign, within, limits)
    except TearsheetError as error:
        return error


def _suitable(
    adverts: Sequence[CampaignPicture | TearsheetError], matches: Sequence[CampaignFit]
) -> list[CampaignPicture]:
    """Return the campaigns that suit the book, best first.

    A margin advert has a second chance: a page on which its keyword stands is context enough.
    """
    return [
        advert
        for advert, fit in sorted(zip(adverts, matches, strict=True), key=lambda pair: pair[1].rank)
        if isinstance(advert, CampaignPicture)
        and fit.suits_buyer is not False
        and (fit.suits_book or advert.campaign.placement == "margin")
    ]


def _choice(
    campaign: BookCampaign, advert: CampaignPicture | TearsheetError, fit: CampaignFit, plan: PlacementPlan
) -> Choice:
    if isinstance(advert, TearsheetError):
        return Choice(campaign.name, explained(False, message_of(advert)), [], fit.distance, failed=True)
    placed = [plan.impressions[advert]] if advert in plan.impressions else []
    why = joined([plan.notes.get(advert, ""), fit.reason], "; ")
    return Choice(campaign.name, explained(bool(placed), composed("{}.", why)), placed, fit.distance, failed=False)


def _write_pdf(
    stream: IO[bytes],
    plan: PlacementPlan,
    pages: Sequence[BookPage],
    bookmarks: Sequence[Bookmark],
    setting: Setting,
    limits: Limits,
    progress: Progress,
) -> None:
    pdf = PdfWriter(stream)
    for number, page in enumerate(plan.order, 1):
        pictures = [
            EncodedPicture(advert.pixels(limits), impression.box, lossless=True)
            for advert, impression in plan.impressions.items()
            if impression.page == number
        ]
        if isinstance(page, int):
            if box := setting.frames[page - 1]:
                pictures.insert(0, EncodedPicture(pages[page - 1].cut_out(limits), box))
            progress(len(pages) + page, 2 * len(pages))
        pdf.add_page(setting.size, pictures)
    pdf.finish([bookmark._replace(page=plan.numbers[bookmark.page]) for bookmark in bookmarks])


def _record(book: Path, out: Path, choices: Sequence[Choice]) -> bytes:
    """Build the record that advertisers are billed by. Reasons are left out, since they tell the buyer's audiences."""
    today = datetime.date.today()
    return csv_bytes(
        RECORD_COLUMNS,
        [
            (today, book.name, out.name, choice.campaign, one.placement, one.page, one.width_mm, one.height_mm)
            for choice in choices
            for one in choice.placed
        ],
    )
