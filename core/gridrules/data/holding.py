"""A daily fuel price, held over the days on which nothing is traded."""

from dataclasses import replace

import numpy as np

from gridrules.arrays import DAY
from gridrules.data.clock import first_instants, wall_seconds
from gridrules.data.samples import Samples
from gridrules.notes import info

MOST_HOLIDAYS = 2


def held_between_quotes(samples: Samples, zone: str) -> Samples:
    """Each price lasts until the next, over a weekend and holidays. A longer break stays a gap."""
    if samples.usual_length_s != DAY:
        return samples
    ends, nexts = (wall_seconds(edges, zone) for edges in (samples.ends, samples.starts[1:]))
    days = (ends // DAY).astype("datetime64[D]")
    after_weekend = np.busday_offset(days, 0, roll="forward")
    following = np.append((nexts // DAY).astype("datetime64[D]"), after_weekend[-1])
    is_short = np.busday_count(days, following) <= MOST_HOLIDAYS
    held_s = (np.where(is_short, following, after_weekend) - days).astype(np.int64) * DAY
    if not held_s.any():
        return samples
    text = (
        f"{samples.label}: each daily price holds until the next, over weekends and up to {MOST_HOLIDAYS} "
        "weekdays without one."
    )
    longer = np.where(held_s > 0, first_instants(ends + held_s, zone), samples.ends)
    return replace(samples, ends=longer, notes=[*samples.notes, info("price_held", text)])
