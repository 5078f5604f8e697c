"""Top-less-bottom spreads, the usual yardstick for what a store could earn from energy."""

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.design import closed_steps
from gridrules.case.prepare import Case
from gridrules.case.timeline import Timeline


def daily_spreads(case: Case, name: str, prices: Floats, hours: int) -> Floats:
    """Each day's highest hourly prices less as many of its lowest. NaN for a day too short to have both."""
    timeline, market = case.timeline, case.study.ruleset.market_of(name)
    is_closed = closed_steps(timeline, case.design.regimes, market.layer) if market else None
    if is_closed is None or not is_closed.any():
        return _of_days(timeline, prices, hours)
    days, own = timeline.days[timeline.opens_day], timeline[~is_closed]
    spreads = np.full(len(days), np.nan)
    if len(own):
        spreads[np.isin(days, own.days)] = _of_days(own, prices[~is_closed], hours)
    return spreads


def _of_days(timeline: Timeline, prices: Floats, hours: int) -> Floats:
    firsts = np.flatnonzero(timeline.opens_hour)
    hourly = np.add.reduceat(prices, firsts) / np.diff(firsts, append=len(prices))
    starts = np.flatnonzero(timeline.opens_day[firsts])
    lengths, spreads = np.diff(starts, append=len(hourly)), np.full(len(starts), np.nan)
    for length in set(lengths[lengths >= 2 * hours].tolist()):
        ordered = np.sort(hourly[starts[lengths == length, None] + np.arange(length)])
        spreads[lengths == length] = (ordered[:, ::-1][:, :hours] - ordered[:, :hours]).sum(axis=1)
    return spreads
