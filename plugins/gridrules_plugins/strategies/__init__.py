"""The built-in strategies."""

from gridrules.plugin import Strategy, hookimpl
from gridrules_plugins.strategies import simple
from gridrules_plugins.strategies.opportunity import OpportunityValue
from gridrules_plugins.strategies.rolling import Rolling
from gridrules_plugins.strategies.trader import Trader


@hookimpl
def gridrules_strategies() -> dict[str, type[Strategy]]:
    return {
        "perfect_foresight": simple.PerfectForesight,
        "previous_day": simple.PreviousDay,
        "day_ahead_as_forecast": simple.DayAheadAsForecast,
        "threshold": simple.Threshold,
        "always_regulate": simple.AlwaysRegulate,
        "rolling": Rolling,
        "opportunity_value": OpportunityValue,
        "trader": Trader,
    }
