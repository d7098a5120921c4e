"""A pool of worker processes in which one that crashes or hangs costs only the job it was given.

The workers are fresh interpreters: FAISS can hang after `fork`, and multiprocessing's `spawn` would run the calling
script again in each of them.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import IO, Any

from tearsheet.index.errors import TearsheetError, silence_tiff_warnings

DEFAULT_TIMEOUT = 900.0  # s for one job; OCR of a broadsheet takes a minute or two
ORPHAN_SECONDS = 0.5  # between a worker's looks at whether its parent lives
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would hand each page's 400 MB back to the system and fault it in again, which takes a sixth of the time.
KEEP_HEAP = {
    "GLIBC_TUNABLES": f"glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold={600 << 20}:glibc.malloc.hugetlb=1"
}
_START = (
    # Windows cannot load a library while a thread waits on standard input, so the jobs move to another descriptor.
    "import os, pickle, sys; jobs = os.fdopen(os.dup(0), 'rb'); os.dup2(os.open(os.devnull, os.O_RDONLY), 0); "
    "sys.path[:] = pickle.load(jobs); from tearsheet.index.run.workers import serve; serve(jobs)"
)
_OVERDUE = "reading it took over {:g} s. `tearsheet index --timeout` allows more."
_CRASHED = "the worker crashed on it. The file may be damaged, or memory may have run out."


class WorkerLost(Exception):
    """The worker died or was stopped before it answered."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """One process, which starts with its first job and again after each loss. It takes one job at a time."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._stopped = False

    def ask(self, job: bytes, timeout: float) -> bytes:
        """Send a job from `pack_job`, and return its answer for `unpack_answer`."""
        process = self._running()
        assert process.stdin and process.stdout
        overdue = threading.Event()

        def give_up() -> None:
            overdue.set()
            process.kill()

        watchdog = threading.Timer(min(timeout, threading.TIMEOUT_MAX), give_up)
        watchdog.daemon = True
        watchdog.start()
        answer = None
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            reason = _OVERDUE.format(timeout) if overdue.is_set() else _CRASHED
            return pickle.dumps((True, WorkerLost(reason)))
        finally:
            watchdog.cancel()
            watchdog.join()
            # What is left of a half-read answer would be taken for the next job's.
            if answer is None or overdue.is_set():
                _bury(process)
        return answer

    def kill(self) -> None:
        """End the job in hand, and take no more. Any thread may call this."""
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.kill()

    def close(self) -> None:
        """Stop the process and close its pipes. No thread may be in `ask`."""
        if self._process:
            _bury(self._process)

    def _running(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._stopped:
                raise WorkerLost("the run was stopped.")
            if self._process is None or self._process.poll() is not None:
                self.close()
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=KEEP_HEAP | os.environ | ONE_THREAD,
                    start_new_session=True,  # Ctrl-C is for the parent alone, which then stops the workers
                )
                assert self._process.stdin
                self._process.stdin.write(pickle.dumps(sys.path))
            return self._process


class WorkerPool(Executor):
    """An executor of worker processes, which start when first needed and stop at once on shutdown."""

    def __init__(self, workers: int, timeout: float = DEFAULT_TIMEOUT) -> None:
        self._timeout = timeout
        self._threads = ThreadPoolExecutor(workers)
        self._workers = [Worker() for _ in range(workers)]
        self._idle = list(self._workers)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        return self._threads.submit(self._run, pack_job(function, arguments, keywords))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _run(self, job: bytes) -> Any:
        worker = self._idle.pop()
        try:
            return unpack_answer(worker.ask(job, self._timeout))
        finally:
            self._idle.append(worker)


def pack_job(function: Callable[..., Any], arguments: tuple[Any, ...], keywords: dict[str, Any]) -> bytes:
    return pickle.dumps((function, arguments, keywords))


def answer_to(call: Callable[[], Any]) -> bytes:
    """Make the call, and pack what it returns or raises for `unpack_answer`."""
    try:
        return pickle.dumps((False, call()))
    except Exception as error:
        return pickle.dumps((True, _portable(error)))


def unpack_answer(packed: bytes) -> Any:
    failed, answer = pickle.loads(packed)
    if failed:
        raise answer
    return answer


def _bury(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout):
        with contextlib.suppress(OSError):
            assert pipe
            pipe.close()


def serve(pipe: IO[bytes]) -> None:
    """Answer jobs until the parent closes the pipe or dies. This is a worker's main function."""
    threading.Thread(target=_follow_parent, args=(os.getppid(),), daemon=True).start()
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, jobs), daemon=True).start()
    import cv2

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    cv2.setNumThreads(1)
    silence_tiff_warnings()
    answers = os.dup(1)
    os.dup2(2, 1)  # what a library prints must not mix with the answers
    with contextlib.suppress(BrokenPipeError), os.fdopen(answers, "wb") as out:
        while True:
            pickle.dump(answer_to(partial(_perform, jobs.get())), out)
            out.flush()
    os._exit(0)


def _listen(pipe: IO[bytes], jobs: "queue.SimpleQueue[bytes]") -> None:
    """Queue jobs from the pipe, and exit when it closes. That ends even a hung worker whose parent was killed."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            jobs.put(pickle.load(pipe))
    os._exit(0)


def _perform(job: bytes) -> Any:
    function, arguments, keywords = pickle.loads(job)
    return function(*arguments, **keywords)


def _follow_parent(parent: int) -> None:
    """Exit when the parent has gone. This covers a parent that has forked, and so left the pipe open."""
    while os.getppid() == parent:
        time.sleep(ORPHAN_SECONDS)
    os._exit(1)


def _portable(error: Exception) -> Exception:
    """Return the error in a form that survives pickling, with its traceback as a note."""
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, TearsheetError):
        copy.add_note(f"In the worker:\n{''.join(traceback.format_exception(error))}")
    return copy
