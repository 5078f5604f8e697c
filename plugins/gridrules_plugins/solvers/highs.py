"""HiGHS in this process, restarted from its last basis."""

import threading
import time
from typing import Any

import highspy
import numpy as np

from gridrules.plugin import Floats, Problem, Session, Solution, Solver, Structure

# Larger problems run on a thread, so that Ctrl-C is heard while they solve.
QUICK_NONZEROS = 50_000
PROVEN_GAP = 1e-6

_Status = highspy.HighsModelStatus


class Highs(Solver):
    """HiGHS, on the compiled model, warm-started from one window to the next."""

    def open(self, structure: Structure) -> Session:
        return _Session(self)


class _Session:
    def __init__(self, settings: Solver) -> None:
        self.settings = settings
        self.highs: Any = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("mip_rel_gap", settings.mip_gap)
        self.highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
        self.last: Problem | None = None

    def solve(self, problem: Problem) -> Solution:
        if not len(problem.profit):
            feasible = (problem.row_lower <= 1e-9).all() and (problem.row_upper >= -1e-9).all()
            return Solution(
                "optimal" if feasible else "infeasible", np.empty(0), problem.offset, solver="highs"
            )
        self._load(problem)
        memo = None if problem.integer.any() else problem.memo
        if memo and "basis" in memo:
            self.highs.setBasis(memo["basis"])
        status = self._run(problem)
        if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInfeasible, _Status.kUnbounded):
            # A stale basis can stall the simplex, and presolve cannot tell infeasible from unbounded.
            self.highs.clearSolver()
            self.highs.setOptionValue("presolve", "off")
            status = self._run(problem)
            self.highs.setOptionValue("presolve", "choose")
        if status in (_Status.kInfeasible, _Status.kUnbounded):
            return Solution("infeasible" if status == _Status.kInfeasible else "unbounded")
        info = self.highs.getInfo()
        has_schedule = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if status != _Status.kOptimal and not (status == _Status.kTimeLimit and has_schedule):
            return Solution(
                "failed", message=f"HiGHS reports: {self.highs.modelStatusToString(status).lower()}"
            )
        if memo is not None and (basis := self.highs.getBasis()).valid:
            memo["basis"] = basis
        objective = problem.offset - info.objective_function_value
        bound = problem.offset - info.mip_dual_bound if problem.integer.any() else None
        proven = status == _Status.kOptimal and (
            bound is None or bound - objective <= PROVEN_GAP * (2 + abs(info.objective_function_value))
        )
        return Solution(
            "optimal" if proven else "feasible",
            np.array(self.highs.getSolution().col_value),
            objective,
            bound if bound is not None and np.isfinite(bound) else None,
            solver="highs",
            duals=self._duals,
        )

    def _duals(self) -> tuple[Floats, Floats]:
        solution = self.highs.getSolution()
        return -np.array(solution.row_dual), -np.array(solution.col_dual)

    def _load(self, problem: Problem) -> None:
        highs, last, structure = self.highs, self.last, problem.structure
        self.last = problem
        count = len(problem.profit)

        def same(*names: str) -> bool:
            pairs = ((getattr(last, name), getattr(problem, name)) for name in names)
            return last is not None and all(old is new or np.array_equal(old, new) for old, new in pairs)

        if same("coefficients", "row_lower", "row_upper") and not (
            problem.integer.any() or structure.has_integers
        ):
            columns = np.arange(count, dtype=np.int32)
            highs.changeColsCost(count, columns, -problem.profit)
            if not same("lower", "upper"):
                highs.changeColsBounds(count, columns, problem.lower, problem.upper)
            return
        basis = highs.getBasis()
        sizes = (count, len(problem.row_lower), len(problem.coefficients))
        form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
        limits = (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
        matrix = (
            structure.row_starts.astype(np.int32),
            structure.columns.astype(np.int32),
            problem.coefficients,
        )
        highs.passModel(*sizes, *form, -problem.profit, *limits, *matrix, problem.integer.astype(np.int32))
        if basis.valid and not problem.integer.any():
            highs.setBasis(basis)

    def _run(self, problem: Problem) -> Any:
        highs, is_mip = self.highs, bool(problem.integer.any())
        if self.settings.time_limit_s is not None:
            # HiGHS times an LP from the creation of the solver, and a MIP from the start of its run.
            highs.setOptionValue(
                "time_limit", self.settings.time_limit_s + (0 if is_mip else highs.getRunTime())
            )
        outcome: list[Any] = []
        if len(problem.coefficients) < QUICK_NONZEROS and not is_mip:
            outcome.append(highs.run())
        else:
            thread = threading.Thread(target=lambda: outcome.append(highs.run()), daemon=True)
            if not highs.HandleUserInterrupt:
                highs.HandleUserInterrupt = True
            thread.start()
            try:
                while not outcome and thread.is_alive():
                    thread.join(0.1)
            except KeyboardInterrupt:
                highs.cancelSolve()
                while not outcome:
                    time.sleep(0.05)
                raise
        failed = not outcome or outcome[0] == highspy.HighsStatus.kError
        return _Status.kSolveError if failed else highs.getModelStatus()
