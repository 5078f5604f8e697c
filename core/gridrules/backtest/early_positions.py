"""What a month's orders gained beyond the best part of them that the assets could deliver, under net settlement."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gridrules.arrays import Bools, Floats, Ints
from gridrules.backtest.orders import Cleared
from gridrules.backtest.shortfall import NOTICEABLE_MW
from gridrules.case.allowances import Allowance
from gridrules.case.prepare import Case
from gridrules.contract.base import series_read
from gridrules.contract.solver import Problem
from gridrules.model.awards import Award, final_key, stage_after
from gridrules.model.budgets import budgets_of
from gridrules.model.linear import sums
from gridrules.solve.books import Books, Opening
from gridrules.solve.engine import Engine, Window
from gridrules.solve.programs import Programs
from gridrules.solve.soft_limits import least_first, with_soft_rows, with_soft_targets

# Of the money at stake. Less is a solver's rounding.
NEGLIGIBLE = 1e-7


class EarlyPositions:
    """The earlier positions of one month, under net settlement, in the model that foresight solves.

    Nobody could foresee the limits that a series sets, so they are waived. A position may open with any charge,
    except in the first month, so that no month is docked for how another was solved.
    """

    def __init__(self, case: Case, programs: Programs, span: range, books: Books) -> None:
        steps = slice(span.start, span.stop)
        series = {name: values[steps] for name, values in case.series.items()}
        timeline = case.timeline.part(span)
        self._case = replace(case, timeline=timeline, series=series, allowances=_left(case, span, books))
        self._engine, self._layers = Engine(self._case, programs), list(case.design.layers)
        self._window = self._engine.window(range(len(span)), Books(range(0)))
        self._columns = self._window.program.award_columns
        self._is_first = span.start == 0
        self._closing = books.states if span.stop == len(case.timeline) else None
        self._paid = _pay_per_mw(self._case, self._window)

    def excess_gains(self, delivered: Cleared, by_plans: Cleared) -> Iterator[tuple[Award, float]]:
        """Both are over the month. An award may come once for each position that it is in."""
        nothing = np.zeros(len(self._window.span))
        held = {award: delivered.get(award, nothing) for award in self._columns}
        planned = {award: np.clip(by_plans.get(award, nothing), 0.0, held[award]) for award in held}
        for count, layer in enumerate(self._layers[:-1], start=1):
            own = [award for award in held if award.layer in self._layers[:count]]
            is_direct = any((held[award] > planned[award] + NOTICEABLE_MW).any() for award in own)
            # With nothing traded later, this is the position that was delivered.
            if not is_direct or not any(held[award].any() for award in held.keys() - own):
                continue
            gains = {award: self._gain_per_mw(award, count) for award in own}
            kept = self._best_part(stage_after(layer), held, planned, gains)
            lost = {award: float(gains[award] @ (held[award] - kept[award])) for award in own}
            at_stake = sum(float(np.abs(gains[award]) @ held[award]) for award in own)
            total, tolerance = sum(lost.values()), NEGLIGIBLE + self._case.study.dual_solver.mip_gap
            if total <= tolerance * (1 + at_stake):
                continue
            gained = sum(amount for amount in lost.values() if amount > 0)
            for award in own:
                if lost[award] > 0:
                    yield award, total * lost[award] / gained
                # Unless the next layer takes a new position in it, it would be docked there again.
                is_renewed = self._trades(award._replace(layer=self._layers[count], side="bought"))
                held[award] = np.where(is_renewed, held[award], kept[award])

    def _trades(self, award: Award) -> Bools:
        return self._columns.get(award, np.full(len(self._window.span), -1)) >= 0

    def _gain_per_mw(self, award: Award, count: int) -> Floats:
        """In each step, what a MW gains by being in the position after `count` layers, and not traded later."""
        latest = np.zeros(len(self._window.span))
        for layer in self._layers[:count]:
            same = award._replace(layer=layer)
            latest = np.where(self._trades(same), self._paid.get(same, 0.0), latest)
        # Energy that no later layer trades has to flow anyway. A reserve that none buys back is all gain.
        is_energy = award.market in self._case.design.markets(energy=True)
        gain = np.zeros(len(latest)) if is_energy else self._paid[award]
        for layer in reversed(self._layers[count:]):
            opposite = award._replace(layer=layer, side="bought" if award.side == "sold" else "sold")
            gain = np.where(self._trades(opposite), latest + self._paid.get(opposite, 0.0), gain)
        return gain

    def _best_part(self, stage: str, held: Cleared, planned: Cleared, gains: dict[Award, Floats]) -> Cleared:
        """What is kept of each award in the best position that can be delivered. What plans ordered always is."""
        count = len(self._window.program.variables)
        problem = self._alone(stage).numbers.problem
        profit, least, upper = np.zeros(count), np.zeros(count), problem.upper.copy()
        for award, columns in self._columns.items():
            is_traded = columns >= 0
            own = columns[is_traded]
            shares = 1 / np.bincount(own, minlength=count)[own]
            upper[own] = 0.0
            np.add.at(upper, own, shares * held[award][is_traded])
            if award in gains:
                np.add.at(profit, own, gains[award][is_traded])
                np.add.at(least, own, shares * planned[award][is_traded])
        integer = problem.integer.copy()
        # Keeping flows apart matters little here, and would take a binary in every step.
        for binaries, *_ in self._window.program.switch_rows:
            integer[self._window.program.variable_of[binaries]] = False
        problem = replace(problem, profit=profit, offset=0.0, upper=upper, integer=integer)
        # On the true series, a plan's own awards may not fit, or the position may be unable to close.
        by_plan, closing = np.flatnonzero(least), self._closing_rows(stage)
        soft = with_soft_targets(problem, by_plan, least[by_plan], np.zeros(len(by_plan)))
        soft = with_soft_rows(soft, closing, np.zeros(len(closing)))
        under_plans, unclosed = np.zeros((2, len(soft.profit)))
        under_plans[count : count + 2 * len(by_plan) : 2] = 1.0
        unclosed[count + 2 * len(by_plan) :] = 1.0
        session = self._case.study.dual_solver.open(soft.structure)
        solution = least_first(session, soft, [under_plans, unclosed])
        if solution.x is None or solution.status != "optimal":
            raise self._engine.failure(self._window, solution, diagnose=False)
        kept = {}
        for award in gains:
            columns = self._columns[award]
            share = np.divide(
                solution.x[columns], upper[columns], out=np.ones(len(columns)), where=upper[columns] > 0
            )
            kept[award] = np.maximum(share * held[award], planned[award])
        return kept

    def _alone(self, stage: str) -> Window:
        """The window with only the limits of one position."""
        program, problem = self._window.program, self._window.numbers.problem
        set_by_series, is_free = program.set_by_series
        is_waived = np.ones(len(set_by_series), dtype=bool)
        is_waived[program.stage_rows[stage]] = set_by_series[program.stage_rows[stage]]
        openings = [problem]
        if not self._is_first:
            openings += [self._opening_at(problem.lower), self._opening_at(problem.upper)]
        row_lower = np.min([each.row_lower for each in openings], axis=0)
        row_upper = np.max([each.row_upper for each in openings], axis=0)
        for row in self._closing_rows(stage):
            if self._closing is None:
                is_waived[row] = True
                continue
            # It may end anywhere between the initial charge and the asset's own.
            key = program.constraints[row].index()
            closing = self._closing[final_key(key, stage)][-1]
            change = closing - program.returning_states[key]
            row_lower[row] += min(change, 0.0)
            row_upper[row] += max(change, 0.0)
        return self._window.changed(
            lower=np.where(is_free, np.minimum(problem.lower, 0.0), problem.lower),
            upper=np.where(is_free, np.inf, problem.upper),
            row_lower=row_lower,
            row_upper=row_upper,
        ).relaxed(np.flatnonzero(is_waived))

    def _closing_rows(self, stage: str) -> Ints:
        return np.intersect1d(self._window.program.final_rows, self._window.program.stage_rows[stage])

    def _opening_at(self, values: Floats) -> Problem:
        """With each charge opening at its variable's value among these, where it has a finite one."""
        program, opening = self._window.program, Opening()
        for key in program.returning_states:
            column = program.variable_of[program.state_rows[key][0]]
            if column >= 0 and np.isfinite(values[column]):
                opening[key] = values[column]
        return self._engine.window(self._window.span, opening, with_duty=False).numbers.problem


def _left(case: Case, span: range, books: Books) -> dict[str, Allowance]:
    """Every position may use what the asset itself has left of a yearly limit."""
    allowances = {}
    for budget in budgets_of(case.design):
        past = partial(books.past, final_key(budget.key, budget.stage))
        room = Allowance.paced(case.timeline, budget.limit).room(case.timeline, span, past)
        allowances[budget.key] = Allowance(np.zeros(len(span)), room)
    return allowances


def _pay_per_mw(case: Case, window: Window) -> dict[Award, Floats]:
    """What the rules pay for a MW of each award in each step, leaving out the energy that a reserve deploys."""
    program, numbers, energy = window.program, window.numbers, case.design.markets(energy=True)
    energy_prices = {regime.scope.last_energy_price for regime in case.design.regimes.values()}
    rates = np.zeros((2, len(numbers.rates)))
    for flow, part in zip(program.composed.flows, program.flow_parts, strict=True):
        if flow.cash_flow.is_money and flow.origin.startswith("rule"):
            rates[1, part] = numbers.rates[part]
            if energy_prices.isdisjoint(series_read(flow.cash_flow.rate, case.series)):
                rates[0, part] = numbers.rates[part]
    quantities, coefficients = program.quantities, program.quantities.coefficients(numbers.parameters)
    for_reserves, for_energy = (
        quantities.weighted(coefficients, sums(program.flow_rows, each, len(quantities))) for each in rates
    )
    paid: dict[Award, Floats] = {}
    for award, columns in program.award_columns.items():
        _, which, steps = np.unique(columns, return_inverse=True, return_counts=True)
        by_column = for_energy if award.market in energy else for_reserves
        paid[award] = by_column[columns] * (columns >= 0) / steps[which]
    return paid
