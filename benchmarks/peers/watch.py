"""Time and memory of a command and the processes it starts."""

import contextlib
import os
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil

SAMPLE_SECONDS = 0.05
LIST_SECONDS = 2.0  # listing the children reads all of /proc, which would take time from them


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the peak of all the processes together
    largest_process: float  # MB
    output: str


def _start(arguments: tuple[object, ...]) -> "subprocess.Popen[str]":
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # as the `tearsheet` program sets it
    settings.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program is compiled
    return subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True, env=settings)


def run(*arguments: object) -> Cost:
    """Run Python with these arguments, undisturbed. The memory is that of its largest process."""
    began = time.perf_counter()
    with _start(arguments) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return Cost(time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6, usage.ru_maxrss * 1024 / 1e6, output)


def watch(*arguments: object) -> Cost:
    """Run Python with these arguments, and sample its processes' memory. What it prints must fit in a pipe."""
    began, together, largest = time.perf_counter(), 0, 0
    with _start(arguments) as child:
        root, listed = psutil.Process(child.pid), began
        family = [root]
        while child.poll() is None:
            if time.perf_counter() - listed > LIST_SECONDS:
                with contextlib.suppress(psutil.Error):
                    family, listed = [root, *root.children(recursive=True)], time.perf_counter()
            with contextlib.suppress(psutil.Error):
                sizes = [process.memory_info().rss for process in family]
                together, largest = max(together, sum(sizes)), max(largest, *sizes)
            time.sleep(SAMPLE_SECONDS)
        seconds, output = time.perf_counter() - began, child.communicate()[0]
    if child.returncode:
        raise SystemExit(f"{arguments} exited with {child.returncode}")
    return Cost(seconds, together / 1e6, largest / 1e6, output)
