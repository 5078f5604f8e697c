"""A plain store of energy. Its physics is written here once, for models, bids and replays alike."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from gridrules.compiled import inlined


@dataclass(frozen=True)
class Store:
    """A device that is wholly described by one state of charge, for strategies and replays that simulate it."""

    min_mwh: float
    max_mwh: float
    initial_mwh: float
    charge_mw: float
    discharge_mw: float
    charge_efficiency: float
    discharge_efficiency: float
    hourly_retention: float = 1.0
    charge_cost: float = 0.0
    discharge_cost: float = 0.0
    """All that a MWh given out should be weighed against, `wear_price` included."""
    daily_mwh: float = math.inf
    """The most that may leave the store in a day."""
    ramp_mw_per_hour: float | None = None
    wear_price: float = 0.0
    """The part of `discharge_cost` that is not money."""

    def charge_after(self, soc_mwh: Any, in_mw: Any, out_mw: Any, hours: float) -> Any:
        """The charge after one step of these flows at the terminals: numbers, arrays or Pyomo expressions."""
        return charge_after(self, soc_mwh, in_mw, out_mw, hours)


class StoreNumbers(NamedTuple):
    """A `Store` in the form that compiled code can take."""

    min_mwh: float
    max_mwh: float
    initial_mwh: float
    charge_mw: float
    discharge_mw: float
    charge_efficiency: float
    discharge_efficiency: float
    hourly_retention: float
    daily_mwh: float
    ramp_mw_per_hour: float

    @classmethod
    def of(cls, store: Store) -> "StoreNumbers":
        given = vars(store) | {"ramp_mw_per_hour": store.ramp_mw_per_hour or math.inf}
        return cls(*(float(given[name]) for name in cls._fields))


@inlined
def charge_after(store: Store | StoreNumbers, soc_mwh: Any, in_mw: Any, out_mw: Any, hours: float) -> Any:
    change_mw = store.charge_efficiency * in_mw - out_mw / store.discharge_efficiency
    return store.hourly_retention**hours * soc_mwh + hours * change_mw
