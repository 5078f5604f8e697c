"""The built-in solvers."""

from gridrules.plugin import Solver, hookimpl
from gridrules_plugins.solvers.highs import Highs
from gridrules_plugins.solvers.through_pyomo import Cbc, ThroughPyomo


class Auto(Highs):
    """The fastest exact solver for each window."""


@hookimpl
def gridrules_solvers() -> dict[str, type[Solver]]:
    return {"auto": Auto, "highs": Highs, "cbc": Cbc, "pyomo": ThroughPyomo}
