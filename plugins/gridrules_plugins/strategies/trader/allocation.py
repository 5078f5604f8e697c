"""Sharing a store out among a day's offers, so that it can deliver whichever of them clear.

An offer with a limit may clear or not. So the charge is followed along two paths: the lowest, on which every such
offer that drains it clears and none that fills it, and the highest. Both must stay in range and back the reserves.

Where energy trades in real time, a third path is the plan for that. It binds nothing. It makes a reserve pay for
the trades that it would crowd out.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gridrules.plugin import Bools, Floats, Ints, Store, Terms
from gridrules_plugins.strategies.trader.room import BOUGHT, CHARGE, FIRST_RESERVE, SOLD, Physics

NOISE_MW = 1e-7
# Per MWh that a path is short of, where nothing on offer can keep it in range. Gains are scaled to stay far below.
LAST_RESORT, MOST_GAIN = 1e6, 1e4


class Option(NamedTuple):
    """One way to offer a market. Arrays are by period."""

    column: int
    gains: Floats
    """What a MW is expected to gain in an hour."""
    limits: Floats | None
    """None if it takes any price, and so is sure to clear."""
    is_offered: bool = True
    is_planned: bool = False
    """It counts on the third path."""


@dataclass(frozen=True)
class Day:
    terms: Terms
    first_step: int
    starts: Ints
    """Of the periods over which offers are level, counted from the day's first step."""
    opening_mwh: float
    drawable_mwh: float
    worth: float
    """Of a MWh in store, which the options' gains count."""
    is_last: bool


def allocate(options: list[Option], day: Day, store: Store, physics: Physics) -> Floats:
    """The MW of each option, by period."""
    program = _Program(options, day, store, physics)
    is_sale = np.array([option.is_offered and option.column == SOLD for option in options])
    is_purchase = np.array([option.is_offered and option.column == BOUGHT for option in options])
    is_firm = np.array([option.limits is None for option in options])
    while True:
        mw = program.solve()
        sold, bought = mw[is_sale].sum(axis=0), mw[is_purchase].sum(axis=0)
        # A sale and a purchase that both cleared would cancel, and not waste the energy that was counted on.
        is_crossed = (sold > 0) & (bought > 0) & mw[is_firm & (is_sale | is_purchase)].any(axis=0)
        if not is_crossed.any():
            return mw[:, : len(day.starts)]
        program.close(is_sale, is_crossed & (sold < bought))
        program.close(is_purchase, is_crossed & (sold >= bought))


class _Program:
    """Its periods are the day's, and then its first half again, which stands for tomorrow."""

    def __init__(self, options: list[Option], day: Day, store: Store, physics: Physics) -> None:
        self._day, self._store, self._physics = day, store, physics
        terms, count = day.terms, len(day.starts)
        self._own = own = np.arange(count if day.is_last else count + count // 2) % count
        self._steps = day.starts[own]
        self._sizes = np.diff(day.starts, append=len(terms.firsts))[own]
        self._hours = self._sizes * physics.dt
        self._columns = columns = np.array([option.column for option in options])
        self._is_firm = np.array([option.limits is None for option in options])
        is_offered, is_planned = np.array([(option.is_offered, option.is_planned) for option in options]).T
        self._is_tomorrow = np.arange(len(own)) >= count

        # An award that outlasts a period has one variable.
        firsts = np.maximum(terms.firsts[self._steps][:, columns] - day.first_step, 0)
        leaders = np.searchsorted(day.starts, firsts, side="right") - 1 + count * self._is_tomorrow[:, None]
        self._offers = leaders * len(options) + np.arange(len(options))
        """Variables, by period and option."""
        self._paths = self._offers.size + np.arange(3 * len(own) + 3).reshape(3, -1)
        """The charge on each: at the start of each period, and at the end of the last."""
        self._slack = self._paths[-1, -1] + 1 + np.arange(6 * len(own)).reshape(3, 2, -1)

        self._gains = np.zeros(self._slack.max() + 1)
        gains = np.column_stack([option.gains[own] for option in options])
        np.add.at(self._gains, self._offers, gains * self._hours[:, None])
        leaking = self._paths[2:, :-1] if is_planned.any() else self._paths[:2, :-1]
        self._gains[leaking] = -day.worth * (1 - physics.kept**self._sizes) / len(leaking)
        self._gains /= max(1.0, np.abs(self._gains).max() / MOST_GAIN)
        self._gains[self._slack] = -LAST_RESORT
        self._bounds = np.zeros((len(self._gains), 2))
        self._bounds[self._offers, 1] = self._bounds[self._slack, 1] = np.inf
        self._bounds[self._paths] = store.min_mwh, store.max_mwh
        self._bounds[self._paths[:, 0]] = day.opening_mwh
        if day.is_last:
            self._bounds[self._paths[:, -1]] = store.initial_mwh

        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._row_bounds: list[Floats] = []
        self._keep(is_offered, self._paths[:2], self._slack[:2])
        if is_planned.any():
            self._keep(is_planned, self._paths[2:], self._slack[2:])

    def close(self, options: Bools, periods: Bools) -> None:
        self._bounds[self._offers[periods][:, options], 1] = 0.0

    def solve(self) -> Floats:
        from scipy.optimize import milp
        from scipy.sparse import csc_array

        rows, variables, coefficients = map(np.concatenate, zip(*self._entries, strict=True))
        low, high = np.hstack(self._row_bounds)
        matrix = csc_array((coefficients, (rows, variables)), shape=(len(low), len(self._gains)))
        solution = milp(-self._gains, constraints=(matrix, low, high), bounds=tuple(self._bounds.T))
        if solution.x is None:
            raise RuntimeError(f"the day's offers could not be shared out: {solution.message}")
        mw = solution.x[self._offers].T
        return np.where(mw > NOISE_MW, mw, 0.0)

    def _add(self, parts: list[tuple[Ints, Any]], high: Any, low: Any = -np.inf) -> None:
        """Rows, each a sum over parts. A part is variables and their coefficients, by row and term."""
        first, count = sum(each.shape[1] for each in self._row_bounds), len(parts[0][0])
        for variables, coefficients in parts:
            values = np.broadcast_to(coefficients, variables.shape)
            rows, places = np.nonzero(values)
            self._entries.append((first + rows, variables[rows, places], values[rows, places]))
        self._row_bounds.append(np.array([np.broadcast_to(side, count) for side in (low, high)]))

    def _by_period(self, values: Floats, combine: np.ufunc = np.minimum) -> Floats:
        return np.asarray(combine.reduceat(values, self._day.starts)[self._own])

    def _keep(self, counts: Bools, paths: Ints, slack: Ints) -> None:
        """Every limit, for some of the options. On a lone path, all of them are taken to clear."""
        offers, columns = self._offers[:, counts], self._columns[counts]
        is_firm = self._is_firm[counts] | (len(paths) == 1)
        self._follow_charge(offers, columns, is_firm, paths, slack)
        self._keep_limits(offers, columns, is_firm, paths)
        self._keep_caps(offers, columns)

    def _follow_charge(self, offers: Ints, columns: Ints, is_firm: Bools, paths: Ints, slack: Ints) -> None:
        physics = self._physics
        kept = physics.kept**self._sizes
        # What flows early in a period leaks for the rest of it.
        share = 1.0 if physics.kept == 1 else ((1 - kept) / (1 - physics.kept) / self._sizes)[:, None]
        gain_mwh = share * physics.dt * self._by_period(physics.gain_mw(self._day.terms), np.add)[:, columns]
        # By tomorrow's gate, today's outcome will be known. The middle of the paths stands for it.
        is_merged = np.diff(self._is_tomorrow, prepend=False)
        for path, uncertain in zip(range(len(paths)), (np.minimum, np.maximum), strict=False):
            weights = np.where(is_merged[:, None], 1 / len(paths), np.eye(len(paths))[path])
            parts = [
                (paths[path, 1:, None], -1.0),
                (paths[:, :-1].T, kept[:, None] * weights),
                (offers, np.where(is_firm, gain_mwh, uncertain(gain_mwh, 0.0))),
                (slack[path].T, np.array([1.0, -1.0])),
            ]
            self._add(parts, 0.0, 0.0)

    def _keep_limits(self, offers: Ints, columns: Ints, is_firm: Bools, paths: Ints) -> None:
        terms = self._day.terms
        needs, room = terms.needs[self._steps], self._by_period(terms.room)
        # Only a reserve that is sure to clear can make room for anything else.
        makes_room = is_firm & (columns >= FIRST_RESERVE)
        for limit in range(room.shape[1]):
            own, per_mwh = needs[:, limit, columns], needs[:, limit, CHARGE, None]
            part = offers, np.where(makes_room, own, np.maximum(own, 0.0))
            # Whatever a rule asks, offering nothing must stay possible.
            most = np.maximum(room[:, limit], per_mwh[:, 0] * self._day.opening_mwh)
            if not per_mwh.any():
                self._add([part], most)
                continue
            worst = np.where(per_mwh < 0, paths[0, :-1, None], paths[-1, :-1, None])
            self._add([part, (worst, per_mwh)], most)
            self._add([part, (worst + 1, per_mwh)], most)

    def _keep_caps(self, offers: Ints, columns: Ints) -> None:
        terms, physics = self._day.terms, self._physics
        ratings_mw = [self._store.discharge_mw, self._store.charge_mw]
        # No rule need cap a reserve that takes no room.
        most_mw = np.minimum(self._by_period(terms.most_mw), sum(ratings_mw))
        most_mw[:, :2] = np.minimum(most_mw[:, :2], ratings_mw)
        for column in np.unique(columns):
            self._add([(offers, columns == column)], most_mw[:, column])
        drawn = self._by_period(terms.out_mw, np.add)[:, columns] * physics.dt / physics.discharge_efficiency
        for periods in (~self._is_tomorrow, self._is_tomorrow):
            self._add([(offers[periods].reshape(1, -1), drawn[periods].ravel())], self._day.drawable_mwh)
