"""The other design: single features in one large FAISS index of many cells. python -m benchmarks.scale.rival ARCHIVE

ARCHIVE holds the corpus's newspapers. The cells are trained on those very pages, which favours this design.
"""

import time
from contextlib import closing
from pathlib import Path

import faiss
import numpy as np

from benchmarks.answers import parser, queries
from tearsheet.engine.query.query import read_query
from tearsheet.engine.retrieval.hough import NEIGHBOURS, SURE_INLIERS, QueryFeatures, hough_vote
from tearsheet.index.features.codebook import PAYLOAD, SLOT_SHIFT, codebook
from tearsheet.index.store.search.shards import page_entries
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import list_pages

DESIGN = "IMI2x10,PQ8np"  # a million cells, and codes as long as the shards'
PROBES = 16, 64, 256
TRAINING = 60_000  # features


def main() -> None:
    options = parser(__doc__)
    options.add_argument("archive", type=Path)
    given, quantiser = options.parse_args(), codebook().features
    faiss.omp_set_num_threads(1)
    with closing(Store(given.archive)) as store:
        pages = {(page.file.name, page.page): page.page_id for page in list_pages(store)}
        stored = page_entries(store, list(pages.values()))
    entries = [np.frombuffer(features, quantiser.entry) for features, _ in stored.values()]
    vectors = np.concatenate([quantiser.decode(own) for own in entries])
    index = faiss.index_factory(vectors.shape[1], DESIGN)
    index.cp.niter = index.pq.cp.niter = 6
    index.train(np.random.default_rng(1).permutation(vectors)[:TRAINING])
    ids = np.concatenate([own["id"] & PAYLOAD | slot << SLOT_SHIFT for slot, own in enumerate(entries)])
    index.add_with_ids(vectors, ids)
    asked = [
        (query, QueryFeatures.of(read_query(query.image).features())) for query in queries(given.corpus, "reprints")
    ]
    for index.nprobe in PROBES:
        faiss.cvar.indexIVF_stats.reset()
        began = time.process_time()
        answers = [index.search(view.vectors, NEIGHBOURS)[1] for _, view in asked]
        seconds, found = time.process_time() - began, []
        for (query, view), near in zip(asked, answers, strict=True):
            seeds = hough_vote(view.features, near, np.array(list(stored)))
            sure = {seed.page for seed in seeds if seed.strength >= SURE_INLIERS}
            found += [pages[place] in sure for place, _ in query.printings]
        print(
            f"{index.nprobe} probes: {faiss.cvar.indexIVF_stats.ndis / len(asked) / len(pages):.0f} entries a page, "
            f"{1e3 * seconds / len(asked):.0f} CPU ms a query, {sum(found)} of {len(found)} printings sure"
        )


if __name__ == "__main__":
    main()
