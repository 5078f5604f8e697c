"""Plans made on forecasts, the commitments taken from them, and their delivery."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gridrules.arrays import Floats
from gridrules.backtest.shortfall import closest_feasible, settle_shortfall
from gridrules.backtest.stages import Stages
from gridrules.case.prepare import Case
from gridrules.contract.solver import Solution
from gridrules.model.awards import Award
from gridrules.solve.audit import AuditError
from gridrules.solve.books import Books
from gridrules.solve.engine import Engine, InfeasibleError, Programs, Window


@dataclass(frozen=True, eq=False)
class Plan:
    """The best schedule for a forecast. It binds nothing until it is committed or delivered."""

    span: range
    _engine: Engine = field(repr=False)
    _forecast: Mapping[str, Floats] = field(repr=False)
    _window: Window = field(repr=False)
    _solution: Solution = field(repr=False)

    def _awards(self) -> dict[Award, Floats]:
        assert self._solution.x is not None
        padded = np.append(np.maximum(self._solution.x, 0), 0.0)
        return {award: padded[columns] for award, columns in self._window.program.award_columns.items()}


class Planner:
    """Keeps the commitments, and the books of what was delivered."""

    def __init__(self, case: Case, programs: Programs) -> None:
        self.case, self.programs = case, programs
        steps = range(len(case.timeline))
        self.books = Books(steps)
        self.expected = Books(steps)
        """The states that plans made ahead of time lead to."""
        self.committed: dict[Award, Floats] = {}
        """NaN where nothing is decided."""
        self.narrowed = 0
        """How many plans could trade only in the last layer."""
        self._engines: dict[int, Engine] = {}

    def engine(self, steady_s: int = 0) -> Engine:
        """One whose awards each hold for at least this long."""
        if steady_s not in self._engines:
            design = self.case.design
            layers = {layer: max(length_s, steady_s) for layer, length_s in design.layers.items()}
            case = (
                self.case
                if layers == design.layers
                else replace(self.case, design=replace(design, layers=layers))
            )
            self._engines[steady_s] = Engine(case, self.programs)
        return self._engines[steady_s]

    def plan(
        self,
        span: range,
        forecast: Mapping[str, Floats],
        open_to: Collection[tuple[str, str]],
        steady_s: int,
        ahead: bool,
    ) -> Plan:
        engine = self.engine(steady_s)
        window = engine.window(span, self.expected if ahead else self.books, forecast)
        program, problem = window.program, window.numbers.problem
        targets = np.full(len(problem.profit) + 1, np.nan)
        for award, columns in program.award_columns.items():
            decided = self.committed[award][span.start : span.stop] if award in self.committed else np.nan
            targets[columns] = decided if (award.product, award.layer) in open_to else np.nan_to_num(decided)
        # A position whose layers have all closed was deliverable when it was taken, and is now only money.
        layers, open_layers = list(self.case.design.layers), {layer for _, layer in open_to}
        first_open = min((layers.index(layer) for layer in open_layers), default=len(layers))
        window = window.relaxed(Stages.of(program).rows(f"after_{layer}" for layer in layers[:first_open]))
        try:
            solution = engine.solve(window.fixed(targets[:-1]), diagnose=False)
        except InfeasibleError:
            window = window.relaxed(program.final_rows)
            try:
                solution = closest_feasible(engine, window, targets[:-1])
            except InfeasibleError:
                # A missed forecast can leave an earlier position with no way on, though the asset has one.
                last = [market for market in open_to if market[1] == layers[-1]]
                if not last or len(last) == len(open_to):
                    raise
                self.narrowed += 1
                return self.plan(span, forecast, last, steady_s, ahead)
        plan = Plan(span, engine, forecast, window, solution)
        if ahead:
            self.expected.enter(replace(engine.settle(window, solution, money_only=True), amounts={}))
        return plan

    def commit(self, awards: Mapping[Award, Floats], span: range) -> None:
        """Awards start at the span's first step. What is already decided stays."""
        for award, values in awards.items():
            if award not in self.committed:
                self.committed[award] = np.full(len(self.case.timeline), np.nan)
            decided = self.committed[award][span.start : span.stop]
            np.copyto(decided, values[: len(span)], where=np.isnan(decided))

    def deliver(self, plan: Plan, count: int) -> None:
        """Run a plan's first steps on the true series, with the rest of it still on its forecast."""
        kept, series = slice(plan.span.start, plan.span.start + count), self.case.series
        true = {
            name: np.concatenate([series[name][kept], values[count:]])
            for name, values in plan._forecast.items()
        }
        window = plan._engine.window(plan.span, self.books, true)
        self._settle(plan._engine, window, replace(plan._solution, objective=np.nan), count, plan._window)

    def deliver_columns(
        self, span: range, columns: Mapping[tuple[str, str], Floats], afresh: bool = False
    ) -> None:
        """Run a schedule given by its columns; any other variable is 0. `afresh` starts from the initial state."""
        engine = self.engine()
        window = engine.window(span, Books(span) if afresh else self.books)
        program = window.program
        x: Floats = np.zeros(len(program.variables) + 1)
        for key, values in columns.items():
            if key in program.column_rows:
                x[program.variable_of[program.column_rows[key]]] = values
        x = program.with_switches(window.numbers, x[:-1])
        self._settle(engine, window, Solution("optimal", x, np.nan), len(span), None)

    def _settle(
        self, engine: Engine, window: Window, solution: Solution, count: int, foreseen: Window | None
    ) -> None:
        program, span = window.program, window.span[:count]
        assert solution.x is not None
        # Only the final position runs, and the study may end with any charge.
        idle_rows = np.concatenate([Stages.of(program).early_rows, program.final_rows])
        strict, window = window.numbers.problem, window.relaxed(idle_rows)
        targets: Floats = np.full(len(solution.x) + 1, np.nan)
        for award, columns in program.award_columns.items():
            if award in self.committed:
                targets[columns] = self.committed[award][window.span.start : window.span.stop]
        targets = targets[:-1]
        x = np.where(np.isnan(targets), solution.x, targets)
        earlier = Stages.of(program).early_columns
        x[earlier] = np.clip(x[earlier], strict.lower[earlier], strict.upper[earlier])
        try:
            books = engine.settle(window, replace(solution, x=x), count)
        except AuditError:
            # The asset does the best it can, guided by the plan's prices and never by the true ones.
            guide = foreseen.numbers.problem.profit if foreseen else np.zeros(len(x))
            blind = window.changed(profit=guide, offset=0.0)
            repaired = closest_feasible(engine, blind, targets)
            books = engine.settle(window, replace(repaired, objective=np.nan), count)
            settle_shortfall(
                self.case, books, {a: v[span.start : span.stop] for a, v in self.committed.items()}
            )
        self.books.enter(books)
