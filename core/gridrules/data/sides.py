"""Which end of an interval the stamps mark, by what can be told only once the market's clock is known."""

from dataclasses import replace

import numpy as np

from gridrules.arrays import DAY, HOUR, Ints
from gridrules.contract.readings import Stamps
from gridrules.data.clock import first_instants
from gridrules.data.spacing import MARKET_STEPS_S
from gridrules.notes import Note, info, warning

# More are a regulation signal.
MOST_ROWS = 5_000_000


def beside_its_twin(stamps: Stamps, file: str, market_zone: str) -> tuple[Stamps, list[Note]]:
    """A second column of time confirms the stamps, tells which end they mark, or casts doubt on them."""
    twin, zone = stamps._twin, stamps.zone or market_zone
    assert twin
    theirs = twin.zone or market_zone
    if zone == theirs == "UTC" and twin.zone is None and (twin.own_side or not twin.side):
        # The study keeps no local clock to compare the local column with.
        return stamps, []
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
    if theirs != zone and twin.zone is None and abs(later_s) in (0, HOUR):
        doubt = (
            f"If that is on a clock an hour from {theirs}, such as standard time all year, set stamps: start."
        )
        note = warning("stamps_doubtful", f"{text} {doubt}")
    else:
        note = info("file", text)
    return replace(settled, are_ends=True), [note]


def with_midnight_last(stamps: Stamps, file: str) -> tuple[Stamps, list[Note]]:
    """Where each date's rows run from one step after midnight to 00:00, they are ends, and 00:00 is 24:00."""
    seconds = stamps.seconds
    is_open = (stamps.are_ends or stamps._is_side_unsaid) and stamps.length_s is None and not stamps.uneven
    if not is_open or not 0 < seconds[0] % DAY <= HOUR or len(seconds) > MOST_ROWS:
        return stamps, []
    midnights = np.flatnonzero(seconds % DAY == 0)
    since_midnight = seconds[midnights - 1] - seconds[midnights]
    if not len(midnights) or not ((since_midnight >= DAY - HOUR) & (since_midnight < DAY)).all():
        return stamps, []
    ends = replace(stamps, seconds=seconds + DAY * (seconds % DAY == 0), are_ends=True, _twin=None)
    return ends, [
        info("file", f"{file} ends each date with 00:00, so its stamps are read as the ends of intervals.")
    ]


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
