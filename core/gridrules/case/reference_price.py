"""The energy price that TB2 capture is measured on.

It is the ruleset's first that the data has, whether or not the study trades it. So strategies that trade in
different layers are set against the same spread.
"""

from contextlib import suppress
from typing import NamedTuple

from gridrules.arrays import Floats
from gridrules.case.supply import Supply, energy_prices
from gridrules.case.timeline import Timeline
from gridrules.contract.base import Need, Series
from gridrules.data.align import align
from gridrules.errors import InputError
from gridrules.notes import Note, info


class ReferencePrice(NamedTuple):
    name: str
    values: Floats


def reference_price(
    supply: Supply, timeline: Timeline, series: Series, notes: list[Note]
) -> ReferencePrice | None:
    """Reading marks a file as used, so this must come after the notes on that."""
    currencies = set(supply.currencies)
    for name in filter(supply.varies, energy_prices(supply.study)):
        if name in series:
            return ReferencePrice(name, series[name])
        if supply.catalog.formats and not supply.in_files(name):
            continue
        # A price that the study does not use must not stop it.
        with suppress(InputError):
            ends = timeline.starts + timeline.step_s
            aligned = align(supply.samples(Need(name)), timeline.starts, ends, "error", timeline.zone)
            if len(supply.currencies) <= max(1, len(currencies)):
                return ReferencePrice(name, aligned.values)
        text = f"TB2 capture is not measured on {name}, which has a gap, a fault or another currency in these dates."
        notes.append(info("tb2_price", text))
    return None
