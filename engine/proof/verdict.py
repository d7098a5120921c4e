"""Proofreading a match."""

from dataclasses import dataclass

from engine.spot.artwork import around
from engine.spot.assemble import Match, _area, clusters
from engine.spot.target import Target
from index.geometry import Box

VERDICTS = ("same", "rearranged", "altered", "partial")


@dataclass(frozen=True)
class Proof:
    verdict: str
    boxes: list[Box]  # on the page
    changes: list[Box]  # on the page
    art_changes: list[Box]  # on the match's artwork
    notes: list[str]


def proofread(target: Target, match: Match) -> Proof:
    lost = [around(match.art.words[w]) for w in clusters(match.art, match.owners < 0) if _area(match.art, w) > 25]
    verdict = "altered" if lost else "rearranged" if len(match.groups) > 1 else "same"
    return Proof(verdict, match.boxes, [box.through(match.pieces[0].to_page) for box in lost], lost, [])
