"""Which advert a place on a page belongs to, when two lay claim to it. Whatever happens, an id leads somewhere."""

from collections.abc import Iterator
from contextlib import contextmanager

from tearsheet.engine.recurring.ledger import SAMPLE, Held, Ledger

SAME_PLACE = 0.85  # of each of two printings, shared with the other
CONTESTED = 0.5  # of the smaller
FULL = 0.8  # a printing with this score shows all of its advert


def claim(ledger: Ledger, advert: int | None, held: Held) -> int | None:
    """Record a printing of an advert, or the sample of a new one. Returns its advert, unless the place was refused.

    Two adverts that fill the same place are one. Otherwise the larger has it: where an advert was first met broken or
    cut short, its parts give way to the whole.
    """
    sharing = [(other, own, own.shared(held.boxes)) for other, own in ledger.on(held.page)]
    rivals = [(other, own, shared) for other, own, shared in sharing if shared > CONTESTED * min(own.area, held.area)]
    for other, own, shared in rivals:
        if other == advert:
            return advert
        if shared >= SAME_PLACE * max(own.area, held.area):
            if advert and min(own.score, held.score) >= FULL:
                return _join(ledger, advert, other)
            if held.score <= own.score or not advert:
                return None
        elif own.area > held.area:
            return None
    advert = advert or ledger.new_advert()
    ledger.add(advert, held)
    for other, own, _ in rivals:
        ledger.drop(other, own)
    for other in {other for other, *_ in rivals if not ledger.printings(other)}:
        ledger.forward(other, advert)
    return advert


@contextmanager
def dissolve(ledger: Ledger, advert: int) -> Iterator[list[int]]:
    """Take an advert's printings away for the block, which lists the adverts it finds in their place.

    The largest of those takes over the id. With none, the printings come back.
    """
    printings, heirs = list(ledger.printings(advert)), list[int]()
    for held in printings:
        ledger.drop(advert, held)
    yield heirs
    if samples := [(sample.area, heir) for heir in heirs if (sample := ledger.sample(heir))]:
        _join(ledger, advert, max(samples)[1])
    else:
        for held in printings:
            ledger.add(advert, held)


def _join(ledger: Ledger, one: int, other: int) -> int:
    """Under the older id."""
    older, newer = sorted((one, other))
    has_sample = bool(ledger.printings(older))
    for held in list(ledger.printings(newer)):
        ledger.drop(newer, held)
        ledger.add(older, held._replace(score=1.0) if has_sample and held.score == SAMPLE else held)
    ledger.forward(newer, older)
    return older
