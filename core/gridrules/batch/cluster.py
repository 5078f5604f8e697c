"""Running tasks on a Dask cluster."""

import threading
import time
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version
from itertools import islice
from typing import Any, TypeVar

import cloudpickle

from gridrules.errors import InputError, SolveError, listing

Task = TypeVar("Task")

CONNECT_S = 10
RESTART_S = 30
POLL_S = 1
QUEUED_PER_THREAD = 3
_KILLED = object()

# Compiled models are not shared between a worker's threads.
_thread = threading.local()


def on_cluster(
    address: str, job: Callable[..., Any], tasks: Iterable[Task], luggage: Callable[[Task], Any]
) -> Generator[tuple[Task, Any], None, None]:
    """Each task with `job(task, luggage(task))`, as they finish. Workers need no access to any file."""
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Check the address, and that it is running."
        ) from None
    with client:
        threads = _check_workers(client, address)
        payload = client.submit(bytes, cloudpickle.dumps(job), pure=False)

        def submit(task: Task) -> Any:
            arguments = cloudpickle.dumps((task, luggage(task)))
            return client.submit(_work, f"{payload.key}.job", payload, arguments, pure=False)

        # When a worker dies, Dask suspects every task that it held, even those that were only queued.
        suspects = []
        for task, answer in _answers(client, address, submit, tasks, threads * QUEUED_PER_THREAD):
            if answer is _KILLED:
                suspects.append(task)
            else:
                yield task, answer
        died = SolveError("every worker that took it died, perhaps for lack of memory.")
        for task, answer in _answers(client, address, submit, suspects, at_once=1):
            yield task, died if answer is _KILLED else answer


def _answers(
    client: Any, address: str, submit: Callable[[Task], Any], tasks: Iterable[Task], at_once: int
) -> Iterator[tuple[Task, Any]]:
    waiting, running = iter(tasks), dict[Any, Task]()
    while running := running | {submit(task): task for task in islice(waiting, at_once - len(running))}:
        try:
            answers = _finished(running)
            if not answers:
                _wait_for_a_worker(
                    client, address, RESTART_S, " any more. Rerun with the same --out to resume"
                )
        except (OSError, CancelledError) as error:
            raise SolveError(
                f"The cluster at {address} was lost: {error!r}. Rerun with the same --out to resume."
            ) from None
        for future, answer in answers.items():
            yield running.pop(future), answer


def _finished(futures: Collection[Any]) -> dict[Any, Any]:
    """The answers that come within a moment."""
    import distributed

    answers, deadline = {}, time.monotonic() + POLL_S
    while not (done := [future for future in futures if future.done()]) and time.monotonic() < deadline:
        time.sleep(0.002)
    # A result is worked out again if its worker died before it was collected.
    with suppress(TimeoutError):
        for future in done:
            try:
                answers[future] = future.result(CONNECT_S)
            except distributed.KilledWorker:
                answers[future] = _KILLED
    return answers


def _wait_for_a_worker(client: Any, address: str, seconds: float, then: str = "") -> None:
    deadline = time.monotonic() + seconds
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise InputError(
                f"The scheduler at {address} has no workers{then}. Start one with: dask worker {address}"
            )
        time.sleep(0.1)


def _check_workers(client: Any, address: str) -> int:
    _wait_for_a_worker(client, address, CONNECT_S)
    # The function is the standard library's, so that a worker without gridrules can still answer.
    versions = client.run(version, "gridrules", on_error="return")
    odd = [worker for worker, found in versions.items() if found != version("gridrules")]
    if odd:
        raise InputError(
            f"These workers lack gridrules {version('gridrules')}: {listing(odd)}. Install it there."
        )
    return int(sum(client.nthreads().values()))


def _work(key: str, payload: bytes, arguments: bytes) -> Any:
    if getattr(_thread, "key", None) != key:
        try:
            _thread.job = cloudpickle.loads(payload)
        except ImportError as error:
            raise InputError(
                f"A worker lacks a plugin that the study uses: {error}. Install it there."
            ) from None
        _thread.key = key
    return _thread.job(*cloudpickle.loads(arguments))
