"""Top-less-bottom spreads, the usual yardstick for what a store could earn from energy."""

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.timeline import Timeline


def daily_spreads(timeline: Timeline, prices: Floats, hours: int) -> Floats:
    """Each day's highest hourly prices less as many of its lowest. NaN for a day too short to have both."""
    firsts = np.flatnonzero(timeline.opens_hour)
    hourly = np.add.reduceat(prices, firsts) / np.diff(firsts, append=len(prices))
    ordered = hourly[np.lexsort((hourly, timeline.days[firsts]))]
    starts = np.flatnonzero(timeline.opens_day[firsts])
    stops = np.append(starts[1:], len(hourly))
    long_enough, ranks = stops - starts >= 2 * hours, np.arange(hours)
    top, bottom = ordered[stops[long_enough, None] - 1 - ranks], ordered[starts[long_enough, None] + ranks]
    spreads = np.full(len(starts), np.nan)
    spreads[long_enough] = (top - bottom).sum(axis=1)
    return spreads
