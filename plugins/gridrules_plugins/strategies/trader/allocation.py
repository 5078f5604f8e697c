"""Sharing a store out among a day's offers, so that it can deliver whichever of them clear.

An offer with a limit may clear or not. So the charge is followed along two paths: the lowest, on which every such
offer that drains it clears and none that fills it, and the highest. Both must stay in range and back the reserves.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gridrules.plugin import Bools, Floats, Ints, Store, Terms
from gridrules_plugins.strategies.trader.capacity import TRANCHES
from gridrules_plugins.strategies.trader.room import BOUGHT, CHARGE, SOLD, Physics

NOISE_MW = 1e-7
# Per MWh that a path is short of, where nothing on offer can keep it in range.
LAST_RESORT = 1e6


class Option(NamedTuple):
    """One way to offer a market. Arrays are by period."""

    column: int
    gains: Floats
    """What a MW is expected to gain in an hour."""
    limits: Floats | None
    """None if it takes any price, and so is sure to clear."""
    tranche: int = 0


@dataclass(frozen=True)
class Day:
    terms: Terms
    first_step: int
    starts: Ints
    """Of the periods over which offers are level, counted from the day's first step."""
    takes: Bools
    """`Capacity.takes`."""
    opening_mwh: float
    drawable_mwh: float
    worth: float
    """Of a MWh in store, which the options' gains count."""
    is_last: bool


def allocate(options: list[Option], day: Day, store: Store, physics: Physics) -> Floats:
    """The MW of each option, by period."""
    program = _Program(options, day, store, physics)
    is_sale, is_purchase = ([option.column == side for option in options] for side in (SOLD, BOUGHT))
    is_firm = np.array([option.limits is None for option in options])
    while True:
        mw = program.solve()
        sold, bought = mw[is_sale].sum(axis=0), mw[is_purchase].sum(axis=0)
        # A sale and a purchase that both cleared would cancel, and not waste the energy that was counted on.
        is_crossed = (sold > 0) & (bought > 0) & mw[is_firm & (np.array(is_sale) | is_purchase)].any(axis=0)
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
        self._is_tomorrow = np.arange(len(own)) >= count

        # An award that outlasts a period has one variable.
        firsts = np.maximum(terms.firsts[self._steps][:, columns] - day.first_step, 0)
        leaders = np.searchsorted(day.starts, firsts, side="right") - 1 + count * self._is_tomorrow[:, None]
        self._offers = leaders * len(options) + np.arange(len(options))
        """Variables, by period and option."""
        self._paths = self._offers.size + np.arange(2 * len(own) + 2).reshape(2, -1)
        """The lowest charge and the highest: at the start of each period, and at the end of the last."""
        self._slack = self._paths[-1, -1] + 1 + np.arange(4 * len(own)).reshape(2, 2, -1)

        self._gains = np.zeros(self._slack.max() + 1)
        gains = np.column_stack([option.gains[own] for option in options])
        np.add.at(self._gains, self._offers, gains * self._hours[:, None])
        self._gains[self._paths[:, :-1]] = -day.worth * (1 - physics.kept**self._sizes) / 2
        self._gains[self._slack] = -LAST_RESORT
        self._bounds = np.zeros((len(self._gains), 2))
        self._bounds[self._offers, 1] = self._bounds[self._slack, 1] = np.inf
        self._bounds[self._paths] = store.min_mwh, store.max_mwh
        self._bounds[self._paths[:, 0]] = day.opening_mwh
        if day.is_last:
            self._bounds[self._paths[:, -1]] = store.initial_mwh

        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._row_bounds: list[Floats] = []
        self._follow_charge()
        self._keep_limits()
        self._keep_caps(np.array([option.tranche for option in options]))

    def close(self, options: list[bool], periods: Bools) -> None:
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

    def _follow_charge(self) -> None:
        physics, terms = self._physics, self._day.terms
        kept = physics.kept**self._sizes
        # What flows early in a period leaks for the rest of it.
        share = 1.0 if physics.kept == 1 else ((1 - kept) / (1 - physics.kept) / self._sizes)[:, None]
        gain_mwh = share * physics.dt * self._by_period(physics.gain_mw(terms), np.add)[:, self._columns]
        # By tomorrow's gate, today's outcome will be known. The middle of the paths stands for it.
        is_merged = np.diff(self._is_tomorrow, prepend=False)
        for path, uncertain in enumerate((np.minimum, np.maximum)):
            weights = np.where(is_merged[:, None], 0.5, np.eye(2)[path])
            flows = np.where(self._is_firm, gain_mwh, uncertain(gain_mwh, 0.0))
            parts = [
                (self._paths[path, 1:, None], -1.0),
                (self._paths[:, :-1].T, kept[:, None] * weights),
                (self._offers, flows),
                (self._slack[path].T, np.array([1.0, -1.0])),
            ]
            self._add(parts, 0.0, 0.0)
        drawn = self._by_period(terms.out_mw, np.add)[:, self._columns] * physics.dt / physics.discharge_efficiency
        for periods in (~self._is_tomorrow, self._is_tomorrow):
            self._add([(self._offers[periods].reshape(1, -1), drawn[periods].ravel())], self._day.drawable_mwh)

    def _keep_limits(self) -> None:
        terms = self._day.terms
        needs, room = terms.needs[self._steps], self._by_period(terms.room)
        # Only a reserve that is sure to clear can make room for anything else.
        makes_room = self._is_firm & (self._columns > BOUGHT)
        for limit in range(room.shape[1]):
            own, per_mwh = needs[:, limit, self._columns], needs[:, limit, CHARGE, None]
            offers = self._offers, np.where(makes_room, own, np.maximum(own, 0.0))
            # Whatever a rule asks, offering nothing must stay possible.
            most = np.maximum(room[:, limit], per_mwh[:, 0] * self._day.opening_mwh)
            if not per_mwh.any():
                self._add([offers], most)
                continue
            worst = np.column_stack([np.minimum(per_mwh, 0.0), np.maximum(per_mwh, 0.0)])
            self._add([offers, (self._paths[:, :-1].T, worst)], most)
            self._add([offers, (self._paths[:, 1:].T, worst)], most)

    def _keep_caps(self, tranches: Ints) -> None:
        most_mw, ratings_mw = self._by_period(self._day.terms.most_mw), [self._store.discharge_mw, self._store.charge_mw]
        most_mw[:, :2] = np.minimum(most_mw[:, :2], ratings_mw)
        for column in np.unique(self._columns):
            # No rule need cap a reserve that takes no room.
            self._add([(self._offers, self._columns == column)], np.minimum(most_mw[:, column], sum(ratings_mw)))
        takes = np.vstack([np.zeros((2, 2), dtype=bool), self._day.takes])[self._columns]
        for way, rating_mw in enumerate(ratings_mw):
            for tranche in range(TRANCHES if tranches.any() else 0):
                self._add([(self._offers, takes[:, way] & (tranches == tranche))], rating_mw / TRANCHES)
