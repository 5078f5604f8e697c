"""Compiling a numeric function with Numba, on its first call."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from hashlib import sha256
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from gridrules.startup import import_scipy, without_collection

Parameters = ParamSpec("Parameters")
Answer = TypeVar("Answer")
Function = TypeVar("Function", bound=Callable[..., Any])

_to_inline: list[Callable[..., Any]] = []


def inlined(function: Function) -> Function:
    """It stays a plain function, which compiled ones may call too."""
    _to_inline.append(function)
    return function


class _Forgiving:
    """Numba's cache of one function. It only saves time, so no fault in it may stop a run."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache
        with suppress(AttributeError):
            _seal(cache._cache_file)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:
            # Unpickling a damaged file may raise anything. An empty index lets the cache be written anew.
            with suppress(OSError):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except Exception:
            # The index is written first, and may now point at the code of an older version.
            with suppress(OSError):
                self._cache.flush()


def _seal(files: Any) -> None:
    """Ends each file with a checksum, since damaged machine code would crash, or compute wrongly."""
    dump, load, path_of = files._dump, files._load_data, files._data_path

    def sealed(item: Any) -> bytes:
        content: bytes = dump(item)
        return content + sha256(content).digest()

    def checked(name: str) -> Any:
        content, size = Path(path_of(name)).read_bytes(), sha256().digest_size
        if sha256(content[:-size]).digest() != content[-size:]:
            raise ValueError("the file is damaged")
        return load(name)

    files._dump, files._load_data = sealed, checked


def compiled(function: Callable[Parameters, Answer]) -> Callable[Parameters, Answer]:
    """Numba is imported only when the function is first called, and its work is cached on disk."""

    @cache
    def machine_code() -> Any:
        import_scipy()
        with without_collection():
            import numba.extending

        while _to_inline:
            numba.extending.register_jitable(error_model="numpy")(_to_inline.pop())
        try:
            dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
        except RuntimeError:
            # No folder for the cache can be written.
            return numba.njit(nogil=True, error_model="numpy")(function)
        if hasattr(dispatcher, "_cache"):
            dispatcher._cache = _Forgiving(dispatcher._cache)
        return dispatcher

    @wraps(function)
    def call(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Answer:
        answer: Answer = machine_code()(*arguments, **keywords)
        return answer

    return call
