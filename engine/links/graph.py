"""The figures of an archive, grouped by the block they were printed from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tearsheet.engine.links.rank import visual_rank
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import corrections
from tearsheet.index.store.tables.figures import SAME, UNSURE, FigurePair, all_pairs, figure_table

PARTED = "parted"  # the pixels see one block, but a person keeps the groups apart


class BlockSets:
    """Union-find over the pairs from one block. A block is named by one of its figures.

    `ruled` gives the block that a person chose for a figure. No pair joins two such blocks.
    """

    def __init__(self, pairs: Iterable[FigurePair], ruled: Mapping[int, str] | None = None) -> None:
        self._parents: dict[int, int] = {}
        self._sizes: dict[int, int] = {}
        self._ruled = dict(ruled or {})
        firsts: dict[str, int] = {}
        for figure, block in list(self._ruled.items()):
            self.join(figure, firsts.setdefault(block, figure))
        # The strongest first, so that a new print goes to the one of two parted groups that it is more like.
        for pair in sorted((pair for pair in pairs if pair.relation == SAME), key=lambda pair: -pair.score):
            self.join(pair.a, pair.b)

    def of(self, figure: int) -> int:
        while figure in self._parents:
            figure = self._parents[figure]
        return figure

    def size(self, figure: int) -> int:
        return self._sizes.get(self.of(figure), 1)

    def join(self, one: int, other: int) -> None:
        smaller, larger = sorted((self.of(one), self.of(other)), key=self.size)
        chosen = {self._ruled[root] for root in (smaller, larger) if root in self._ruled}
        if smaller != larger and len(chosen) < 2:
            self._sizes[larger] = self.size(larger) + self.size(smaller)
            self._parents[smaller] = larger
            if chosen:
                self._ruled[larger] = chosen.pop()


@dataclass(frozen=True)
class Graph:
    """The figures and their blocks.

    The arrays have a row for each figure, in order of id, and blocks are numbered from 0.
    """

    ids: np.ndarray
    pages: np.ndarray
    documents: np.ndarray
    shares: np.ndarray  # of the page's area
    blocks: np.ndarray
    likenesses: dict[int, dict[int, FigurePair]]  # from a block to those that look like it, with the best pair of each
    scores: dict[int, float]  # for a figure, its best correlation with another print of its block
    prints: dict[int, tuple[str, bool]]  # the id recorded for a figure's block, and whether a person gave it
    unrecorded: dict[int, str]  # for the other figures, the id that a block of their own would get

    @classmethod
    def of(cls, store: Store) -> "Graph":
        with store.snapshot() as db:
            table, pairs = np.array(figure_table(store)).reshape(-1, 4), all_pairs(store)
            prints, unrecorded = corrections.get_prints(db), corrections.first_ids(db)
        ids, pages, documents = table[:, :3].astype("i8").T
        joined = BlockSets(pairs, {figure: block for figure, (block, ruled) in prints.items() if ruled})
        numbers: dict[int, int] = {}
        block_of = {figure: numbers.setdefault(joined.of(figure), len(numbers)) for figure in ids.tolist()}
        likenesses: dict[int, dict[int, FigurePair]] = defaultdict(dict)
        scores = {}
        # One clear pair of prints settles what a doubtful pair of the same two blocks leaves open.
        for pair in sorted(pairs, key=lambda pair: (pair.relation != UNSURE, pair.relation == SAME, pair.score)):
            if (one := block_of[pair.a]) != (other := block_of[pair.b]):
                shown = pair._replace(relation=PARTED) if pair.relation == SAME else pair
                likenesses[one][other] = likenesses[other][one] = shown
            elif pair.relation == SAME:
                scores[pair.a] = scores[pair.b] = pair.score
        blocks = np.array(list(block_of.values()), "i8")
        return cls(ids, pages, documents, table[:, 3], blocks, dict(likenesses), scores, prints, unrecorded)

    @cached_property
    def members(self) -> list[list[int]]:
        """The rows of each block's figures."""
        members: list[list[int]] = [[] for _ in range(self.blocks.max(initial=-1) + 1)]
        for row, block in enumerate(self.blocks.tolist()):
            members[block].append(row)
        return members

    @cached_property
    def block_of(self) -> dict[int, int]:
        return dict(zip(self.ids.tolist(), self.blocks.tolist(), strict=True))

    @cached_property
    def block_ids(self) -> dict[int, str]:
        """Each block's lasting id: the one a person gave, else its oldest. When a group splits, one half keeps it."""
        found: dict[int, str] = {}
        taken = set()
        for figure, (name, _) in sorted(self.prints.items(), key=lambda item: not item[1][1]):
            if self.block_of[figure] not in found and name not in taken:
                found[self.block_of[figure]] = name
                taken.add(name)
        for figure, block in self.block_of.items():
            if block not in found:
                name = self.unrecorded.get(figure) or self.prints[figure][0]
                found[block] = corrections.new_id(name, figure) if name in taken else name
                taken.add(found[block])
        return found

    @cached_property
    def named(self) -> dict[str, int]:
        """The block that each id leads to, with those that its prints had before they were linked."""
        former = self.unrecorded | {figure: name for figure, (name, _) in self.prints.items()}
        aliases = {name: self.block_of[figure] for figure, name in former.items()}
        return aliases | {name: block for block, name in self.block_ids.items()}

    @cached_property
    def printings(self) -> np.ndarray:
        """For each row, how many prints its block has."""
        return np.bincount(self.blocks)[self.blocks]

    @cached_property
    def ranks(self) -> np.ndarray:
        alike = [(one, other) for one, others in self.likenesses.items() for other in others]
        return visual_rank(self.blocks, self.documents, self.shares, np.array(alike, "i8").reshape(-1, 2))

    @cached_property
    def book_ranks(self) -> dict[int, float]:
        """A document's rank is the sum of its figures'."""
        documents, owners = np.unique(self.documents, return_inverse=True)
        return dict(zip(documents.tolist(), np.bincount(owners, self.ranks).round(3).tolist(), strict=True))

    def holders(self, block: int) -> set[int]:
        """Return the documents that print a block."""
        return set(self.documents[self.members[block]].tolist())

    def figures_of(self, block: int) -> list[int]:
        return self.ids[self.members[block]].tolist()


def record_ids(store: Store) -> Graph:
    """Write down each figure's block, so that its id outlasts the prints from which it came."""
    with store.transaction() as db:
        graph = Graph.of(store)
        living = set(graph.block_ids.values())
        for figure, block in graph.block_of.items():
            now, before = graph.block_ids[block], graph.prints.get(figure, (graph.unrecorded.get(figure),))[0]
            if figure not in graph.prints or before != now:
                corrections.put_prints(db, [figure], now, ruled=False)
            if before and before not in living:
                corrections.put_block(db, before, joined_to=now)
    return graph
