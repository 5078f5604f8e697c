"""What a battery, flywheel or CHP plant can earn in a wholesale electricity market."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridrules.errors import GridrulesError, InputError, SolveError

if TYPE_CHECKING:
    from gridrules.api import appraise, bridge, build, compare, load, read_signal, run, screen
    from gridrules.report.outcomes import Appraisal, Bridge, Comparison, Result, Screening
    from gridrules.signals.signal import Signal
    from gridrules.studies.study import Study

__all__ = [
    "Appraisal",
    "Bridge",
    "Comparison",
    "GridrulesError",
    "InputError",
    "Result",
    "Screening",
    "Signal",
    "SolveError",
    "Study",
    "appraise",
    "bridge",
    "build",
    "compare",
    "load",
    "read_signal",
    "run",
    "screen",
]

# Imported on first use, so that `gridrules --help` need not wait for pandas and Pyomo.
_HOMES = {
    "Appraisal": "report.outcomes",
    "Bridge": "report.outcomes",
    "Screening": "report.outcomes",
    "Signal": "signals.signal",
    "Comparison": "report.outcomes",
    "Result": "report.outcomes",
    "Study": "studies.study",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'gridrules' has no attribute {name!r}")
    return getattr(import_module(f"gridrules.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
