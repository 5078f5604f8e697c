"""What the store holds over today, and the range of charge that lets it keep all of that."""

from dataclasses import dataclass

import numpy as np

from gridrules.plugin import Floats, Store, Terms, compiled
from gridrules_plugins.strategies.trader.curves import Reach
from gridrules_plugins.strategies.trader.room import CHARGE, FIRST_RESERVE, RESERVES, Physics, Room

TOLERANCE_MWH = 1e-9


@dataclass
class Position:
    """Steps count from the start of its day."""

    day: range
    terms: Terms
    held_mw: Floats
    """By step and reserve."""
    store: Store
    physics: Physics
    closing_mwh: tuple[float, float]
    """The least and the most charge to end the day with."""

    def __post_init__(self) -> None:
        self.plain = self._around(slice(None))
        self.room = self.plain.narrowed(self.physics.kept, *self.closing_mwh)
        self._gain_mwh = self.physics.gain_mw(self.terms) * self.physics.dt
        self._drawn_mwh = self.terms.out_mw[:, RESERVES] * self.physics.dt / self.physics.discharge_efficiency
        self._owed_mwh = np.cumsum((self._drawn_mwh * self.held_mw).sum(axis=1)[::-1])[::-1]
        """What reserves will draw, from each step to the day's end."""
        self._highest_unsold, self._forced_mwh = self._forced_sales()
        self.left_mwh = min(self.terms.daily_left_mwh, self.terms.yearly_left_mwh)

    def _forced_sales(self) -> tuple[Floats, Floats]:
        """After each step: the most charge that adds nothing to what must yet be sold; and what must be."""
        plain, kept = self.plain, self.physics.kept
        highest = plain._replace(fall=np.zeros(len(plain.fall))).narrowed(kept, *self.closing_mwh).high
        carried = np.append((highest[1:] - plain.drift[1:]) / kept, self.closing_mwh[1])
        return highest, np.cumsum(np.maximum(highest - carried, 0.0)[::-1])[::-1]

    def _spare_mwh(self, left_mwh: float, steps: range) -> float:
        """What may leave the store in these steps, and still leave enough for the day's awards."""
        return max(0.0, float(left_mwh - self._owed_mwh[steps.start] - self._forced_mwh[steps.stop - 1]))

    def award(self, column: int, first: int) -> range:
        """The steps of the award that starts at one."""
        firsts, stop = self.terms.firsts[:, column], first + 1
        while stop < len(firsts) and firsts[stop] == firsts[first] >= 0:
            stop += 1
        return range(first, stop)

    def opening_mwh(self, left_mwh: float) -> tuple[float, float]:
        """The least and the most charge to start the day with, if it may draw this much."""
        room, kept = self.room, self.physics.kept
        low = max(self.plain.low[0], (room.low[0] - room.drift[0] - room.rise[0]) / kept)
        unsold = (self._highest_unsold[0] - room.drift[0]) / kept + self._spare_mwh(left_mwh, range(1))
        return low, min(self.plain.high[0], (room.high[0] - room.drift[0] + room.fall[0]) / kept, unsold)

    def reach(self, steps: range, charge_mwh: float) -> Reach:
        """With one level of energy traded over these steps."""
        room, physics, last = self.room, self.physics, steps.stop - 1
        idle, weight, rise, fall = charge_mwh, 0.0, np.inf, np.inf
        for step in steps:
            idle, weight = physics.kept * idle + room.drift[step], physics.kept * weight + 1
            rise, fall = min(rise, room.rise[step]), min(fall, room.fall[step])
        spare_mwh = self._spare_mwh(self.left_mwh, steps)
        fall = min(fall, max(0.0, self.left_mwh - self._owed_mwh[steps.start]) / len(steps))
        lowest = max(idle - weight * fall, min(idle, self.store.min_mwh))
        highest = idle + weight * rise
        # It must not take in more than it may later give out.
        high = min(room.high[last], max(self._highest_unsold[last] + spare_mwh, room.low[last]))
        most = min(max(high, lowest), highest)
        least = min(max(room.low[last], lowest, idle - spare_mwh), most)
        per_mw = weight * physics.dt
        return Reach(
            idle, least, most, per_mw * physics.charge_efficiency, per_mw / physics.discharge_efficiency
        )

    def spend(self, steps: range, sold_mw: float) -> float:
        """Gives the MWh that leave the store in these steps."""
        later = self._owed_mwh[steps.stop] if steps.stop < len(self._owed_mwh) else 0.0
        own_mwh = sold_mw * len(steps) * self.physics.dt / self.physics.discharge_efficiency
        drawn_mwh = float(own_mwh + self._owed_mwh[steps.start] - later)
        self.left_mwh -= drawn_mwh
        return drawn_mwh

    def hold(self, reserve: int, steps: range, wanted_mw: float, charge_mwh: float) -> tuple[float, float]:
        """Take on as much of a reserve as can be kept with no trade in energy.

        Gives its MW. If the charge kept that down, it also gives the MWh that one more MW would need for an hour,
        which are negative if there is too much.
        """
        own, column, terms = slice(steps.start, steps.stop), FIRST_RESERVE + reserve, self.terms
        drawn_mwh, spare_mwh = self._drawn_mwh[own, reserve], self._spare_mwh(self.left_mwh, steps)
        wanted_mw = min(wanted_mw, terms.most_mw[own, column].min())
        if drawn_mwh.any():
            wanted_mw = min(wanted_mw, spare_mwh / drawn_mwh.sum())
        needs = terms.needs[own]
        slack = terms.room[own] - (needs[:, :, FIRST_RESERVE:CHARGE] * self.held_mw[own, None]).sum(axis=2)
        limits = np.array([needs[:, :, column], needs[:, :, CHARGE], slack])
        gain_mwh = self._gain_mwh[own, column].copy()
        room = self.room.part(own)
        if gain_mwh.max() > 0:
            room = room._replace(high=np.minimum(room.high, self._highest_unsold[own] + spare_mwh))
        mw, needed_mwh = _fit(limits, room, gain_mwh, self.physics, charge_mwh, float(wanted_mw))
        if mw > 0:
            self.held_mw[own, reserve] += mw
            self._owed_mwh[own] += mw * np.cumsum(drawn_mwh[::-1])[::-1]
            room = self._around(own).narrowed(
                self.physics.kept, self.room.low[own][-1], self.room.high[own][-1]
            )
            for values, new in zip(self.room, room, strict=True):
                values[own] = new
        return mw, needed_mwh

    def _around(self, steps: slice) -> Room:
        return Room.around(self.held_mw[steps], self.terms, self.store, self.physics, steps)


@compiled
def _fit(
    limits: Floats, room: Room, gain_mwh: Floats, physics: Physics, idle: float, mw: float
) -> tuple[float, float]:
    """`limits` has three arrays by step and limit: what a MW needs, what a MWh of charge needs, and the slack."""
    gained, needed_mwh = 0.0, 0.0
    for t in range(len(gain_mwh)):
        ends = ((idle, gained), (physics.kept * idle + room.drift[t], physics.kept * gained + gain_mwh[t]))
        idle, gained = ends[1]
        spare = idle - room.low[t] if gained < 0 else room.high[t] - idle
        if gained and spare < mw * abs(gained):
            mw, needed_mwh = max(0.0, spare / abs(gained)), -gain_mwh[t] / physics.dt
        if not room.low[t] - TOLERANCE_MWH <= idle <= room.high[t] + TOLERANCE_MWH:
            return 0.0, needed_mwh
        for limit in range(limits.shape[2]):
            need, per_mwh, slack = limits[0, t, limit], limits[1, t, limit], limits[2, t, limit]
            for charge, change in ends:
                per_mw, left = need + per_mwh * change, max(0.0, slack - per_mwh * charge)
                if per_mw > 0 and left < mw * per_mw:
                    mw, needed_mwh = left / per_mw, -need / per_mwh if per_mwh else 0.0
    return (mw if mw > 1e-6 else 0.0), needed_mwh
