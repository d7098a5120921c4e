"""A paper's habits: its grid, its type and its rules. Lengths are px."""

import random
from dataclasses import dataclass, replace
from typing import Literal

from data.dailies.founts import Case, Founts, TypeStyle

PITCH = 14  # from one line of body type to the next

# Old papers run their columns on, those of the mid-century interlock their stories, and modern ones keep to modules.
Era = Literal["old", "mid-century", "modern"]
Alignment = Literal["left", "centre", "stepped", "full"]


@dataclass(frozen=True)
class House:
    period: Era
    columns: int
    column: int  # from the start of one to the start of the next
    gutter: int
    depth: int  # of the print
    body: TypeStyle
    bold: TypeStyle
    italic: TypeStyle
    displays: tuple[TypeStyle, ...]
    alignment: Alignment
    justified: bool
    indent: int
    paragraph_space: int
    air: float  # how much white stands around headlines; 1 is usual
    column_rules: bool
    rules_in_stories: bool  # also between the columns of one story
    rule_ink: int
    cut_offs: float  # the chance of a full rule over a story that starts under other columns than its own
    dashes: float  # the chance of a short rule at the end of a story
    dash: float  # its share of the measure
    white: int  # over a heading that no rule marks off
    runs_on: bool  # its stories fill one column after another

    @classmethod
    def random(cls, rng: random.Random, founts: Founts) -> "House":
        periods: list[Era] = ["old", "mid-century", "modern"]
        (period,) = rng.choices(periods, (0.27, 0.45, 0.28))
        old, modern = period == "old", period == "modern"
        columns = rng.choice([3, 4, 4, 5, 6] if modern else [4, 5, 6, 6, 7] if old else [6, 7, 8, 8, 8, 9])
        small = rng.random() < (0.45 if modern else 0.25)  # a magazine, a newsletter or a part of a page
        columns = rng.choice([2, 2, 3] if modern else [2, 3, 3, 4]) if small else columns
        column = PITCH * rng.uniform(*((12, 21) if modern else (14, 23) if old else (10.5, 18.5)))
        ruled = rng.random() < (0.15 if modern else 0.88 if old else 0.7)
        gutter = PITCH * rng.uniform(*((0.6, 1.7) if modern else (0.3, 1.5 if small else 1.0) if ruled else (0.6, 1.3)))
        body = TypeStyle(rng.choice(founts.roman), PITCH * rng.uniform(0.72, 1.08), width=rng.uniform(0.85, 1.2))
        body = replace(body, tight=rng.random() < 0.6)
        alignments: list[Alignment] = ["left", "centre", "stepped", "full"]
        return cls(
            period, columns, round(column), round(gutter),
            round(min(200 * PITCH, columns * column * rng.uniform(1.0 if small else 1.3, 1.65))),
            body, replace(body, file=rng.choice(founts.bold)), replace(body, file=rng.choice(founts.italic)),
            tuple(_display(rng, founts, period) for _ in range(rng.randint(2, 3 if modern else 6))),
            rng.choices(alignments, (7, 3, 0, 1) if modern else (0, 6, 3, 1) if old else (4, 2, 3, 1))[0],
            not modern or rng.random() < 0.55,
            round(PITCH * rng.uniform(0.7, 1.3)) * (not modern or rng.random() < 0.7),
            rng.choice([0, 0, 0, 2, 4, 7]),
            rng.uniform(0.3, 2.2) if modern else rng.triangular(0.2, 1.8, 0.5),
            ruled, ruled and rng.random() < 0.75, rng.choice([45, 60, 90, 130, 190, 255, 255]),
            rng.choice([0, 0.5, 1]) if modern or not ruled else rng.choice([0.6, 0.95, 1]),
            0 if modern else 0.97 * (ruled or rng.random() < 0.5) if old else rng.choice([0, 0, 0.4, 0.95, 0.95]),
            rng.uniform(0.26, 0.6), round(PITCH * rng.choice([0, 0, 0, 1, 1.6])), old or (small and rng.random() < 0.6),
        )  # fmt: skip


def _display(rng: random.Random, founts: Founts, period: Era) -> TypeStyle:
    file = rng.choice(rng.choices([founts.bold, founts.roman, founts.italic, founts.every], (6, 1.5, 2.5, 0.7))[0])
    case: Case = "capitals" if rng.random() < {"old": 0.55, "mid-century": 0.22, "modern": 0.1}[period] else "title"
    if period == "modern" and rng.random() < 0.7:
        case = "prose"
    width = rng.uniform(0.75 if period == "modern" else 0.5, 1.2)
    return TypeStyle(file, PITCH, case, width, rng.choice([0, 0, 0, 0.03]), rng.random() < 0.6)
