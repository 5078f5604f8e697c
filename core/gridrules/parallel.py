"""Running independent tasks on all cores, when that pays."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import cloudpickle

Task = TypeVar("Task")
Answer = TypeVar("Answer")

Progress = Callable[[int, int], None]
"""Told how many parts are done, and of how many."""

# A worker takes over a second to import and compile before it is of any use.
WORTHWHILE_S = 3.0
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
    helpers = 0 if _job else (workers or cores()) - 1
    durations: list[float] = []
    # The first task pays for compiling, so it counts only when it is long by itself.
    while waiting and not (helpers and len(waiting) > 1 and _pays(durations, len(waiting), workers)):
        began, task = time.perf_counter(), waiting.popleft()
        answer = job(task)
        durations.append(time.perf_counter() - began)
        yield task, answer
    for _ in range(MOST_RESTARTS):
        if waiting:
            yield from _with_workers(job, waiting, min(helpers, len(waiting)))
    for task in waiting:
        yield task, job(task)


def cores() -> int:
    import loky

    return int(loky.cpu_count())


def _pays(durations: list[float], left: int, workers: int | None) -> bool:
    if workers:
        return True
    if len(durations) == 1:
        return durations[0] > WORTHWHILE_S / 2
    return bool(durations) and sum(durations[1:]) / (len(durations) - 1) * left > WORTHWHILE_S


def _with_workers(
    job: Callable[[Task], Answer], waiting: deque[Task], count: int
) -> Iterator[tuple[Task, Answer]]:
    """Empties `waiting`; or, if a worker dies, returns with the unfinished tasks back in it."""
    import loky

    pool = loky.ProcessPoolExecutor(count, initializer=_start, initargs=(cloudpickle.dumps(job), os.getpid()))
    running: dict[Future[Answer], Task] = {}
    try:
        with _children_ignoring_ctrl_c():
            running[pool.submit(_work, waiting[0])] = waiting[0]
        waiting.popleft()
        while waiting or running:
            while len(waiting) > 1 and len(running) < min(
                count * QUEUED_PER_WORKER, count + len(waiting) // 4
            ):
                running[pool.submit(_work, waiting[0])] = waiting[0]
                waiting.popleft()
            if waiting:
                task = waiting.popleft()
                yield task, job(task)
            for future in wait(running, 0 if waiting else 0.2, FIRST_COMPLETED).done:
                answer = future.result()
                yield running.pop(future), answer
    except BrokenExecutor:
        waiting.extendleft(reversed(running.values()))
    finally:
        pool.shutdown(kill_workers=bool(running or waiting))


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


def _start(payload: bytes, parent: int) -> None:
    global _job
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing forks. But locks that libraries make then have no name, so a killed worker leaks none.
        multiprocessing.set_start_method("fork", force=True)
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


def _work(task: Any) -> Any:
    return _job(task)
