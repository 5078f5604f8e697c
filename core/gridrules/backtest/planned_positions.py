"""Earlier positions, as committed plans have left them. The next plan follows on, so none sells a charge twice."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from gridrules.arrays import Bools, Floats
from gridrules.backtest.orders import OrderBook
from gridrules.case.prepare import Case
from gridrules.model.awards import Award, final_key, stage_after
from gridrules.model.program import Program
from gridrules.solve.books import Books, History
from gridrules.solve.engine import Window

Enforced = dict[str, Bools]
"""By earlier position: the steps of a plan in which it must be deliverable."""


class PlannedPositions:
    def __init__(self, case: Case, orders: OrderBook) -> None:
        self._orders, self._count, self._layers = orders, len(case.timeline), list(case.design.layers)
        self._books = Books(range(self._count))
        self._is_recorded = {stage_after(layer): np.zeros(self._count, dtype=bool) for layer in self._layers}
        last = max((self._layers.index(m.layer) for m in case.design.markets(energy=True)), default=0)
        self._apart = self._layers[:last] if case.design.ruleset.netting == "net" else []
        """The layers that later energy trades follow. Any other's position has the asset's own states."""

    def record(self, layer: str, span: range, states: Mapping[str, Floats], enforced: Enforced) -> None:
        """A layer's awards are committed over a plan's first steps. `states` and `enforced` are the plan's."""
        stage = stage_after(layer)
        if stage in enforced:
            own = np.flatnonzero(enforced[stage][: len(span)])
            for key, values in states.items():
                if f"/{stage}/" in key:
                    if key not in self._books.states:
                        self._books.states[key] = np.zeros(self._count)
                    self._books.states[key][span.start + own] = values[own]
            self._is_recorded[stage][span.start + own] = True

    def openings(self, step: int, now: int) -> dict[str, int | None]:
        """By layer: where the record of its position stops, before a step. None if direct orders have followed."""
        stops: dict[str, int | None] = {}
        for count, layer in enumerate(self._apart, start=1):
            stop = int(np.flatnonzero(self._is_recorded[stage_after(layer)][:step]).max(initial=-1)) + 1
            direct = self._orders.seen_at(now).direct(range(stop, step))
            is_moved = any(award.layer in self._layers[:count] and mw.any() for award, mw in direct.items())
            stops[layer] = None if is_moved else stop
        return stops

    def is_recorded_after(self, layer: str, step: int) -> bool:
        return layer in self._apart and bool(self._is_recorded[stage_after(layer)][step:].any())

    def history(
        self, assets: History, openings: Mapping[str, int | None], charges: Collection[str]
    ) -> History:
        """`openings` is by layer, and `charges` are the states that return."""
        stops = {stage_after(layer): openings.get(layer) for layer in self._layers}
        return _WithPositions(assets, self._books, stops, charges)

    def choices(self, program: Program, is_open: Mapping[Award, Bools], span: range) -> list[Enforced]:
        """The first choice, and maybe a second.

        A position that is all decided is now only money, and so is the start of one that earlier plans have taken.
        The rest is kept as a whole. If orders already rule that out, it is kept in the steps that are still open.
        """
        whole, where_open, so_far = {}, {}, np.zeros(len(span), dtype=bool)
        for layer in self._layers:
            for award, steps in is_open.items():
                so_far = so_far | (steps & (award.layer == layer))
            if (stage := stage_after(layer)) in program.stage_rows:
                is_new = so_far | ~self._is_recorded[stage][span.start : span.stop]
                whole[stage], where_open[stage] = np.logical_or.accumulate(is_new) & so_far.any(), so_far
        is_same = all(np.array_equal(steps, where_open[stage]) for stage, steps in whole.items())
        return [whole] if is_same else [whole, where_open]

    def enforcing(self, window: Window, enforced: Enforced) -> Window:
        program, steps = window.program, slice(window.span.start, window.span.stop)
        for stage, is_enforced in enforced.items():
            rows = program.stage_rows[stage]
            # A row of no step, such as the closing charge, takes the last place.
            applies = np.append(is_enforced, is_enforced.any())[program.row_steps[rows, 0]]
            window = window.relaxed(rows[~applies])
            if is_enforced.any() and (is_known := ~is_enforced & self._is_recorded[stage][steps]).any():
                held = np.full(len(program.variables) + 1, np.nan)
                for key, values in self._books.states.items():
                    if f"/{stage}/" in key and key in program.state_rows:
                        held[program.variable_of[program.state_rows[key][is_known]]] = values[steps][is_known]
                window = window.fixed(held[:-1])
        return window


@dataclass(frozen=True)
class _WithPositions:
    """An earlier position keeps its own charge. Its other states follow the asset's, after a break in its plans."""

    assets: History
    positions: Books
    stops: Mapping[str, int | None]
    """By position: where its record stops. None if it has none that can be followed."""
    charges: Collection[str]

    def past(self, key: str, steps: range) -> Floats:
        for stage, stop in self.stops.items():
            if f"/{stage}/" in key:
                if stop is not None and (stop == steps.stop or key in self.charges):
                    return self.positions.past(key, range(steps.start, stop))
                return self.assets.past(final_key(key, stage), steps)
        return self.assets.past(key, steps)
