"""Any solver that Pyomo can drive, given the model the plain way."""

import io
import logging
import math
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept

from gridrules.plugin import Problem, Session, Solution, Solver, Structure, suggest

# Each solver's names for the time limit and the relative gap.
_OPTIONS = {
    "cbc": ("sec", "ratio"),
    "glpk": ("tmlim", "mipgap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
}
_INSTALL = {
    "cbc": "pip install cbcbox",
    "glpk": "conda install -c conda-forge glpk (or: apt-get install glpk-utils)",
    "gurobi": "pip install gurobipy",
    "cplex": "pip install cplex",
    "scip": "conda install -c conda-forge scip",
    "xpress": "pip install xpress",
    "mosek": "pip install mosek",
    "ipopt": "conda install -c conda-forge ipopt",
}
_LICENSED = ("gurobi", "cplex", "xpress", "mosek")
_Ending = pyo.TerminationCondition
_DEFAULT_GAP = Solver.model_fields["mip_gap"].default


class _PyomoSolver(Solver):
    options: dict[str, float | str] = {}
    """Passed to the solver as they are."""

    @property
    def _name(self) -> str:
        raise NotImplementedError

    @property
    def _family(self) -> str:
        return self._name.removeprefix("appsi_").partition("_")[0]

    def _create(self) -> Any:
        # Pyomo's cplex is the program, which the pip package does not have.
        is_a_package = self._name == "cplex" and not shutil.which("cplex")
        return pyo.SolverFactory("cplex_direct" if is_a_package else self._name)

    def unavailable(self) -> str | None:
        # Pyomo would run a name that it does not know as a program.
        if self._name not in pyo.SolverFactory:
            known = ["auto", *(name for name in pyo.SolverFactory if not name.startswith("_"))]
            return f'there is no solver "{self._name}". {suggest(self._name, known)}'
        with _hushed():
            try:
                is_there = self._create().available(exception_flag=False)
            except Exception as error:
                return self._failure(error)
        if not is_there:
            how = _INSTALL.get(self._family)
            fix = f"Install it with: {how}" if how else "Install it, and put it on the PATH."
            return (
                f"{self._name} is not installed, or has no licence. {fix}"
                if self._family in _LICENSED
                else f"{self._name} is not installed. {fix}"
            )
        if self._family not in _OPTIONS and (self.time_limit_s or self.mip_gap != _DEFAULT_GAP):
            return f"the names that {self._name} gives its limits are not known here. Set them under options."
        return None

    def open(self, structure: Structure) -> Session:
        return self

    def solve(self, problem: Problem) -> Solution:
        model, variables = problem.as_pyomo()
        options: dict[str, Any] = {}
        if self._family in _OPTIONS:
            time_limit, gap = _OPTIONS[self._family]
            options |= {gap: self.mip_gap} if problem.integer.any() else {}
            options |= {time_limit: math.ceil(self.time_limit_s)} if self.time_limit_s else {}
        if self._family == "cbc":
            # With its integer preprocessing, CBC can miss the best schedule and still report an optimum.
            options["preprocess"] = "off"
        with _hushed(), _adjusted(model, variables, problem):
            try:
                results = self._create().solve(model, load_solutions=False, options=options | self.options)
            except InfeasibleConstraintException:
                return Solution("infeasible")
            except Exception as error:
                # Each solver's package has errors of its own.
                return Solution("failed", message=self._failure(error))
            return self._read(results, model, variables, problem)

    def _failure(self, error: Exception) -> str:
        reason = " ".join(str(error).split())
        if not re.search("licen[cs]e|size limits", reason, re.IGNORECASE):
            return f"{self._name} failed: {reason}"
        return (
            f'the licence of {self._name} does not allow it: "{reason}"\n'
            "Use solver: highs, which needs none; or a shorter window, if the licence limits the size of a model."
        )

    def _read(self, results: Any, model: Any, variables: Sequence[Any], problem: Problem) -> Solution:
        ending = results.solver.termination_condition
        if ending in (_Ending.infeasible, _Ending.infeasibleOrUnbounded, _Ending.unbounded):
            return Solution("unbounded" if ending == _Ending.unbounded else "infeasible")
        # A simplex that is stopped early holds no valid schedule; a MIP's incumbent is one.
        has_incumbent = ending in (_Ending.maxTimeLimit, _Ending.feasible) and problem.integer.any()
        if not len(results.solution) or not (ending == _Ending.optimal or has_incumbent):
            return Solution("failed", message=f"{self._name} reports: {ending}")
        for variable in variables:
            variable.set_value(None)
        model.solutions.load_from(results)
        for variable, lower, upper in zip(variables, problem.lower, problem.upper, strict=True):
            if variable.value is None:
                # The solver never saw it: it is in no constraint and earns nothing.
                variable.set_value(min(max(0.0, lower), upper), skip_validation=True)
        loosened = problem.integer.any() and (self.mip_gap > _DEFAULT_GAP or bool(self.options))
        return Solution(
            "optimal" if ending == _Ending.optimal and not loosened else "feasible",
            np.array([variable.value for variable in variables], dtype=float),
            float(pyo.value(model.profit)),
            solver=self._name,
        )


class ThroughPyomo(_PyomoSolver):
    """Any other solver that Pyomo knows. Name it directly, as in `solver: glpk`."""

    backend: str
    """Pyomo's name for the solver."""

    @property
    def _name(self) -> str:
        return self.backend


class Cbc(_PyomoSolver):
    """CBC through Pyomo, from the `cbc` extra or the PATH."""

    @property
    def _name(self) -> str:
        return "cbc"

    def _create(self) -> Any:
        try:
            import cbcbox
        except ImportError:
            program = shutil.which("cbc")
        else:
            program = cbcbox.cbc_bin_path()
        return pyo.SolverFactory("cbc", executable=program) if program else pyo.SolverFactory("cbc")


def _hushed() -> Any:
    """Pyomo logs to standard output, which is for results. Its endings are reported as statuses instead."""
    return LoggingIntercept(io.StringIO(), "pyomo", logging.ERROR)


@contextmanager
def _adjusted(model: Any, variables: Sequence[Any], problem: Problem) -> Iterator[None]:
    """Carry over what the engine has fixed or relaxed for this one solve."""
    with ExitStack() as undo:
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        for row in np.flatnonzero(np.isinf(problem.row_lower) & np.isinf(problem.row_upper)):
            constraints[row].deactivate()
            undo.callback(constraints[row].activate)
        for variable, lower, upper, whole in zip(
            variables, problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True
        ):
            bounds = (lower if lower > -math.inf else None, upper if upper < math.inf else None)
            if variable.bounds != bounds or variable.is_continuous() == whole:
                for name in ("lower", "upper", "domain"):
                    undo.callback(setattr, variable, name, getattr(variable, name))
                variable.domain = pyo.Integers if whole else pyo.Reals
                variable.bounds = bounds
        yield
