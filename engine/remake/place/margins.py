"""Adverts in the margins of pages where their keywords stand. Lengths are dots."""

from collections.abc import Sequence
from typing import NamedTuple

from tearsheet.engine.remake.book.setting import MM, Setting, is_right_hand, pushed_into
from tearsheet.engine.remake.book.survey import BookPage
from tearsheet.engine.remake.place.adverts import CampaignPicture
from tearsheet.engine.remake.place.keywords import TextReader
from tearsheet.index.geometry import Box

FRAME_CLEARANCE = round(3 * MM)
# Under the last lines of a chapter there may be most of a page; a margin advert takes no more than this of it.
TALLEST_FOOT = 0.25  # of the page's height


class Spot(NamedTuple):
    page: int  # of the book, from 1
    margin: str  # outer or foot
    box: Box
    keyword: str


def margins(frame: Box, setting: Setting, number: int) -> dict[str, Box]:
    """Return the free space beside and under a frame. The two never meet, and neither lies at the binding."""
    safe, kept = setting.safe_area(number), frame.grown(FRAME_CLEARANCE)
    left, right = (kept.right, safe.right) if is_right_hand(number) else (safe.x, kept.x)
    foot_top = max(kept.bottom, safe.bottom - TALLEST_FOOT * setting.size[1])
    return {
        "outer": Box.between(left, frame.y, right, frame.bottom),
        "foot": Box.between(frame.x, foot_top, frame.right, safe.bottom),
    }


def place_in_margins(
    adverts: Sequence[CampaignPicture], book: Sequence[BookPage], setting: Setting, reader: TextReader
) -> dict[CampaignPicture, Spot | str]:
    """Return for each advert, given best first, its margin or why it has none.

    OCR is slow, so only pages with room are read, and only until every advert has a margin.
    """
    spaces = {n: margins(frame, setting, n) for n, frame in enumerate(setting.frames, 1) if frame}
    room = {advert: _room(advert, spaces) for advert in adverts}
    hopeful = [advert for advert in adverts if room[advert]]
    spots: dict[CampaignPicture, list[Spot]] = {advert: [] for advert in hopeful}
    given: dict[CampaignPicture, Spot] = {}
    for number in sorted({number for advert in hopeful for number in room[advert]}):
        text, frame = reader.read(book[number - 1]), spaces[number]["outer"]
        for advert in hopeful:
            if number in room[advert] and (found := text.find(advert.campaign.keywords)):
                keyword, depth = found
                for margin, box in room[advert][number]:
                    if margin == "outer":  # level with the word
                        box = pushed_into(box._replace(y=round(frame.y + depth * frame.h - box.h / 2)), frame)
                    spots[advert].append(Spot(number, margin, box, keyword))
        given = _share_out(spots)
        if len(given) == len(hopeful):
            break
    return {advert: given.get(advert) or _why_not(advert, spots, spaces, room, reader) for advert in adverts}


Room = dict[int, list[tuple[str, Box]]]  # by page: the margins that can hold an advert, with the larger fit first


def _room(advert: CampaignPicture, spaces: dict[int, dict[str, Box]]) -> Room:
    room: Room = {}
    for number, page in spaces.items():
        if fits := [(margin, box) for margin, space in page.items() if (box := advert.fitted(space))]:
            room[number] = sorted(fits, key=lambda fit: -fit[1].w)
    return room


def _share_out(spots: dict[CampaignPicture, list[Spot]]) -> dict[CampaignPicture, Spot]:
    """Match adverts to margins by augmenting paths: a better advert moves to make room, but is never put out."""
    holders: dict[tuple[int, str], tuple[CampaignPicture, Spot]] = {}

    def seat(advert: CampaignPicture, tried: set[tuple[int, str]]) -> bool:
        for spot in sorted(spots[advert], key=lambda spot: (spot.page, spot.margin) in holders):
            key = spot.page, spot.margin
            if key not in tried:
                tried.add(key)
                if key not in holders or seat(holders[key][0], tried):
                    holders[key] = advert, spot
                    return True
        return False

    for advert in spots:
        seat(advert, set())
    return dict(holders.values())


def _why_not(
    advert: CampaignPicture,
    spots: dict[CampaignPicture, list[Spot]],
    spaces: dict[int, dict[str, Box]],
    room: dict[CampaignPicture, Room],
    reader: TextReader,
) -> str:
    if not room[advert]:
        widest = max((advert.width_in(space) for page in spaces.values() for space in page.values()), default=0)
        return f"no margin is wide enough: it needs {advert.least_width:.4g} mm, and the most is {int(widest / MM)} mm"
    if spots[advert]:
        return "the margins beside its keywords went to campaigns that match better"
    if reader.trouble:
        return "its keywords were not found, since pages have no text layer and OCR is not installed for the language"
    if len(room[advert]) < len(spaces):
        return "only some pages have a margin wide enough, and none of its keywords stands on those"
    return "none of its keywords stands in the book"
