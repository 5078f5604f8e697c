"""Telling the user what the trader had to learn from."""

import numpy as np

from gridrules.plugin import Desk
from gridrules_plugins.strategies.trader.learning import Learner
from gridrules_plugins.strategies.trader.markets import price_of
from gridrules_plugins.strategies.trader.record import Record

GIVE_HISTORY = "Give it data from before `start`."


def on_history(desk: Desk, record: Record, more_series: list[str], days_used: int) -> str:
    names = [price_of(market) for market in desk.markets if desk.is_open(*market)[0]] + more_series
    rows = slice(max(0, record.offset - days_used * record.per_day), record.offset)
    is_known = {name: ~np.isnan(record.series[name][rows]) for name in names}
    days = {name: round(known.sum() / record.per_day) for name, known in is_known.items()}
    most = max(days.values(), default=0)
    if not most:
        return (
            f"trader has no history in the {days_used:,} days before the study, so it starts simply, and learns "
            f"as it goes. {GIVE_HISTORY}"
        )
    times = record.times[rows][np.any(list(is_known.values()), axis=0)]
    text = f"trader's history is {most:,} day(s) of data, from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}."
    if short := [f"{count:,} of {name}" for name, count in days.items() if count < most]:
        text += f" It has only {', '.join(short)}."
    return text


def on_fits(record: Record, learner: Learner) -> str:
    sources = learner.sources
    guide = sources.guide or f"the recent days' {sources.price}"
    if not learner.fitted_at:
        return (
            "trader never had the month of prices that it needs to learn the worth of stored energy, so it "
            f"took that from {guide} alone. {GIVE_HISTORY}"
        )
    first = learner.fitted_at[0]
    text = f"trader learned the worth of stored energy {len(learner.fitted_at)} time(s)."
    if first > record.offset:
        text += (
            f" Until {record.times[first]:%Y-%m-%d} it had too few prices, and took it from {guide} alone."
        )
    return text
