"""From the adverts that suit a book to the page and the box of each."""

from collections.abc import Sequence
from dataclasses import dataclass

from tearsheet.engine.remake.book.outline import Bookmark
from tearsheet.engine.remake.book.setting import MM, Setting
from tearsheet.engine.remake.book.survey import BookPage
from tearsheet.engine.remake.place.adverts import CampaignPicture
from tearsheet.engine.remake.place.chapters import chapter_breaks
from tearsheet.engine.remake.place.choices import Impression
from tearsheet.engine.remake.place.keywords import TextReader
from tearsheet.engine.remake.place.leaves import Insert, Printed, bound, inserts_for
from tearsheet.engine.remake.place.margins import Spot, place_in_margins
from tearsheet.index.geometry import Box


@dataclass(frozen=True)
class PlacementPlan:
    order: list[Printed]
    numbers: dict[int, int]  # each page of the book, and its number in the PDF
    impressions: dict[CampaignPicture, Impression]
    notes: dict[CampaignPicture, str]  # where each advert went, or why it found no place


def make_plan(
    adverts: Sequence[CampaignPicture],
    book: Sequence[BookPage],
    bookmarks: Sequence[Bookmark],
    setting: Setting,
    reader: TextReader,
) -> PlacementPlan:
    """Choose a page and a box for each advert, given best first."""
    breaks, source = chapter_breaks(bookmarks, [page.contents for page in book])
    whole = [advert for advert in adverts if advert.campaign.placement != "margin"]
    notes = {advert: why for advert in whole if (why := _why_no_page(advert, setting, breaks))}
    order = bound(inserts_for([advert for advert in whole if advert not in notes], breaks, len(book)), len(book))
    numbers = {page: number for number, page in enumerate(order, 1) if isinstance(page, int)}
    impressions = {}

    def put(advert: CampaignPicture, number: int, box: Box, placement: str, note: str) -> None:
        impressions[advert] = Impression(
            number, setting.size, box, placement, round(box.w / MM, 1), round(box.h / MM, 1)
        )
        notes[advert] = note

    for number, page in enumerate(order, 1):
        if isinstance(page, Insert) and (box := page.advert.fitted(setting.safe_area(number))):
            where = (
                f"between chapters, found from {source}" if page.placement == "chapter" else f"at the {page.placement}"
            )
            put(page.advert, number, box, page.placement, f"a whole page {where}")
    in_margins = [advert for advert in adverts if advert.campaign.placement == "margin"]
    for advert, spot in place_in_margins(in_margins, book, setting, reader).items():
        if isinstance(spot, Spot):
            note = f"in the {spot.margin} margin of a page where '{spot.keyword}' stands"
            put(advert, numbers[spot.page], spot.box, "margin", note)
        else:
            notes[advert] = spot
    return PlacementPlan(order, numbers, impressions, notes)


def _why_no_page(advert: CampaignPicture, setting: Setting, breaks: Sequence[int]) -> str:
    if not advert.fitted(setting.safe_area(1)):
        widest = int(advert.width_in(setting.safe_area(1)) / MM)
        return f"the page is not wide enough: it needs {advert.least_width:.4g} mm, and the most is {widest} mm"
    if advert.campaign.placement == "chapter" and not breaks:
        return "no break between chapters was found, in the outline or the layout"
    return ""
