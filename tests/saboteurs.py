"""Ways to break a run of the real program. `start` runs it in its own process, after the named saboteur."""

import importlib
import itertools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
VICTIM = "03-01-p2"  # in the name of the file that workers fail on


def start(saboteur, *arguments, before=(), **environment):
    # A test run in the background ignores Ctrl-C, and its children would inherit that.
    program = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    program += f"from tests import saboteurs; saboteurs.{saboteur}; from tearsheet.cli import main; main()"
    return subprocess.Popen(
        [*before, sys.executable, "-c", program, *map(str, arguments)],
        cwd=CHECKOUT, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
    )  # fmt: skip


def run(saboteur, *arguments, **options):
    with start(saboteur, *arguments, **options) as process:
        out, errors = process.communicate()
    return subprocess.CompletedProcess(process.args, process.returncode, out, errors)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def nobody():
    pass


def kill_after(module, function, call):
    """With shards of two pages, be killed just after this call of the function has returned."""
    importlib.import_module("tearsheet.index.store.search.shards").MAX_SLOTS = 2
    _after(module, function, call, lambda: os.kill(os.getpid(), signal.SIGKILL))


def fill_disk(size):
    """The kernel refuses to write any file beyond `size` bytes."""
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def fill_disk_after_image(call):
    """The disk has room for this many page images, but not for the last one's rows."""
    _after("tearsheet.index.store.tables.catalogue", "write_whole", call, lambda: fill_disk(0))


def _after(module, function, call, strike):
    home, calls = importlib.import_module(module), itertools.count(1)
    original = getattr(home, function)

    def sabotaged(*arguments):
        result = original(*arguments)
        if next(calls) == call:
            strike()
        return result

    setattr(home, function, sabotaged)


def replace_page_work(name):
    import tearsheet.index.run.indexer

    tearsheet.index.run.indexer.process = globals()[name]


def crashing(job):
    if VICTIM in job.source.file.name:
        os.kill(os.getpid(), signal.SIGKILL)
    return _process(job)


def buggy(job):
    return 1 / 0 if VICTIM in job.source.file.name else _process(job)


def hanging(job):
    """The first worker to get the victim leaves its id, and that of its parent, beside the scans, and hangs."""
    mark = job.source.file.parent.with_name("hanging")
    if VICTIM in job.source.file.name and not mark.exists():
        mark.with_suffix(".new").write_text(f"{os.getpid()} {os.getppid()}")
        mark.with_suffix(".new").rename(mark)
        time.sleep(600)
    return _process(job)


def hanging_worker(folder):
    """Waits for it; returns its id and its parent's."""
    wait_for((folder / "hanging").exists)
    return tuple(map(int, (folder / "hanging").read_text().split()))


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return not state or state.startswith("Z")


def _process(job):
    from tearsheet.index.run.process import process

    return process(job)
