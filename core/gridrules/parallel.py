"""Running independent tasks on all cores, when that pays."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import cloudpickle

from gridrules import startup

Task = TypeVar("Task")
Answer = TypeVar("Answer")

Progress = Callable[[int, int], None]
"""Told how many parts are done, and of how many."""

PROGRESS_LINES = "GRIDRULES_PROGRESS_LINES"
"""With this in its environment, the command prints its progress as lines, for the app to read."""

# A worker takes about a second to import and compile before it is of any use.
WORTHWHILE_S = 2.0
TASKS_TIMED = 4
PARCEL_S = 0.1
QUEUED_PER_WORKER = 4
MOST_RESTARTS = 3

_job: Any = None


def quietly(done: int, total: int) -> None:
    """A progress callback that shows nothing."""


def spread(
    job: Callable[[Task], Answer], tasks: Sequence[Task], workers: int | None
) -> Generator[tuple[Task, Answer], None, None]:
    """Each task with its answer, as they finish. This process works too; close the generator to stop all."""
    waiting = deque(tasks)
    may_spread, durations = not _job and workers != 1, list[float]()
    while waiting and not (may_spread and len(waiting) > 1 and (workers or _pays(durations, len(waiting)))):
        began, task = time.perf_counter(), waiting.popleft()
        answer = job(task)
        durations.append(time.perf_counter() - began)
        yield task, answer
    for _ in range(MOST_RESTARTS):
        if waiting and (helpers := (workers or cores()) - 1):
            yield from _with_workers(job, waiting, min(helpers, len(waiting)))
    for task in waiting:
        yield task, job(task)


def one_ahead(items: Iterator[Answer]) -> Iterator[Answer]:
    """Makes the next item on a thread while this one is worked on."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(lambda: list(islice(items, 1)))
        while found := coming.result():
            coming = thread.submit(lambda: list(islice(items, 1)))
            yield found.pop()


def cores() -> int:
    import loky

    return int(loky.cpu_count())


def _pays(durations: list[float], left: int) -> bool:
    """The first tasks may be mostly compiling, which a worker would do again. So the quickest of late counts."""
    latest = durations[-TASKS_TIMED:]
    is_telling = len(latest) == TASKS_TIMED or sum(latest) > WORTHWHILE_S
    return is_telling and min(latest) * left > WORTHWHILE_S


def _with_workers(
    job: Callable[[Task], Answer], waiting: deque[Task], count: int
) -> Iterator[tuple[Task, Answer]]:
    """Empties `waiting`; or, if a worker dies, returns with the unfinished tasks back in it."""
    import loky

    given = (cloudpickle.dumps(job), os.getpid(), startup.reads_docstrings)
    pool = loky.ProcessPoolExecutor(count, initializer=_start, initargs=given)
    running: dict[Future[list[Answer]], list[Task]] = {}

    def hand_out(size: int) -> None:
        parcel = list(islice(waiting, size))
        running[pool.submit(_work, parcel)] = parcel
        for _ in parcel:
            waiting.popleft()

    try:
        with _children_ignoring_ctrl_c():
            hand_out(1)
        size = 1
        while waiting or running:
            while len(waiting) > 1 and len(running) < min(
                count * QUEUED_PER_WORKER, count + len(waiting) // 4
            ):
                hand_out(size)
            if waiting:
                began, task = time.perf_counter(), waiting.popleft()
                answer = job(task)
                size = _parcel_size(time.perf_counter() - began, len(waiting), count)
                yield task, answer
            for future in wait(running, 0 if waiting else 0.2, FIRST_COMPLETED).done:
                answers = future.result()
                yield from zip(running.pop(future), answers, strict=True)
    except BrokenExecutor:
        waiting.extendleft(reversed([task for parcel in running.values() for task in parcel]))
    finally:
        pool.shutdown(kill_workers=bool(running or waiting))


def _parcel_size(task_s: float, left: int, workers: int) -> int:
    """Quick tasks travel together, until so few are left that some process would stand idle."""
    return max(1, min(int(PARCEL_S / max(task_s, 1e-4)), left // (4 * workers * QUEUED_PER_WORKER)))


@contextmanager
def _children_ignoring_ctrl_c() -> Iterator[None]:
    """Ctrl-C reaches every process of the terminal, and a worker would answer it with a traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # Starting the tracker unblocks the signal, so that comes first. The mask passes to the children.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(payload: bytes, parent: int, reads_docstrings: bool) -> None:
    global _job
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing forks. But locks that libraries make then have no name, so a killed worker leaks none.
        multiprocessing.set_start_method("fork", force=True)
    from loky import process_executor

    # Loky takes growth for a leak, and would replace the worker along with the models that it has compiled.
    process_executor._MAX_MEMORY_LEAK_SIZE = float("inf")
    startup.reads_docstrings = reads_docstrings
    with startup.for_good():
        _job = cloudpickle.loads(payload)


def _end_with(parent: int) -> None:
    """Leave no worker behind, even if the command is killed outright."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.3)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    os._exit(1)


def _work(parcel: list[Any]) -> list[Any]:
    return [_job(task) for task in parcel]
