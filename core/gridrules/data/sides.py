"""Which end of an interval the stamps mark, by what can be told only once the market's clock is known."""

from dataclasses import replace

import numpy as np

from gridrules.arrays import DAY, HOUR, Ints
from gridrules.contract.readings import Stamps
from gridrules.data.clock import first_instants, standard_zone
from gridrules.data.spacing import MARKET_STEPS_S
from gridrules.notes import Note, info, warning


def beside_its_twin(stamps: Stamps, file: str, market_zone: str) -> tuple[Stamps, list[Note]]:
    """A second column of time confirms the stamps, tells which end they mark, or casts doubt on them."""
    twin, zone = stamps._twin, stamps.zone or market_zone
    assert twin
    theirs = twin.zone or market_zone
    later_s = _instant(twin.seconds, theirs) - _instant(twin.own_seconds, zone)
    if later_s == 0:
        side, fits = twin.side, True
    else:
        side, their_side = ("start", "end") if later_s > 0 else ("end", "start")
        is_a_step = abs(later_s) in MARKET_STEPS_S or (theirs == zone and twin.side == "end")
        fits = is_a_step and their_side == (twin.side or (twin.own_side and their_side))
    if not fits or (twin.own_side and side and side != twin.own_side):
        text = (
            f"{file}: its stamps, read on the clock of {zone}, do not agree with {twin.header} on that of "
            f"{theirs}. Check the study's timezone; or name the column to trust, and set stamps, on the file."
        )
        return stamps, [warning("stamps_doubtful", text)]
    settled = replace(stamps, _is_side_unsaid=stamps._is_side_unsaid and not side)
    if side != "end" or stamps.are_ends:
        return settled, []
    text = f"{file} marks the end of each interval, going by {twin.header}."
    is_summer = _instant(twin.seconds, standard_zone(twin.seconds, theirs) or theirs) != _instant(
        twin.seconds, theirs
    )
    if later_s == -HOUR and theirs != zone and twin.zone is None and is_summer:
        note = warning("stamps_doubtful", f"{text} If that is on standard time all year, set stamps: start.")
    else:
        note = info("file", text)
    return replace(settled, are_ends=True), [note]


def looks_like_ends(stamps: Stamps, length: Ints | int, file: str, market_zone: str) -> list[Note]:
    if (
        not stamps._is_side_unsaid
        or stamps.are_ends
        or not isinstance(length, int)
        or not 60 <= length <= HOUR
    ):
        return []
    # Whole days on another clock look like this in UTC.
    is_converted = stamps.zone == "UTC" != market_zone
    if is_converted or stamps.seconds.min() % DAY != length or stamps.seconds.max() % DAY:
        return []
    text = (
        f"{file} runs from one step after midnight to midnight, as stamps that mark ends do. They are read as "
        "starts. Set stamps: end on it under data, or stamps: start if that is right."
    )
    return [warning("stamps_doubtful", text)]


def _instant(wall: int, zone: str) -> int:
    return int(first_instants(np.array([wall]), zone)[0])
