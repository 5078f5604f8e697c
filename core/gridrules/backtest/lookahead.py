"""Delivery for assets whose choices bind later steps: ramps, starts, and demand that is shifted in the day.

A step is decided on its own true series, and on a forecast of those to come. It comes as near to its orders as it
can without stranding the asset later. Whatever is then still free takes the values that look cheapest in all.
That schedule is followed until there is news.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridrules.arrays import Bools, Floats
from gridrules.backtest.orders import Cleared
from gridrules.backtest.priorities import FREE, SURPLUS_TIE_BREAK
from gridrules.backtest.stretch import StrandedError, Stretch
from gridrules.case.prepare import Case
from gridrules.contract.base import series_read
from gridrules.contract.solver import Problem
from gridrules.solve.engine import Window
from gridrules.solve.soft_limits import least_first, with_soft_rows, with_soft_targets

TOLERANCE = 1e-7
# How much rather a total is missed than a forecast step's own limit.
FORECAST_LIMIT = 1000.0


class Lookahead:
    def __init__(self, stretch: Stretch, case: Case, forecast: Mapping[str, Floats], hoped: Cleared) -> None:
        """`forecast` and `hoped`, the awards that a plan expects to order later, are over the whole window."""
        self.stretch, self.model, self.case, self.hoped = stretch, stretch.model, case, hoped
        self.true = {
            name: values[stretch.span.start : stretch.span.stop] for name, values in case.series.items()
        }
        self.believed = {name: np.array(values, dtype=float) for name, values in forecast.items()}
        self.watched = self._watched()
        self.solver = case.study.dual_solver
        self.session = self.solver.open(self.model.program.structure)

    def deliver(self) -> Window:
        """Fills in the schedule, and gives the window that it was decided on."""
        stretch, priorities, start = self.stretch, self.model.priorities, self.stretch.span.start
        step, stop = stretch.steps.start, stretch.steps.stop
        due = stretch.orders.due(stretch.span)
        while step < stop:
            self._learn(step)
            until = stop
            if stretch.bids:
                until = stretch.bids.clear(stretch.absolute(step, step + 1)) - start
            real = stretch.targets(due)
            targets = np.where(priorities.steps <= step, real, self._expected(step))
            window = stretch.window(self.believed)
            self._decide(stretch.as_of(window, step), targets, step)
            stretch.show_bids(window)
            # A step that would fall short is decided afresh, since then it comes first.
            is_news = self._is_news()
            is_news[priorities.steps[(real != targets) | self._departs(targets)]] = True
            step = int(np.flatnonzero(is_news[step + 1 : until]).min(initial=until - step - 1)) + step + 1
        for name, values in self.believed.items():
            values[:stop] = self.true[name][:stop]
        return stretch.window(self.believed)

    def _watched(self) -> list[str]:
        """The series that bear on what delivery decides. The others only price what is ordered."""
        program, is_free = self.model.program, self.model.is_free
        if self.model.priorities.has_free:
            return list(self.true)
        formulas = [formula for _, formula in program.composed.inputs.from_series]
        has_choice = np.zeros(len(program.quantities), dtype=bool)
        has_choice[program.quantities.row_of[is_free[program.quantities.columns]]] = True
        for flow, part in zip(program.composed.flows, program.flow_parts, strict=True):
            if has_choice[program.flow_rows[part]].any():
                formulas.append(flow.cash_flow.rate)
        return list(dict.fromkeys(name for formula in formulas for name in series_read(formula, self.true)))

    def _learn(self, step: int) -> None:
        """A series that has missed its forecast is taken to stay as it is for the rest of the hour.

        So is one of which nothing was foreseen, as on the first day, but for the whole window.
        """
        span = self.stretch.span
        later_hours = np.flatnonzero(self.case.timeline.opens_hour[span.start + step + 1 : span.stop])
        hour_stop = step + 1 + int(later_hours.min(initial=len(span)))
        for name, values in self.believed.items():
            if values[step] != self.true[name][step]:
                values[step : hour_stop if values.any() else None] = self.true[name][step]
            values[:step] = self.true[name][:step]

    def _is_news(self) -> Bools:
        is_news = np.zeros(len(self.stretch.span), dtype=bool)
        for name in self.watched:
            is_news |= self.believed[name] != self.true[name]
        return is_news

    def _expected(self, step: int) -> Floats:
        """The targets of later steps, as far as they are known as a step starts."""
        orders, span = self.stretch.orders, self.stretch.span
        expected = orders.seen_at(int(self.case.timeline.starts[span.start + step])).cleared(span)
        for award, mw in self.hoped.items():
            expected[award] = np.where(orders.is_decided(award, span), expected.get(award, 0.0), mw)
        return self.model.priorities.targets(expected, orders.by_turns(span))

    def _departs(self, targets: Floats) -> Bools:
        priorities = self.model.priorities
        over = self.stretch.x[priorities.columns] - targets
        return np.asarray((over < -TOLERANCE) | ((over > TOLERANCE) & (priorities.weights[:, 1] != FREE)))

    def _decide(self, window: Window, targets: Floats, step: int) -> None:
        priorities, problem = self.model.priorities, window.numbers.problem
        count, weights = len(problem.profit), priorities.weights
        is_now, is_past = (priorities.steps == step)[:, None], (priorities.steps < step)[:, None]
        # Later departures only guide the free variables. The root keeps their order, in a range fit for a solver.
        later = np.where(
            weights == FREE,
            SURPLUS_TIE_BREAK,
            10 * (1 + np.abs(problem.profit).max(initial=0)) * weights**0.25,
        )
        penalty = np.where(is_past | (is_now & (weights > FREE) & np.isfinite(weights)), 0.0, later)
        soft = with_soft_targets(problem, priorities.columns, targets, penalty)
        misses = np.concatenate(
            [np.zeros(count), np.nan_to_num(np.where(is_now, weights, 0.0), posinf=0.0).ravel()]
        )
        x = self.session.solve(replace(soft, upper=np.where(misses > 0, 0.0, soft.upper))).x
        if x is None:
            x = least_first(self.session, soft, [misses]).x
        self.stretch.is_missed[self.model.closing_steps >= step] = False
        if x is None:
            x = self._with_totals_missed(window, soft, misses, step)
        self.stretch.x[:] = x[:count]

    def _with_totals_missed(self, window: Window, soft: Problem, misses: Floats, step: int) -> Floats:
        """A forecast can mislead so far that a day's total is out of reach, or can itself be impossible."""
        is_total = window.program.is_total
        rows = np.flatnonzero(is_total | (self.model.closing_steps > step))
        softer = with_soft_rows(soft, rows, np.zeros(len(rows)))
        weights = np.repeat(np.where(is_total[rows], 1.0, FORECAST_LIMIT), 2)
        by_rows = np.concatenate([np.zeros(len(misses)), weights])
        by_orders = np.concatenate([misses, np.zeros(len(weights))])
        x = least_first(self.solver.open(softer.structure), softer, [by_rows, by_orders]).x
        if x is None:
            raise StrandedError(window.relaxed(rows), step)
        self.stretch.is_missed[rows[x[len(misses) :].reshape(-1, 2).sum(axis=1) > 0]] = True
        return x
