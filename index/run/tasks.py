"""Calls for workers: handing them out, collecting the answers, and telling how far the work has come."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tearsheet.index.errors import TearsheetError, UnreadableFile, log, message_of
from tearsheet.index.messages import Message
from tearsheet.index.run.workers import WorkerLost

POLL_SECONDS = 0.25


@dataclass(frozen=True)
class Task:
    """A call for a worker, and what the writer does with its answer."""

    file: Path
    page: int  # 0 for the whole file
    weight: float  # bytes of the file that it stands for
    call: tuple[Any, ...]
    record: Callable[[Any], None]
    late: Callable[[], Any] | None = None  # gives a last argument, too large to be held while the task waits


class TaskQueue:
    """The tasks of a run. Those that an answer leads to go first, so that files are finished one after another."""

    def __init__(self, fail: Callable[[Path, int, str], None]) -> None:
        self._fail = fail
        self._waiting: deque[Task] = deque()
        self._next: deque[Task] = deque()
        self._total = self._left = 0.0
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def fraction(self) -> float:
        return min(1.0, max(0.0, 1 - self._left / self._total)) if self._total else 0.0

    def add(self, task: Task) -> None:
        self._waiting.append(task)
        self._total += task.weight
        self._left += task.weight

    def follow(self, tasks: Iterable[Task]) -> None:
        """Add the tasks that a finished one has turned out to stand for."""
        for task in tasks:
            self._next.append(task)
            self._left += task.weight

    def run(self, pool: Executor, width: int, going_on: Callable[[], bool]) -> bool:
        """Work with `width` workers until nothing is left; False if `going_on` stopped it before."""
        running: dict[Future[Any], Task] = {}
        while going_on():
            # One job in hand for each worker and one behind it: more would only hold finished pages in memory.
            while len(running) < 2 * width and (queue := self._next or self._waiting):
                task = queue.popleft()
                running[pool.submit(*task.call, *([task.late()] if task.late else []))] = task
            if not running:
                return True
            done = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
            for future in [future for future in running if future in done]:  # as they were given, which a set forgets
                self._finish(running.pop(future), future)
        return False

    def _finish(self, task: Task, future: Future[Any]) -> None:
        self._left -= task.weight
        try:
            answer = future.result()
        except UnreadableFile as error:
            self._fail(task.file, task.page, error.reason)
        except TearsheetError as error:
            self._fail(task.file, task.page, message_of(error))
        except WorkerLost as error:
            self._fail(task.file, task.page, str(error))
        except MemoryError:
            self._fail(task.file, task.page, Message("no-memory", "memory ran out. Use fewer workers."))
        except Exception as error:  # a bug that one page brings out must not end a run of days
            log.exception("Tearsheet failed on %s. This is a bug: please report it with these lines.", task.file)
            cause = f"{type(error).__name__}: {error}"
            reason = f"Tearsheet failed on it through a bug of its own ({cause}). The file may be sound."
            self._fail(task.file, task.page, Message("bug", reason))
        else:
            task.record(answer)
