"""VisualRank (Jing and Baluja): PageRank over the links between figures."""

import numpy as np

DAMPING = 0.85
# The weight of a link to a copy; a link to a print from the same block has 1.
COPY_WEIGHT = 0.4
# Every figure also has a link of this weight to a fresh start. Groups are cliques, over which plain PageRank is flat:
# it would rank a cut that two books share with one that twenty do.
RESTART_WEIGHT = 1.0
# 0.85 to this power is under a millionth.
ITERATIONS = 90


def visual_rank(blocks: np.ndarray, documents: np.ndarray, shares: np.ndarray, alike: np.ndarray) -> np.ndarray:
    """Return each figure's rank; their mean is 1. `alike` lists the blocks that are copies of each other, both ways
    round.

    A figure links to the other books' prints of its block and to the prints of its copies. Those links are summed block
    by block and never listed, so an ornament printed n times costs n, not n².
    """
    if not len(blocks):
        return np.empty(0)
    in_book = np.unique(blocks * (documents.max() + 1) + documents, return_inverse=True)[1]
    # However often a book repeats a block, its prints there share one vote.
    votes = 1 / np.bincount(in_book)[in_book]

    def from_linked(values: np.ndarray) -> np.ndarray:
        by_block = np.bincount(blocks, values)
        from_copies = np.bincount(alike[:, 0], by_block[alike[:, 1]], len(by_block))
        return votes * ((by_block + COPY_WEIGHT * from_copies)[blocks] - np.bincount(in_book, values)[in_book])

    outgoing = from_linked(votes) / votes + RESTART_WEIGHT
    # The walk starts on large figures more often than on small ornaments.
    start = np.sqrt(shares) * votes + 1e-12
    start /= start.sum()
    ranks = start
    for _ in range(ITERATIONS):
        followed = DAMPING * from_linked(ranks / outgoing)
        ranks = followed + (1 - followed.sum()) * start
    return ranks * len(ranks)
