"""Compiling a numeric function with Numba, on its first call."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Answer = TypeVar("Answer")
Function = TypeVar("Function", bound=Callable[..., Any])

_to_inline: list[Callable[..., Any]] = []


def inlined(function: Function) -> Function:
    """It stays a plain function, which compiled ones may call too."""
    _to_inline.append(function)
    return function


def compiled(function: Callable[Parameters, Answer]) -> Callable[Parameters, Answer]:
    """Numba is imported only when the function is first called, and its work is cached on disk."""

    @cache
    def machine_code() -> Any:
        import numba.extending

        while _to_inline:
            numba.extending.register_jitable(error_model="numpy")(_to_inline.pop())
        try:
            return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
        except RuntimeError:
            # No folder for the cache can be written.
            return numba.njit(nogil=True, error_model="numpy")(function)

    @wraps(function)
    def call(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Answer:
        answer: Answer = machine_code()(*arguments, **keywords)
        return answer

    return call
