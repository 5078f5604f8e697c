"""NREL's fit to the ageing of a 250 Ah lithium iron phosphate cell, with the coefficients of BLAST-Lite 1.1.1."""

from typing import Annotated

import numpy as np
from pydantic import Field

from gridrules.plugin import Ageing, Cells, Floats, Use

CALENDAR_EXPONENT, CYCLING_EXPONENT = 0.526, 0.828
ANODE_VOLTS = {
    0: 0.6844,
    0.02: 0.4902,
    0.05: 0.3388,
    0.1: 0.2332,
    0.2: 0.1805,
    0.3: 0.1488,
    0.5: 0.1233,
    0.6: 0.1189,
    0.7: 0.1084,
    1: 0.0864,
}
"""By the state of charge."""


class Lfp(Ageing):
    """NREL's fit for a 250 Ah lithium iron phosphate cell. It is optimistic for a whole plant.

    Each loss is k x^z, where x is days for the calendar and full cycles for cycling.
    """

    caveat = (
        "lfp is optimistic: it is fitted to one cell, tested only at 80 to 100% depth, and packs and warranties "
        "are harsher. Use your supplier's table if you have one."
    )

    temperature_c: Annotated[float, Field(ge=10, le=45)] = 25.0
    """The cells' temperature, in degrees Celsius."""

    def losses(self, cells: Cells, use: Use) -> dict[str, float]:
        kelvin = self.temperature_c + 273.15
        volts = np.interp(use.soc, list(ANODE_VOLTS), list(ANODE_VOLTS.values()))
        calendar_rate = np.mean(83_700 * np.exp(-(5_210 + 3_560 * volts) / kelvin))
        days = (len(use.soc) - 1) * use.dt / 24

        depths, cycles, hours = _by_day(use)
        c_rates = cells.capacity * 2 * cycles / hours
        cycling_rates = (4.38e-8 + 1.55e-8 * depths + 1.68e-7 * c_rates) * np.exp(2_190 / kelvin)
        before = {"calendar": 0.0, "cycling": 0.0} | dict(cells.losses)
        return {
            "calendar": _grown(before["calendar"], calendar_rate, days, CALENDAR_EXPONENT),
            "cycling": _grown(before["cycling"], cycling_rates, cells.capacity * cycles, CYCLING_EXPONENT),
        }


def _by_day(use: Use) -> tuple[Floats, Floats, Floats]:
    """Each day's depth, full cycles and hours. Cycles within steps are spread evenly over the year."""
    opening, closing, firsts = use.soc[:-1], use.soc[1:], use.day_starts
    highest = np.maximum.reduceat(np.maximum(opening, closing), firsts)
    lowest = np.minimum.reduceat(np.minimum(opening, closing), firsts)
    hours = np.diff(firsts, append=len(closing)) * use.dt
    seen = np.add.reduceat(np.abs(closing - opening), firsts) / 2
    return highest - lowest, seen + max(0.0, use.cycles - seen.sum()) * hours / hours.sum(), hours


def _grown(loss: float, rates: Floats | float, stretches: Floats | float, exponent: float) -> float:
    """Each stretch goes on from the point at which its own curve has the same loss."""
    return float((loss ** (1 / exponent) + np.sum(rates ** (1 / exponent) * stretches)) ** exponent)
