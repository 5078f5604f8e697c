"""Plans: the best schedule for a forecast, around what is already ordered."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from gridrules.arrays import Bools, Floats
from gridrules.backtest.orders import Cleared, OrderBook
from gridrules.backtest.soft_plans import nearest_plan
from gridrules.case.prepare import Case
from gridrules.contract.solver import Solution
from gridrules.model.awards import FINAL, Award, stage_after
from gridrules.model.program import Program
from gridrules.solve import audit
from gridrules.solve.books import Books, History
from gridrules.solve.engine import Engine, InfeasibleError, Programs, Window

# Per MWh, at most. A round trip bears it twice, which is still below a price's last digit.
TIE_BREAK = 2e-3
_GOLDEN = 0.6180339887


@dataclass(frozen=True)
class Request:
    span: range
    forecast: Mapping[str, Floats]
    markets: Collection[tuple[str, str]]
    """Those that may trade."""
    steady_s: int
    """Each award holds for at least this long."""
    now: int


@dataclass(frozen=True, eq=False)
class ForecastPlan:
    span: range
    request: Request = field(repr=False)
    awards: Cleared = field(repr=False)
    """What it would add to the orders."""
    by_turns: Mapping[str, Floats] = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    enforced: Mapping[str, Bools] = field(repr=False)
    """By earlier position: the steps in which its limits were kept, so that its states mean something."""


class Planner:
    def __init__(self, case: Case, programs: Programs, orders: OrderBook) -> None:
        self.case, self.programs, self.orders = case, programs, orders
        count = len(case.timeline)
        self._positions = Books(range(count))
        """The states of earlier positions, as committed plans have left them."""
        self._is_recorded = {stage_after(layer): np.zeros(count, dtype=bool) for layer in case.design.layers}
        self._engines: dict[int, Engine] = {}
        self.solvers: set[str] = set()
        self.unproven = self.eased = 0

    def plan(self, request: Request, history: History) -> ForecastPlan:
        """`history` is of the assets themselves."""
        engine, span = self._engine(request.steady_s), request.span
        program = engine.program(span)
        is_open, held = self._decided(program, request)
        choices = self._enforced(program, is_open, span)
        has_position = any(steps.any() for steps in choices[0].values())
        states = program.composed.inputs.states
        returning = {key for key, state in states.items() if state.returns_to is not None}
        past = _WithPositions(history, self._positions, self._is_recorded, returning)
        whole = self._within_the_hour(engine.window(span, past, request.forecast, has_position), history)
        whole = whole.steered(_tie_breaks(program, self.case.timeline.dt))
        for enforced in choices:
            window = self._without_closed_positions(whole, enforced)
            with suppress(InfeasibleError):
                solution = engine.solve(window.fixed(held), diagnose=False)
                x = self._audited(engine, window.fixed(held), solution)
                break
        else:
            solution, is_sound = nearest_plan(engine, window, held)
            assert solution.x is not None
            x = np.where(np.abs(solution.x) > audit.NOISE, solution.x, 0.0)
            enforced, self.eased = enforced if is_sound else {}, self.eased + 1
        self.solvers |= {solution.solver} - {""}
        self.unproven += solution.status == "feasible"
        values, rows = program.evaluate(window.numbers, x), program.column_rows
        return ForecastPlan(
            span=span,
            request=request,
            awards={
                a: np.maximum(values[rows[a.asset, a.column]], 0.0) * steps for a, steps in is_open.items()
            },
            by_turns={
                asset: np.minimum(values[rows[asset, "injection_mw"]], values[rows[asset, "withdrawal_mw"]])
                for asset in self.case.design.assets
            },
            states={key: values[own] for key, own in program.state_rows.items()},
            enforced=enforced,
        )

    def record_position(self, plan: ForecastPlan, layer: str, count: int) -> None:
        """A layer's awards are committed in a plan's first steps, so the next plan's position follows on."""
        stage = stage_after(layer)
        if stage in plan.enforced:
            own = np.flatnonzero(plan.enforced[stage][:count])
            for key, values in plan.states.items():
                if f"/{stage}/" in key:
                    states = self._positions.states
                    states[key] = states[key] if key in states else np.zeros(len(self.case.timeline))
                    states[key][plan.span.start + own] = values[own]
            self._is_recorded[stage][plan.span.start + own] = True

    def _engine(self, steady_s: int) -> Engine:
        if steady_s not in self._engines:
            case, design = self.case, self.case.design
            layers = {layer: max(length_s, steady_s) for layer, length_s in design.layers.items()}
            if layers != design.layers:
                case = replace(case, design=replace(design, layers=layers))
            self._engines[steady_s] = Engine(case, self.programs)
        return self._engines[steady_s]

    def _decided(self, program: Program, request: Request) -> tuple[dict[Award, Bools], Floats]:
        """The steps in which each award is still to choose; and each variable's value, or NaN if it is free."""
        cleared = self.orders.seen_at(request.now).cleared(request.span)
        is_open, held = {}, np.full(len(program.variables) + 1, np.nan)
        for award, columns in program.award_columns.items():
            is_closed = self.orders.is_decided(award, request.span) | (award.market not in request.markets)
            held[columns[is_closed]] = cleared[award][is_closed] if award in cleared else 0.0
            is_open[award] = (columns >= 0) & np.isnan(held[columns])
        return is_open, held[:-1]

    def _enforced(
        self, program: Program, is_open: Mapping[Award, Bools], span: range
    ) -> list[dict[str, Bools]]:
        """The steps in which each earlier position must be deliverable: the first choice, and maybe a second.

        A position that is all decided is now only money, and so is the start of one that earlier plans have taken.
        The rest is kept as a whole. If orders already rule that out, it is kept in the steps that are still open.
        """
        whole, where_open, so_far = {}, {}, np.zeros(len(span), dtype=bool)
        for layer in self.case.design.layers:
            so_far = np.any(
                [so_far, *(steps for award, steps in is_open.items() if award.layer == layer)], axis=0
            )
            if (stage := stage_after(layer)) in program.stage_rows:
                is_new = so_far | ~self._is_recorded[stage][span.start : span.stop]
                whole[stage], where_open[stage] = np.logical_or.accumulate(is_new) & so_far.any(), so_far
        is_same = all(np.array_equal(steps, where_open[stage]) for stage, steps in whole.items())
        return [whole] if is_same else [whole, where_open]

    def _within_the_hour(self, window: Window, history: History) -> Window:
        """A mode that is chosen for a whole hour stays as it is, in a plan that starts within one."""
        program, start = window.program, window.span.start
        if self.case.timeline.opens_hour[start]:
            return window
        held = np.full(len(program.variables), np.nan)
        for key, rows in program.state_rows.items():
            column = int(program.variable_of[rows[0]])
            if f"/{FINAL}/" in key and column >= 0 and program.integer[column]:
                past = history.past(key, range(start - 1, start))
                if len(past) and program.is_coarse(program.variables[column]):
                    held[column] = round(past[0])
        return window.fixed(held)

    def _without_closed_positions(self, window: Window, enforced: Mapping[str, Bools]) -> Window:
        program, steps = window.program, slice(window.span.start, window.span.stop)
        for stage, is_enforced in enforced.items():
            rows = program.stage_rows[stage]
            # A row of no step, such as the closing charge, takes the last place.
            applies = np.append(is_enforced, is_enforced.any())[program.row_steps[rows, 0]]
            window = window.relaxed(rows[~applies])
            if is_enforced.any() and (is_known := ~is_enforced & self._is_recorded[stage][steps]).any():
                held = np.full(len(program.variables) + 1, np.nan)
                for key, values in self._positions.states.items():
                    if f"/{stage}/" in key and key in program.state_rows:
                        held[program.variable_of[program.state_rows[key][is_known]]] = values[steps][is_known]
                window = window.fixed(held[:-1])
        return window

    @staticmethod
    def _audited(engine: Engine, window: Window, solution: Solution) -> Floats:
        assert solution.x is not None
        try:
            return audit.checked(window.program, window.numbers.problem, solution.x)[0]
        except audit.AuditError as error:
            raise engine.failed_audit(window, error) from None


@dataclass(frozen=True)
class _WithPositions:
    """An earlier position keeps its own charge. Its other states follow the asset's, after a break in its plans."""

    assets: History
    positions: Books
    is_recorded: Mapping[str, Bools]
    returning: Collection[str]

    def past(self, key: str, steps: range) -> Floats:
        for stage, is_recorded in self.is_recorded.items():
            if f"/{stage}/" in key:
                if steps and is_recorded[steps.stop - 1]:
                    return self.positions.past(key, steps)
                if key in self.returning:
                    return self.positions.past(key, range(steps.stop))[
                        np.flatnonzero(is_recorded[: steps.stop])[-1:]
                    ]
                return self.assets.past(key.replace(f"/{stage}/", f"/{FINAL}/"), steps)
        return self.assets.past(key, steps)


def _tie_breaks(program: Program, dt: float) -> Floats:
    """A tiny cost on each award, which differs by step and by award.

    Plans that tie on the forecast earn differently on the true prices. This leaves one best plan, the one that
    trades least and soonest, so that no figure depends on the solver or on how a model happens to be laid out.
    """
    if _tie_breaks not in program.analyses:
        costs = np.zeros(len(program.variables) + 1)
        elapsed = np.arange(program.composed.count) / program.composed.count
        by_step = dt * TIE_BREAK * (0.1 + elapsed + elapsed**2) / 2.1
        for rank, columns in enumerate(program.award_columns.values()):
            np.add.at(costs, columns, by_step * (1 - (rank * _GOLDEN) % 1 / 3))
        program.analyses[_tie_breaks] = -costs[:-1]
    bonus: Floats = program.analyses[_tie_breaks]
    return bonus
