"""Invented news and advertising copy. Every place, firm and event here is made up."""

import random
import re

PLACES = """Alderwick Brackenford Cawdle Dunmarsh Eastholm Fennby Gorsewell Harrowmere Inchley Juniper Kelderby
Larkhithe Marlpit Netherquay Oxlade Pellingham Quarrend Rushmoor Saltby Thornwick Ullock Vexford Withymead Yarrow"""
FIRMS = """Abney Bagshaw Cobbold Drury Ellwood Farrant Gedge Hobday Ibbot Jessop Kemble Loxley Mudge Nuttall Orchard
Pym Quill Rudkin Sprague Tuckett Upjohn Voysey Whitlock Yelland Zouch Ashby Birtle Crabb Dimmock Fitch"""
STREETS = """Mill Chapel Bridge Market Wharf Castle Tanner Rope Abbey Corn Ferry Well Forge Malt Lock Kiln"""
GOODS = """boots lamps teas clocks ploughs bonnets pianos blankets bicycles seeds kettles saddles spectacles carpets
candles stoves umbrellas cheeses maps gloves ladders pickles trunks violins buttons mirrors soaps barrows inks ropes
quilts teapots brushes engines ribbons biscuits lanterns cradles"""
QUALITIES = """fine stout cheap new choice plain fancy sound light warm rare handsome durable polished imported seasoned
genuine superior useful elegant patent homely bright sturdy"""
BODIES = """council|harbour board|school committee|railway company|choral society|fire brigade|growers' union|
water works|rowing club|magistrates|canal trust|guardians|library board|millers|ferrymen|parish meeting"""
DEEDS = """approved|put off|inspected|debated|paid for|objected to|opened|measured|repaired|asked for|gave up|
praised|surveyed|voted on|reported on|took charge of"""
THINGS = """bridge|lighthouse|footpath|reading room|sea wall|bandstand|cattle market|reservoir|tramway|clock tower|
lifeboat|drain|orchard|gas main|pier|granary|toll gate|wash house|signal box|weir"""
TIMES = """on Monday|last week|after a long sitting|before noon|in heavy rain|by nine votes to four|at dusk|
for the third time|without a division|on Friday evening|amid some laughter|early in the spring|at short notice"""
SEQUELS = """the cost is put at {n} pounds|{n} people came to watch|work should take {n} days|nobody was hurt|
a letter from {place} was read|the {thing} stays shut meanwhile|tenders will be invited|{n} households have signed|
the matter goes back to the {body}|a {quality} {thing} is promised|carts must go round by {place}"""
PITCHES = """{Quality} {goods} and {quality} {goods} just in from {place}.|We keep {n} kinds of {goods}, all {quality}.|
Old {goods} taken in exchange for {quality} {goods}.|Ask to see our {quality} {goods} by the {thing}.|
{Goods} mended, {goods} lent, {goods} made to order.|Sent free to {place} and {place} within {n} days.|
Chosen by the {body} for {n} years.|No {goods} so {quality} this side of {place}.|
A lot of {n} {quality} {goods} must be cleared.|{Quality}, {quality} and {quality}: {goods} for every house."""
HEADLINES = """{Place} {thing} saved|New {thing} for {place}|The {body} meets|Storm at {place}|{Place} wants a {thing}|
Fire near the {thing}|{Goods} dearer at {place}|Dispute over the {thing}|A day with the {body}"""
SLOGANS = """{Quality} {goods}|{Goods}! {Goods}!|{Goods} for sale|{Place} {goods}|{Goods} & {goods}"""


def _choices(text: str) -> list[str]:
    """Phrases are parted by `|`, single words by spaces."""
    return [choice.strip() for choice in text.split("|" if "|" in text else None)]


class _Blanks(dict[str, str]):
    """Gives `format_map` a fresh word for each blank; a capital in the blank's name gives one in the word."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng

    def __missing__(self, blank: str) -> str:
        if blank == "n":
            return str(self.rng.randint(12, 480))
        word = self.rng.choice(_choices(_WORDS[blank.lower()]))
        return word[0].upper() + word[1:] if blank[0].isupper() else word


_WORDS = {"place": PLACES, "goods": GOODS, "quality": QUALITIES, "firm": FIRMS, "street": STREETS}
_WORDS |= {"body": BODIES, "deed": DEEDS, "thing": THINGS, "time": TIMES}


def compose(patterns: str, rng: random.Random) -> str:
    """One of the `|`-separated patterns, with its blanks filled."""
    text = rng.choice(patterns.split("|")).strip().format_map(_Blanks(rng))
    return re.sub(r"\b([Aa]) (?=[aeio])", r"\1n ", text)


def news(rng: random.Random) -> str:
    """A paragraph of one to three sentences."""
    openings = (
        "The {place} {body} {deed} the {thing} {time}|{Time} the {body} {deed} a {quality} {thing} at {place}|"
        "At {place} the {body} {deed} the old {thing}|A {thing} in {street} Street was talked of {time}"
    )
    return " ".join(
        compose(openings, rng) + rng.choice([", and ", "; ", ", though "]) + compose(SEQUELS, rng) + "."
        for _ in range(rng.randint(1, 3))
    )
