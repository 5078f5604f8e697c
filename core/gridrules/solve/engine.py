"""Solving and settling one window at a time, with each shape compiled only once."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.case.prepare import Case
from gridrules.contract.solver import Session, Solution
from gridrules.contract.steps import Situation
from gridrules.errors import InputError, SolveError
from gridrules.model.compose import compose
from gridrules.model.design import Design
from gridrules.model.program import Numbers, Program
from gridrules.model.timeline import Timeline
from gridrules.solve import audit
from gridrules.solve.books import Books
from gridrules.solve.conflict import describe_conflict

BOTH_FLOWS_MW = 1e-7
DESIGNS_KEPT = 3


class Programs:
    """The compiled models of the latest few designs, by window shape. It empties when sent to a worker."""

    def __init__(self, cases: int = 1) -> None:
        self.cases = cases
        """About how many cases will use them."""
        self._designs: list[tuple[Design, dict[bytes, dict[bytes, Program]]]] = []

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return type(self), (self.cases,)

    def get(self, design: Design, window: Timeline) -> Program:
        if not self._designs or self._designs[0][0] is not design:
            known = next((shapes for other, shapes in self._designs if other == design), {})
            others = [pair for pair in self._designs if pair[1] is not known]
            self._designs = [(design, known), *others][:DESIGNS_KEPT]
        by_days = self._designs[0][1].setdefault(window.shape, {})
        # Most models never ask where days start, so months with a clock change on any date share one.
        program = by_days.get(b"") or by_days.get(days := window.opens_day.tobytes())
        if program is None:
            with _without_collection():
                program = Program(compose(design, window), window.dt)
            by_days[days if program.composed.wiring.reads_days else b""] = program
        return program


@contextmanager
def _without_collection() -> Iterator[None]:
    """A model is millions of live objects, which the garbage collector would walk again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Series(dict[str, Floats]):
    def __missing__(self, name: str) -> Floats:
        raise InputError(
            f'A plugin reads the series "{name}" without declaring it. Add it to that plugin\'s needs.'
        )


@dataclass(frozen=True, eq=False)
class Window:
    """Some steps of a study, with their model and its numbers."""

    span: range
    program: Program
    numbers: Numbers

    def changed(self, **problem: Any) -> "Window":
        return replace(self, numbers=replace(self.numbers, problem=replace(self.numbers.problem, **problem)))

    def fixed(self, values: Floats) -> "Window":
        """With each variable held at its value, unless that is NaN."""
        problem, free = self.numbers.problem, np.isnan(values)
        return self.changed(
            lower=np.where(free, problem.lower, values), upper=np.where(free, problem.upper, values)
        )

    def relaxed(self, rows: Ints) -> "Window":
        if not len(rows):
            return self
        lower, upper = self.numbers.problem.row_lower.copy(), self.numbers.problem.row_upper.copy()
        lower[rows], upper[rows] = -np.inf, np.inf
        return self.changed(row_lower=lower, row_upper=upper)


class InfeasibleError(SolveError):
    """No schedule meets every constraint."""


@dataclass
class Engine:
    """Works on one case. Solver sessions stay open, so each window starts from the last one's basis."""

    case: Case
    programs: Programs
    _sessions: dict[Program, Session] = field(default_factory=dict)

    def window(self, span: range, books: Books, series: Mapping[str, Floats] | None = None) -> Window:
        """`books` holds what came before; `series` replaces the true ones, over the span."""
        case, steps = self.case, slice(span.start, span.stop)
        timeline, run = case.timeline, case.timeline.run_of(span.start)

        def past(key: str) -> Floats:
            first = max(run.start, books.span.start) - books.span.start
            return (
                books.states[key][first : span.start - books.span.start]
                if key in books.states
                else np.empty(0)
            )

        situation = Situation(
            series=_Series(
                {name: values[steps] for name, values in case.series.items()} if series is None else series
            ),
            past=past,
            steps_into_day=span.start - int(np.searchsorted(timeline.days, timeline.days[span.start])),
            is_first=span.start == run.start,
            is_last=span.stop == run.stop,
        )
        program = self.programs.get(case.design, timeline.part(span))
        return Window(
            span,
            program,
            program.numbers(
                situation,
                case.discount[steps] if case.spec.file.discount_rate else None,
                len(timeline) * self.programs.cases,
            ),
        )

    def solve(self, window: Window, diagnose: bool = True) -> Solution:
        """The best schedule. Binaries that only keep flows apart are made whole where they come to matter."""
        program, problem = window.program, window.numbers.problem
        if program not in self._sessions:
            self._sessions[program] = self.case.spec.solver.open(program.structure)
        switches = [(program.variable_of[binaries], *flows) for binaries, *flows in program.switch_rows]
        integer = problem.integer.copy() if switches else problem.integer
        for columns, *_ in switches:
            integer[columns] = False
        while True:
            solution = self._sessions[program].solve(
                replace(problem, integer=integer.copy()) if switches else problem
            )
            if solution.x is None or solution.status not in ("optimal", "feasible"):
                raise self.failure(window, solution, diagnose)
            if not switches:
                return solution
            values, known = program.evaluate(window.numbers, solution.x), int(integer.sum())
            for columns, injection, withdrawal in switches:
                integer[columns] |= np.minimum(values[injection], values[withdrawal]) > BOTH_FLOWS_MW
            if integer.sum() == known:
                return replace(solution, x=program.with_switches(window.numbers, solution.x))

    def settle(
        self, window: Window, solution: Solution, keep: int | None = None, money_only: bool = False
    ) -> Books:
        """Audit a schedule, and enter its first `keep` steps in the books."""
        program, numbers, problem = window.program, window.numbers, window.numbers.problem
        assert solution.x is not None
        books = Books(window.span[:keep], solvers={solution.solver} - {""})
        try:
            x, books.audit = audit.checked(program, problem, solution.x)
            values = program.evaluate(numbers, x)
            quantities = values[program.flow_rows]
            # A schedule that no solver priced is checked against the compiled objective instead.
            objective = (
                float((problem.profit * x).sum()) + problem.offset
                if np.isnan(solution.objective)
                else solution.objective
            )
            books.audit.worst_ledger_gap = audit.ledger_gap(quantities * numbers.discounted_rates, objective)
        except audit.AuditError as error:
            when = self.case.timeline.show(window.span.start + max(error.step, 0))
            raise audit.AuditError(
                f"The audit failed at {when}: {error}. No figure is given. The fault lies with the solver "
                "or the strategy; try solver: highs."
            ) from None
        count = len(books.span)
        for flow, part in zip(program.composed.flows, program.flow_parts, strict=True):
            if flow.cash_flow.is_money:
                key, first = (flow.asset, flow.cash_flow.name), flow.quantity.offset
                quantity, rate = (each[part][: max(0, count - first)] for each in (quantities, numbers.rates))
                books.add("amounts", key, quantity * rate, first)
                if not money_only:
                    hours = 1.0 if flow.cash_flow.per_event else program.dt
                    books.add("quantities", key, quantity * hours, first)
                    books.add("rates", key, rate / hours, first)
        if not money_only:
            books.columns = {key: values[rows[:count]] for key, rows in program.column_rows.items()}
        books.states = {key: values[rows[:count]] for key, rows in program.state_rows.items()}
        if solution.status == "feasible":
            books.unproven.append(
                None if solution.bound is None else max(0.0, solution.bound - solution.objective)
            )
        return books

    def failure(self, window: Window, solution: Solution, diagnose: bool) -> SolveError:
        timeline, span, spec = self.case.timeline, window.span, self.case.spec
        where = f"The window from {timeline.show(span.start)}"
        if solution.status == "unbounded":
            return SolveError(
                f"{where} could earn without limit. Give the ruleset a headroom rule for its reserves."
            )
        if solution.status != "infeasible":
            return SolveError(
                f"{where} was not solved: {solution.message or 'the solver gave no reason'}. "
                "Raise solver.time_limit_s if you set it, or try a shorter window or another solver."
            )
        if not diagnose:
            return InfeasibleError(f"{where} is infeasible.")
        conflict = describe_conflict(
            window.program,
            window.numbers.problem,
            spec.dual_solver,
            lambda step: timeline.show(span.start + step),
        )
        carried = ties_windows(window.program) and span.start != timeline.run_of(span.start).start
        hint = " If the window before left it stranded, set or lengthen lookahead." if carried else ""
        return InfeasibleError(f"{where} is infeasible. {conflict} Relax one of them.{hint}")


def ties_windows(program: Program) -> bool:
    """Whether a window depends on how the one before it ended."""
    return any(state.ties_windows for state in program.composed.wiring.states.values())
