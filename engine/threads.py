"""The threads that all searches share."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import faiss

from tearsheet.index.run.workers import cores


@cache
def threads() -> ThreadPoolExecutor:
    """Return the pool of search threads.

    NumPy, OpenCV and FAISS let go of the interpreter, so they work side by side.
    """
    return ThreadPoolExecutor(cores(), "search", initializer=faiss.omp_set_num_threads, initargs=(1,))
