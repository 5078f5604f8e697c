"""Running tasks on a Dask cluster."""

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from importlib.metadata import version
from itertools import islice
from typing import Any, TypeVar

import cloudpickle

from gridrules.errors import InputError, SolveError, listing

Task = TypeVar("Task")

CONNECT_S = 10
QUEUED_PER_THREAD = 3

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
        waiting, running, finishing = iter(tasks), {}, distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in islice(waiting, count):
                future = client.submit(
                    _work, f"{payload.key}.job", payload, cloudpickle.dumps((task, luggage(task))), pure=False
                )
                running[future] = task
                finishing.add(future)

        submit(threads * QUEUED_PER_THREAD)
        for future in finishing:
            try:
                answer = future.result()
            except distributed.KilledWorker:
                answer = SolveError("every worker that took it died, perhaps for lack of memory.")
            except (OSError, CancelledError) as error:
                raise SolveError(
                    f"The cluster at {address} was lost: {error!r}. Rerun with the same --out to resume."
                ) from None
            yield running.pop(future), answer
            submit(1)


def _check_workers(client: Any, address: str) -> int:
    try:
        client.wait_for_workers(1, timeout=CONNECT_S)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {address} has no workers. Start one with: dask worker {address}"
        ) from None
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
