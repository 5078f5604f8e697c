"""What a battery, flywheel or CHP plant can earn in a wholesale electricity market."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridrules.errors import GridrulesError, InputError, SolveError

if TYPE_CHECKING:
    from gridrules.api import build, compare, load, read_signal, run, screen
    from gridrules.results.comparison import Comparison
    from gridrules.results.result import Result
    from gridrules.results.screening import Screening
    from gridrules.signals.signal import Signal
    from gridrules.spec.study import Study

__all__ = [
    "Comparison",
    "GridrulesError",
    "InputError",
    "Result",
    "Screening",
    "Signal",
    "SolveError",
    "Study",
    "build",
    "compare",
    "load",
    "read_signal",
    "run",
    "screen",
]

# Imported on first use, so that `gridrules --help` need not wait for pandas and Pyomo.
_HOMES = {
    "Screening": "results.screening",
    "Signal": "signals.signal",
    "Comparison": "results.comparison",
    "Result": "results.result",
    "Study": "spec.study",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'gridrules' has no attribute {name!r}")
    return getattr(import_module(f"gridrules.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
