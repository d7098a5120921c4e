"""Bring the links up to date: only figures that have not been searched for are."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from tearsheet.engine.links.candidates import UNBOXED, Guess, candidates, guesses
from tearsheet.engine.links.graph import BlockSets, record_ids
from tearsheet.engine.links.impression import FigureImage
from tearsheet.engine.links.pairs import FigureCandidate, Relation, relate
from tearsheet.engine.links.thumbnails import ThumbnailMatch, Thumbnails, make_thumbnails
from tearsheet.engine.search import threads
from tearsheet.index.errors import ArchiveError
from tearsheet.index.run.workers import cores
from tearsheet.index.store.search.segments import Segment, segments
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import figures as stored
from tearsheet.index.store.tables.figures import PART, SAME, UNSURE, FigurePair, StoredFigure
from tearsheet.index.store.tables.pages import EVERYTHING

# A figure is compared with this many members of any one group, so in a small group every pair is confirmed.
# In a larger one, the prints that one search brings in need no search of their own: they would find only each other.
MAX_COMPARED = 6


def update_links(store: Store, progress: Callable[[int, int], object] | None = None) -> int:
    """Link the new figures, and return their number. Each is recorded as it is done, so an interrupted run resumes."""
    waiting = stored.unlinked(store)
    if not waiting:
        return 0
    make_thumbnails(store)
    run = _Linker(store, waiting)
    for start in range(0, len(waiting), cores()):
        batch = [figure for figure in waiting[start : start + cores()] if figure in run.left]
        while run.left.intersection(batch):
            before = store.changes
            try:
                run.link(batch)
            except ArchiveError:
                if store.changes == before:
                    raise  # else a page or a shard was taken away while it was being read
        if progress and batch:
            progress(len(waiting) - len(run.left), len(waiting))
    make_thumbnails(store)  # of the boxes that were corrected
    record_ids(store)
    return len(waiting)


class _Linker:
    def __init__(self, store: Store, waiting: list[int]) -> None:
        pairs = stored.all_pairs(store)
        self.left = set(waiting)
        self._store, self._blocks = store, BlockSets(pairs)
        self._thumbnails = Thumbnails(stored.get_thumbnails(store), len(waiting))
        # A doubtful pair is tried again from its other side.
        self._settled = {(pair.a, pair.b) for pair in pairs if pair.relation not in (UNSURE, PART)}

    def link(self, batch: list[int]) -> None:
        figures = list(stored.figures_by_id(self._store, batch).values())
        searches = threads().map(partial(self._search, segments(self._store, EVERYTHING)), figures)
        for figure, (impression, guessed, alike) in zip(figures, searches, strict=True):
            if figure.id not in self.left:
                continue
            chosen = self._worth_comparing(figure.id, candidates(self._store, figure, guessed, alike))
            relations = list(threads().map(partial(relate, figure, impression), chosen))
            with self._store.transaction():
                found = zip(chosen, relations, strict=True)
                pairs = [self._pair(figure, candidate.figure, relation) for candidate, relation in found if relation]
                done = self._record(figure.id, [pair for pair in pairs if pair])
            self.left.difference_update(done)
        self.left.difference_update(batch)

    def _search(
        self, held: Sequence[Segment], figure: StoredFigure
    ) -> tuple[FigureImage, list[Guess], list[ThumbnailMatch]]:
        impression = FigureImage.of(figure)
        return impression, guesses(figure, impression, held), self._thumbnails.like(impression.grey)

    def _worth_comparing(self, figure: int, found: Iterable[FigureCandidate]) -> list[FigureCandidate]:
        tried: Counter[int] = Counter()
        chosen = []
        for candidate in found:
            other = candidate.figure.id
            tried[block := self._blocks.of(other)] += 1
            if tried[block] <= MAX_COMPARED and (min(figure, other), max(figure, other)) not in self._settled:
                chosen.append(candidate)
        return chosen

    def _pair(self, figure: StoredFigure, other: StoredFigure, relation: Relation) -> FigurePair | None:
        """Return the pair to record for a relation, and correct a figure's box if the relation asks for it."""
        if other.id == UNBOXED:
            added = stored.add_found(self._store, other.page.page_id, other.box) if relation.name == SAME else None
            return FigurePair(figure.id, added, SAME, relation.score) if added else None
        refused = relation.correction and not stored.correct_box(self._store, *relation.correction)
        name = PART if refused and relation.is_part_if_refused else relation.name
        return FigurePair(figure.id, other.id, name, relation.score)

    def _record(self, figure: int, pairs: list[FigurePair]) -> list[int]:
        """Store a figure's pairs, and return the figures that need no more searching."""
        twins = [pair.b for pair in pairs if pair.relation == SAME]
        for twin in twins:
            self._blocks.join(figure, twin)
        self._settled |= {(min(p.a, p.b), max(p.a, p.b)) for p in pairs if p.relation not in (UNSURE, PART)}
        is_common = self._blocks.size(figure) > MAX_COMPARED + 1
        done = [figure, *(twin for twin in twins if is_common or twin not in self.left)]
        stored.put_links(self._store, done, pairs)
        return done
