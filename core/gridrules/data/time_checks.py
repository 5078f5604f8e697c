"""Checking the time that a table is read by against its other columns of time."""

from dataclasses import dataclass, replace

import numpy as np

from gridrules.arrays import DAY, HOUR, Bools, Ints
from gridrules.contract.readings import Stamps, Twin
from gridrules.data.clock import first_instants, is_near_a_change
from gridrules.data.spacing import period_lengths

WIDEST_OFFSET_S = 15 * HOUR


@dataclass(frozen=True, eq=False)
class Told:
    """Some rows' times by one way, and which end of the interval they are, if that is known."""

    name: str
    stamps: Stamps
    side: str | None

    @classmethod
    def of(cls, name: str, stamps: Stamps, side: str | None) -> "Told":
        if stamps.periods is not None:
            length_s = stamps.length_s or period_lengths(stamps.seconds, stamps.periods, "UTC")
            if length_s is not None:
                stamps = Stamps(
                    stamps.seconds + (stamps.periods - 1) * length_s, stamps.zone, length_s=length_s
                )
        is_a_start = stamps.length_s is not None
        return cls(name, stamps, "end" if stamps.are_ends else "start" if is_a_start else side)

    @property
    def instants(self) -> Ints:
        assert self.stamps.zone
        return first_instants(self.stamps.seconds, self.stamps.zone)


def follows(used: Told, other: Told) -> bool:
    """Whether the other mostly keeps one distance from it, as the same time does, and a date of entry does not."""
    later_s = other.stamps.seconds - used.stamps.seconds
    usual_s = np.median(later_s)
    is_long = other.side == "end" and 0 < usual_s <= 32 * DAY
    is_steady = (np.abs(later_s - usual_s) <= HOUR).mean() > 0.5
    return bool(is_steady and (abs(usual_s) <= WIDEST_OFFSET_S or is_long))


def disagreements(used: Told, other: Told) -> Bools:
    """The rows whose two times cannot both be right. Days on which clocks change are passed over."""
    own, theirs = used.stamps, other.stamps
    is_exact = own.zone == theirs.zone or bool(own.zone and theirs.zone)
    if own.zone == theirs.zone or not is_exact:
        later_s = theirs.seconds - own.seconds
    else:
        later_s = other.instants - used.instants
    checked = ~is_near_a_change(own.seconds) & ~is_near_a_change(theirs.seconds)
    if not checked.any():
        return checked
    least_s, most_s = _leeway(used, other)
    if not is_exact:
        # The local clock is not known here, but its offset is small and moves only by summer's hour.
        usual_s = np.median(later_s[checked])
        spread_s = HOUR + min(most_s - least_s, HOUR)
        is_far = bool(abs(usual_s) > WIDEST_OFFSET_S + most_s)
        return np.asarray(checked & ((np.abs(later_s - usual_s) > spread_s) | is_far))
    return checked & ((later_s < least_s) | (later_s > most_s))


def _leeway(used: Told, other: Told) -> tuple[int, int]:
    """The least and the most by which the other time may be the later."""
    if used.stamps.periods is not None or other.stamps.periods is not None:
        return -DAY, DAY
    if other.stamps.days is not None:
        # The other is the start of an hour, within which the rows may be finer.
        return -HOUR + (used.side == "start"), -(used.side == "end")
    if used.side is None and other.side == "end":
        return -HOUR, 32 * DAY
    if used.side is None or other.side is None:
        # Later, `Twin` tells which of these it is.
        return -HOUR, HOUR
    if used.side == other.side:
        return -HOUR + 1 if other.stamps.length_s is None and _is_hourly(other) else 0, 0
    return (0, 32 * DAY) if other.side == "end" else (-32 * DAY, 0)


def _is_hourly(told: Told) -> bool:
    return not (told.stamps.seconds % HOUR).any()


def with_twin(stamps: Stamps, used: Told, other: Told) -> Stamps:
    """Once the market's clock is known, another column can confirm the stamps, or tell which end they mark."""
    own, theirs = used.stamps.seconds, other.stamps.seconds
    # The other may give only the hour, which tells nothing about a stamp within it.
    row = int((2 * is_near_a_change(own) + (own % HOUR != 0)).argmin())
    their_time = int(theirs[row]), other.stamps.zone, other.side
    return replace(stamps, _twin=Twin(other.name, *their_time, int(own[row]), used.side))
