"""Which advert a place on a page belongs to, when two lay claim to it. Whatever happens, an id leads somewhere."""

from collections.abc import Iterator
from contextlib import contextmanager

from tearsheet.index.store.tables.recurring_store import SAMPLE, RecurringStore, StoredPrinting

SAME_PLACE = 0.85  # of each of two printings, shared with the other
CONTESTED = 0.5  # of the smaller
FULL = 0.8  # a printing with this score shows all of its advert


def claim(kept: RecurringStore, advert: int | None, printing: StoredPrinting) -> int | None:
    """Record a printing of an advert, or the sample of a new one. Returns its advert, unless the place was refused.

    Two adverts that fill the same place are one. Otherwise the larger has it: where an advert was first met broken or
    cut short, its parts give way to the whole.
    """
    sharing = [(other, own, own.shared(printing.boxes)) for other, own in kept.on(printing.page)]
    rivals = [
        (other, own, shared) for other, own, shared in sharing if shared > CONTESTED * min(own.area, printing.area)
    ]
    for other, own, shared in rivals:
        if other == advert:
            return advert
        if shared >= SAME_PLACE * max(own.area, printing.area):
            if advert and min(own.score, printing.score) >= FULL:
                return _join(kept, advert, other)
            if printing.score <= own.score or not advert:
                return None
        elif own.area > printing.area:
            return None
    advert = advert or kept.new_advert()
    kept.add(advert, printing)
    for other, own, _ in rivals:
        kept.drop(other, own)
    for other in {other for other, *_ in rivals if not kept.printings(other)}:
        kept.forward(other, advert)
    return advert


@contextmanager
def dissolve(kept: RecurringStore, advert: int) -> Iterator[list[int]]:
    """Take an advert's printings away for the block, which lists the adverts it finds in their place.

    The largest of those takes over the id. With none, the printings come back.
    """
    printings, heirs = list(kept.printings(advert)), list[int]()
    for printing in printings:
        kept.drop(advert, printing)
    yield heirs
    if samples := [(sample.area, heir) for heir in heirs if (sample := kept.sample(heir))]:
        _join(kept, advert, max(samples)[1])
    else:
        for printing in printings:
            kept.add(advert, printing)


def _join(kept: RecurringStore, one: int, other: int) -> int:
    """Merge two adverts under the older id, and return that."""
    older, newer = sorted((one, other))
    has_sample = bool(kept.printings(older))
    for printing in list(kept.printings(newer)):
        kept.drop(newer, printing)
        kept.add(older, printing._replace(score=1.0) if has_sample and printing.score == SAMPLE else printing)
    kept.forward(newer, older)
    return older
