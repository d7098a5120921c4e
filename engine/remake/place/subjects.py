"""BISAC subject codes as words. Only the section, a code's three letters, is known; the full list is licensed."""

import re
from collections.abc import Callable

CODE = re.compile(r"\b([A-Za-z]{3}) ?\d{6}\b")
# Each section's subject, with a few words that advertisers use for it.
SECTIONS = {
    "ANT": "antiques collectibles collecting auction",
    "ARC": "architecture buildings",
    "ART": "art painting drawing sculpture",
    "BIB": "bibles scripture christian",
    "BIO": "biography autobiography memoir",
    "BUS": "business economics finance management",
    "CGN": "comics graphic novels manga",
    "CKB": "cooking cookery food recipes kitchen baking",
    "COM": "computers software programming",
    "CRA": "crafts hobbies sewing knitting",
    "DES": "design fashion typography",
    "DRA": "drama plays theatre theater",
    "EDU": "education teaching school",
    "FAM": "family relationships parenting",
    "FIC": "fiction novels stories",
    "FOR": "foreign language study",
    "GAM": "games activities puzzles",
    "GAR": "gardening plants flowers seeds",
    "HEA": "health fitness diet exercise",
    "HIS": "history historical heritage",
    "HOM": "house home furniture decorating",
    "HUM": "humor humour comedy",
    "JNF": "juvenile nonfiction children",
    "JUV": "juvenile fiction children stories",
    "LAN": "language arts writing linguistics",
    "LAW": "law legal",
    "LCO": "literary collections literature essays",
    "LIT": "literary criticism literature",
    "MAT": "mathematics maths",
    "MED": "medical medicine nursing",
    "MUS": "music instruments songs",
    "NAT": "nature wildlife animals birds",
    "OCC": "body mind spirit meditation",
    "PER": "performing arts film dance theatre theater",
    "PET": "pets dogs cats",
    "PHI": "philosophy ethics",
    "PHO": "photography cameras",
    "POE": "poetry poems verse",
    "POL": "political science politics government",
    "PSY": "psychology",
    "REF": "reference dictionaries encyclopedias",
    "REL": "religion faith theology",
    "SCI": "science physics chemistry biology astronomy",
    "SEL": "self-help motivation",
    "SOC": "social science sociology anthropology",
    "SPO": "sports recreation outdoors",
    "STU": "study aids exams",
    "TEC": "technology engineering",
    "TRA": "transportation transport cars railways ships aviation",
    "TRU": "true crime",
    "TRV": "travel holidays tours hotels",
    "YAF": "young adult fiction teenagers",
    "YAN": "young adult nonfiction teenagers",
}


def spelt_out(text: str, warn: Callable[[str], None]) -> str:
    """Return the text with each code followed by its section's words."""

    def words(code: re.Match[str]) -> str:
        if code[1].upper() not in SECTIONS:
            warn(f"{code[0]} is in no BISAC section. Check the code, or give the subject in words.")
        return f"{code[0].replace(' ', '')} {SECTIONS.get(code[1].upper(), '')}"

    return CODE.sub(words, text)
