"""The order of the printed pages, with whole-page adverts bound in."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tearsheet.engine.remake.book.setting import is_right_hand
from tearsheet.engine.remake.place.adverts import CampaignPicture


class Insert(NamedTuple):
    advert: CampaignPicture
    placement: str  # front, back or chapter
    before: int  # a page of the book; one past the last for the back


# A page of the book by its number, an advert's page, or a blank one.
Printed = int | Insert | None


def inserts_for(adverts: Sequence[CampaignPicture], breaks: Sequence[int], pages: int) -> list[Insert]:
    """Choose where whole-page adverts go, given best first.

    The best `page` advert takes the front if it is free; chapter adverts spread evenly.
    """
    between = [advert for advert in adverts if advert.campaign.placement == "chapter"]
    step = max(1, len(breaks) / max(1, len(between)))
    inserts = [Insert(advert, "chapter", breaks[int(n * step) % len(breaks)]) for n, advert in enumerate(between)]
    front_is_free = all(advert.campaign.placement != "front" for advert in adverts)
    for advert in adverts:
        if advert.campaign.placement == "front" or (advert.campaign.placement == "page" and front_is_free):
            inserts.append(Insert(advert, "front", 1))
            front_is_free = False
        elif advert.campaign.placement != "chapter":
            inserts.append(Insert(advert, "back", pages + 1))
    return inserts


def bound(inserts: Sequence[Insert], pages: int) -> list[Printed]:
    """Put the inserts among the book's pages.

    Pages go in by twos, so that the book's own keep their sides. An advert paired with a blank is on the right.
    """
    waiting: dict[int, list[Printed]] = defaultdict(list)
    for insert in inserts:
        waiting[insert.before].append(insert)
    order: list[Printed] = []
    for number in range(1, pages + 1):
        added = waiting[number]
        if len(added) % 2:
            added.insert(len(added) if is_right_hand(number) else 0, None)
        order += [*added, number]
    return order + waiting[pages + 1]
