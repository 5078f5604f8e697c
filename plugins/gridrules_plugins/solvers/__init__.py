"""The built-in solvers."""

from gridrules.plugin import Solver, hookimpl
from gridrules_plugins.solvers.dynamic import Auto, Dynamic
from gridrules_plugins.solvers.highs import Highs
from gridrules_plugins.solvers.through_pyomo import Cbc, ThroughPyomo


@hookimpl
def gridrules_solvers() -> dict[str, type[Solver]]:
    return {"auto": Auto, "dynamic": Dynamic, "highs": Highs, "cbc": Cbc, "pyomo": ThroughPyomo}
