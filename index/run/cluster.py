"""A Dask cluster as the two executors an archive needs: one for pages, and one for shards and keys.

Jobs and answers travel as bytes, which Dask passes on without looking inside. Every job is a pure function, so it does
no harm that Dask may run one twice. Workers read scans, shards and keys from a file system that all machines share.
"""

import hashlib
import pickle
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from functools import lru_cache
from importlib.metadata import version
from typing import Any

from tearsheet.index.errors import TearsheetError
from tearsheet.index.run.workers import Worker, answer_to, pack_job, unpack_answer

CONNECT_SECONDS = 10.0
POLL_SECONDS = 0.5
# A cluster that has no worker for this long is given up. Dask's nannies restart one within seconds.
PATIENCE_SECONDS = 60.0

_OWN = threading.local()  # on a Dask worker: the process that this thread gives its pages to


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise TearsheetError(
                "--scheduler needs Dask. Install it with `pip install 'tearsheet[cluster]'`."
            ) from None
        self.address = address
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TearsheetError(
                f"{address}: no Dask scheduler answers there ({error}). Start `dask scheduler`, and give the address "
                "that it prints, such as tcp://HOST:8786."
            ) from error
        self._lock = threading.Lock()
        self._threads: dict[str, int] = {}
        self._asked = self._staffed = time.monotonic() - POLL_SECONDS
        try:
            self._check_workers()
        except BaseException:
            self.client.close()
            raise
        self.searcher = _Searcher(self)

    @property
    def width(self) -> int:
        """How many jobs the workers take at once."""
        return max(1, sum(self.workers().values()))

    def pool(self, timeout: float) -> Executor:
        """Return an executor like `WorkerPool`.

        A job that crashes, or takes over `timeout` seconds, raises WorkerLost.
        """
        return _Pool(self, timeout)

    def close(self) -> None:
        self.searcher.shutdown()
        self.client.close()

    def workers(self) -> dict[str, int]:
        """Return the number of threads at each worker's address.

        Raise if the scheduler, or for long every worker, has gone.
        """
        with self._lock:
            if self.client.status != "running":
                raise self.lost("the scheduler has gone")
            if (now := time.monotonic()) - self._asked >= POLL_SECONDS:
                try:
                    self._threads = self.client.nthreads()
                except (OSError, RuntimeError, AttributeError, CancelledError) as error:  # as the client shuts down
                    raise self.lost("the scheduler has gone") from error
                # Time in which nobody asked does not count against the cluster.
                if self._threads or now - self._asked > PATIENCE_SECONDS:
                    self._staffed = now
                self._asked = now
            if now - self._staffed > PATIENCE_SECONDS:
                raise self.lost(f"the cluster has had no worker for {PATIENCE_SECONDS:g} s")
            return self._threads

    def lost(self, cause: str) -> TearsheetError:
        return TearsheetError(f"{self.address}: {cause}. Start it again and repeat the command; no work is lost.")

    def _check_workers(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise TearsheetError(
                f"{self.address}: the scheduler has no workers. Start some with `dask worker {self.address}`."
            ) from None
        ours = version("tearsheet")
        for worker, theirs in self.client.run(version, "tearsheet", on_error="return").items():
            if theirs != ours and not isinstance(theirs, OSError):  # a worker that has just died is no obstacle
                raise TearsheetError(f"{worker}: this worker lacks Tearsheet {ours}. Install that release there.")


class _Remote(Executor):
    """An executor on the cluster. Each job has a local thread that waits for its answer and watches the cluster."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        # Two jobs for each of the cluster's threads, and as many again for workers that join later.
        self._waiters = ThreadPoolExecutor(4 * cluster.width, "cluster")
        self._closed = threading.Event()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._closed.set()
        self._waiters.shutdown(cancel_futures=True)

    def _call(self, call: tuple[Any, ...], home_of: str | None = None) -> Any:
        """Run one call on the cluster.

        Calls with the same `home_of` go to the same worker, for as long as that lives.
        """
        from distributed import KilledWorker

        task, home = None, None
        try:
            while not self._closed.is_set():
                workers = self._cluster.workers()
                if home_of and home not in workers:
                    if not workers:
                        self._closed.wait(POLL_SECONDS)
                        continue
                    if task:
                        task.release()
                    task, home = None, _home(home_of, tuple(workers))
                if not task:
                    task = self._cluster.client.submit(*call, pure=False, workers=home and [home])
                    fetched = _fetched(task)
                if wait([fetched], POLL_SECONDS).done:
                    answer = fetched.result()
                    break
            else:
                raise CancelledError
        except KilledWorker as error:
            raise self._cluster.lost("one worker after another died on the same job") from error
        except (CancelledError, OSError, RuntimeError) as error:
            raise self._cluster.lost("the scheduler has gone") from error
        finally:
            if task:
                task.release()
        return unpack_answer(answer)


class _Pool(_Remote):
    def __init__(self, cluster: Cluster, timeout: float) -> None:
        super().__init__(cluster)
        self._timeout = timeout

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        self._cluster.workers()  # without a cluster the run must end here, and not fail file after file
        return self._waiters.submit(
            self._call, (_in_own_process, pack_job(function, arguments, keywords), self._timeout)
        )


class _Searcher(_Remote):
    """An executor for `submit(question, part)`.

    A question is sent once, and each shard or table of keys has one worker.
    """

    def __init__(self, cluster: Cluster) -> None:
        super().__init__(cluster)
        self._sent: weakref.WeakKeyDictionary[Callable[..., Any], Any] = weakref.WeakKeyDictionary()

    def submit(self, question: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        (segment,) = arguments
        self._cluster.workers()
        if question not in self._sent:
            # As a task's result, which unlike scattered data is made again if the worker that holds it dies.
            self._sent[question] = self._cluster.client.submit(bytes, pickle.dumps(question), pure=False)
        call = _search, self._sent[question], pickle.dumps(segment)
        return self._waiters.submit(self._call, call, segment.source.name)


def _fetched(task: Any) -> Future[bytes]:
    """Fetch a finished job's answer with no time limit.

    Dask fetches several together, and a timeout would cancel them all.
    """
    fetched: Future[bytes] = Future()

    def fetch() -> None:
        try:
            fetched.set_result(task.result())
        except BaseException as error:
            fetched.set_exception(error)

    threading.Thread(target=fetch, name="cluster fetch", daemon=True).start()
    return fetched


def _home(shard: str, workers: tuple[str, ...]) -> str:
    """Choose a worker by rendezvous hashing, so that only its own share of the shards moves when one comes or goes."""
    return max(workers, key=lambda worker: hashlib.blake2s(f"{shard} {worker}".encode()).digest())


def _in_own_process(job: bytes, timeout: float) -> bytes:
    """Run a job in a child of the Dask worker.

    Dask's threads cannot be stopped, PDFium is not thread-safe, and a crash would cost the worker's other jobs.
    """
    if not hasattr(_OWN, "worker"):
        _OWN.worker = Worker()
    return _OWN.worker.ask(job, timeout)


def _search(question: bytes, segment: bytes) -> bytes:
    import faiss

    faiss.omp_set_num_threads(1)
    return answer_to(lambda: _question(question)(pickle.loads(segment)))


@lru_cache(maxsize=4)
def _question(packed: bytes) -> Callable[[Any], Any]:
    return pickle.loads(packed)
