"""A pool of worker processes in which one that crashes or hangs costs only the job it was given.

The workers are fresh interpreters: FAISS can hang after `fork`, and multiprocessing's `spawn` would run the calling
script again in each of them.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

DEFAULT_TIMEOUT = 900.0  # s for one job; OCR of a broadsheet takes a minute or two
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from index.workers import serve; serve()"


class WorkerLost(Exception):
    """The worker died or was stopped before it answered."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class WorkerPool(Executor):
    """Workers start when first needed. Shutting down stops them at once."""

    def __init__(self, workers: int, timeout: float = DEFAULT_TIMEOUT) -> None:
        self._timeout = timeout
        self._threads = ThreadPoolExecutor(workers)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        return self._threads.submit(self._run, (function, arguments, keywords))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _bury(process)

    def _run(self, job: tuple[Any, ...]) -> Any:
        process = self._process()
        assert process.stdin and process.stdout
        overdue = threading.Event()

        def stop() -> None:
            overdue.set()
            process.kill()

        watchdog = threading.Timer(self._timeout, stop)
        watchdog.start()
        try:
            process.stdin.write(pickle.dumps(job))
            process.stdin.flush()
            failed, answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _bury(process)
            if overdue.is_set():
                raise WorkerLost(f"reading it took over {self._timeout:g} s. Raise that with --timeout.") from None
            raise WorkerLost("the worker crashed on it. The file may be damaged, or memory may have run out.") from None
        finally:
            watchdog.cancel()
        if failed:
            raise answer
        return answer

    def _process(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise WorkerLost("the run was stopped.")
            process = self._processes.get(threading.get_ident())
            if process is None or process.poll() is not None:
                process = self._processes[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | ONE_THREAD,
                    start_new_session=True,  # Ctrl-C is for the parent alone, which then stops the workers
                )
                assert process.stdin
                process.stdin.write(pickle.dumps(sys.path))
            return process


def _bury(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout):
        with contextlib.suppress(OSError):
            assert pipe
            pipe.close()


def serve() -> None:
    """A worker's life: answer jobs until the parent closes the pipe or dies."""
    import cv2

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    cv2.setNumThreads(1)
    answers = os.dup(1)
    os.dup2(2, 1)  # what a library prints must not mix with the answers
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError), os.fdopen(answers, "wb") as out:
        while True:
            function, arguments, keywords = pickle.load(sys.stdin.buffer)
            try:
                answer = False, function(*arguments, **keywords)
            except Exception as error:
                answer = True, _portable(error)
            out.write(pickle.dumps(answer))
            out.flush()
            del answer


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
