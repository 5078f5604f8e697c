"""What a store may still do with its energy, around the reserves that it holds."""

from typing import NamedTuple

import numpy as np

from gridrules.plugin import Floats, Store, Terms, compiled

SOLD, BOUGHT, CHARGE = 0, 1, -1
"""Columns of `Terms`."""
FIRST_RESERVE = 2
RESERVES = slice(FIRST_RESERVE, None)


class Physics(NamedTuple):
    """A store over one step, in a form that compiled code can take."""

    dt: float
    kept: float
    charge_efficiency: float
    discharge_efficiency: float
    charge_cost: float
    discharge_cost: float

    @classmethod
    def of(cls, store: Store, dt: float) -> "Physics":
        kept = store.charge_after(1.0, 0.0, 0.0, dt)
        return cls(dt, float(kept), *(float(getattr(store, name)) for name in cls._fields[2:]))

    def dearer(self, per_mwh_drawn: float) -> "Physics":
        return self._replace(discharge_cost=self.discharge_cost + per_mwh_drawn / self.discharge_efficiency)

    def gain_mw(self, terms: Terms) -> Floats:
        """By step and column: what a MW adds to the charge in an hour."""
        return self.charge_efficiency * terms.in_mw - terms.out_mw / self.discharge_efficiency


class Room(NamedTuple):
    """By step, in MWh of charge."""

    rise: Floats
    """The most that buying can add."""
    fall: Floats
    drift: Floats
    """What deployed reserves add."""
    low: Floats
    """The least charge at its end."""
    high: Floats

    @classmethod
    def free(cls, store: Store, dt: float, count: int) -> "Room":
        rise, fall = (
            store.charge_after(0, store.charge_mw, 0, dt),
            -store.charge_after(0, 0, store.discharge_mw, dt),
        )
        return cls(*(np.full(count, float(each)) for each in (rise, fall, 0, store.min_mwh, store.max_mwh)))

    @classmethod
    def around(cls, held_mw: Floats, terms: Terms, store: Store, physics: Physics, steps: slice) -> "Room":
        """`held_mw` is by step and reserve."""
        gain_mw = (
            physics.charge_efficiency * terms.in_mw[steps]
            - terms.out_mw[steps] / physics.discharge_efficiency
        )
        most_mw = np.minimum(terms.most_mw[steps, :2], [store.discharge_mw, store.charge_mw])
        bounds = (float(store.min_mwh), float(store.max_mwh))
        return cls(
            *_room(terms.needs[steps], terms.room[steps], held_mw, most_mw, gain_mw * physics.dt, bounds)
        )

    def part(self, steps: slice) -> "Room":
        return Room(*(values[steps] for values in self))

    def then(self, later: "Room") -> "Room":
        return Room(*map(np.concatenate, zip(self, later, strict=True)))

    def narrowed(self, kept: float, low_mwh: float = -np.inf, high_mwh: float = np.inf) -> "Room":
        """To the charges from which all later steps can be kept, and the last can end within these bounds."""
        low, high = _corridor(self, kept, low_mwh, high_mwh)
        return self._replace(low=low, high=high)


@compiled
def _room(
    needs: Floats,
    room: Floats,
    held_mw: Floats,
    most_mw: Floats,
    gain_mwh: Floats,
    bounds: tuple[float, float],
) -> Floats:
    """The fields of `Room`. No reserve counts on a flow of energy for its room."""
    answer = np.zeros((5, len(room)))
    for t in range(len(room)):
        sold_mw, bought_mw = most_mw[t]
        low, high = bounds
        for limit in range(room.shape[1]):
            need, slack = needs[t, limit], room[t, limit]
            for at in range(held_mw.shape[1]):
                slack -= need[FIRST_RESERVE + at] * held_mw[t, at]
            if need[CHARGE] > 0:
                high = min(high, max(slack / need[CHARGE], bounds[0]))
            elif need[CHARGE] < 0:
                low = max(low, min(slack / need[CHARGE], bounds[1]))
            if need[CHARGE] == 0 and need[SOLD] > 0:
                sold_mw = min(sold_mw, max(0.0, slack / need[SOLD]))
            if need[CHARGE] == 0 and need[BOUGHT] > 0:
                bought_mw = min(bought_mw, max(0.0, slack / need[BOUGHT]))
        drift = (gain_mwh[t, FIRST_RESERVE:] * held_mw[t]).sum()
        answer[:, t] = (
            bought_mw * gain_mwh[t, BOUGHT],
            -sold_mw * gain_mwh[t, SOLD],
            drift,
            low,
            max(low, high),
        )
    return answer


@compiled
def _corridor(room: Room, kept: float, low: float, high: float) -> tuple[Floats, Floats]:
    """A step's own bounds come first. They hold at its start too, since most markets ask that of backing."""
    lows, highs = room.low.copy(), room.high.copy()
    for t in range(len(lows) - 1, -1, -1):
        lows[t] = min(max(low, room.low[t]), room.high[t])
        highs[t] = max(min(high, room.high[t]), lows[t])
        low = max(room.low[t], (lows[t] - room.drift[t] - room.rise[t]) / kept)
        high = min(room.high[t], (highs[t] - room.drift[t] + room.fall[t]) / kept)
    return lows, highs
