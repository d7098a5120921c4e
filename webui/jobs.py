"""Work that outlasts a request."""

import copy
import logging
import secrets
import shutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from werkzeug.exceptions import InternalServerError, NotFound, TooManyRequests

from tearsheet import TearsheetError


class Cancelled(Exception):
    """Raised from a job's progress calls, to unwind it."""


class Crashed(Exception):
    """Stands for a fault of the program in a job. The log has its traceback."""


@dataclass(eq=False)
class Job:
    title: str
    id: str = field(default_factory=lambda: secrets.token_hex(12))  # not to be guessed: it is the key to the result
    revision: int | None = None  # of the archive, when the job was asked for
    folder: Path | None = None  # its own files, which are deleted with it
    result: Any = None  # may grow while the job runs
    error: Exception | None = None
    fraction: float = 0.0
    seconds_left: float | None = None
    started: float | None = None
    ended: float | None = None
    allowed: float | None = None  # s of work, after which it is stopped
    seen: bool = False  # its end has been shown to someone
    stop: threading.Event = field(default_factory=threading.Event)
    _over: threading.Event = field(default_factory=threading.Event)

    @property
    def over(self) -> bool:
        return self._over.is_set()

    @property
    def state(self) -> str:
        if not self.over:
            return "waiting" if self.started is None else "running"
        if self.error:
            return "cancelled" if isinstance(self.error, Cancelled) else "failed"
        return "done"

    def advance(self, done: int, total: int) -> None:
        """Record progress, and raise if the job is to stop.

        This serves as the `progress` of the archive's long methods.
        """
        self.check()
        if done and total and self.started:
            self.fraction = done / total
            self.seconds_left = (time.monotonic() - self.started) * (total - done) / done

    def check(self) -> None:
        if self.stop.is_set():
            raise Cancelled
        if self.allowed is not None and self.started and time.monotonic() - self.started > self.allowed:
            raise TearsheetError(
                f"{self.title}: stopped after {self.allowed:g} seconds, which is all that a read-only server gives to "
                "one request. Ask for less at a time."
            )

    def wait(self, seconds: float | None = None) -> bool:
        return self._over.wait(seconds)

    def answer(self) -> Any:
        """Return the result, once it is whole."""
        self.wait()
        if isinstance(self.error, Cancelled):
            raise TearsheetError(f"{self.title}: cancelled.")
        if isinstance(self.error, Crashed):
            raise InternalServerError
        if self.error:
            raise copy.copy(self.error)  # raising the kept one would tie each request's frames to it
        return self.result

    def run(self, work: Callable[["Job"], Any]) -> None:
        self.started = time.monotonic()
        try:
            self.check()
            self.result = work(self)
            self.fraction = 1.0
        except (Cancelled, TearsheetError) as error:
            self.error = error.with_traceback(None)
        except Exception as error:
            logging.getLogger(__name__).exception("A job failed")
            self.error = Crashed(f"It failed unexpectedly ({type(error).__name__}). The server's log says more.")
        self.ended, self.seconds_left = time.monotonic(), None
        self._over.set()

    def discard(self) -> None:
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)


class Jobs:
    """A queue with its own threads. Past `kept` jobs, it forgets the finished one asked for longest ago."""

    def __init__(
        self, name: str, workers: int, kept: int, allowed: float | None = None, after: Callable[[], None] = lambda: None
    ) -> None:
        """Start a queue. `allowed` is each job's time in seconds, and `after` is called when one has ended."""
        self._after = after
        self._threads = ThreadPoolExecutor(workers, name)
        self._kept, self._allowed = kept, allowed
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, job: Job, work: Callable[[Job], Any]) -> Job:
        """Queue a job. If one with the same id is still under way, return that one instead."""
        with self._lock:
            if (twin := self._jobs.get(job.id)) and not twin.over:
                return twin
            self._jobs.pop(job.id, None)
            if len(self._jobs) >= self._kept:
                oldest = next((known for known in self._jobs.values() if known.over), None)
                if oldest is None:
                    job.discard()
                    raise TooManyRequests("The server has too much work waiting. Try again shortly.", retry_after=5)
                self._jobs.pop(oldest.id).discard()
            job.allowed = self._allowed
            self._jobs[job.id] = job
            self._threads.submit(self._run, job, work)
        return job

    def get(self, job_id: str) -> Job | None:
        with self._lock:
            if job := self._jobs.pop(job_id, None):
                self._jobs[job_id] = job
            return job

    def __getitem__(self, job_id: str) -> Job:
        if job := self.get(job_id):
            return job
        raise NotFound("This result is no longer kept. Send the files again.")

    def forget(self, job: Job) -> None:
        with self._lock:
            self._jobs.pop(job.id, None)

    def all(self) -> list[Job]:
        with self._lock:
            return list(self._jobs.values())

    def close(self) -> None:
        for job in self.all():
            job.stop.set()
        self._threads.shutdown()

    def _run(self, job: Job, work: Callable[[Job], Any]) -> None:
        job.run(work)
        self._after()
