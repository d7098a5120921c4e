"""The figures of an archive, grouped by the block they were printed from."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tearsheet.engine.links.rank import visual_rank
from tearsheet.index.store.figures import SAME, Pair, all_pairs, figure_table
from tearsheet.index.store.store import Store


class Blocks:
    """Union-find over the pairs from one block. A block is named by one of its figures."""

    def __init__(self, pairs: Iterable[Pair]) -> None:
        self._parents: dict[int, int] = {}
        self._sizes: dict[int, int] = {}
        for pair in pairs:
            if pair.relation == SAME:
                self.join(pair.a, pair.b)

    def of(self, figure: int) -> int:
        while figure in self._parents:
            figure = self._parents[figure]
        return figure

    def size(self, figure: int) -> int:
        return self._sizes.get(self.of(figure), 1)

    def join(self, one: int, other: int) -> None:
        smaller, larger = sorted((self.of(one), self.of(other)), key=self.size)
        if smaller != larger:
            self._sizes[larger] = self.size(larger) + self.size(smaller)
            self._parents[smaller] = larger


@dataclass(frozen=True)
class Graph:
    """The arrays have a row for each figure, in order of id. Blocks are numbered from 0."""

    ids: np.ndarray
    pages: np.ndarray
    documents: np.ndarray
    shares: np.ndarray  # of the page's area
    blocks: np.ndarray
    likenesses: dict[int, dict[int, Pair]]  # from a block to those that look like it, with the best pair of each

    @classmethod
    def of(cls, store: Store) -> "Graph":
        with store.snapshot():
            table, pairs = np.array(figure_table(store)).reshape(-1, 4), all_pairs(store)
        ids, pages, documents = table[:, :3].astype("i8").T
        joined = Blocks(pairs)
        numbers: dict[int, int] = {}
        block_of = {figure: numbers.setdefault(joined.of(figure), len(numbers)) for figure in ids.tolist()}
        likenesses: dict[int, dict[int, Pair]] = defaultdict(dict)
        for pair in sorted(pairs, key=lambda pair: pair.score):
            if (one := block_of[pair.a]) != (other := block_of[pair.b]):
                likenesses[one][other] = likenesses[other][one] = pair
        return cls(ids, pages, documents, table[:, 3], np.array(list(block_of.values()), "i8"), dict(likenesses))

    @cached_property
    def members(self) -> list[list[int]]:
        """The rows of each block's figures."""
        members: list[list[int]] = [[] for _ in range(self.blocks.max(initial=-1) + 1)]
        for row, block in enumerate(self.blocks.tolist()):
            members[block].append(row)
        return members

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
        """The documents that print a block."""
        return set(self.documents[self.members[block]].tolist())
