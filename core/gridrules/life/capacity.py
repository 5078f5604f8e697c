"""A store's capacity from year to year: its first cells, and each addition on its own clock."""

import math
from collections.abc import Mapping

from gridrules.contract.ageing import Ageing, Cells, Use
from gridrules.errors import InputError, plugin_line
from gridrules.studies.fading import Fading

# As shares of the capacity as built.
NOTHING, ROUNDING = 0.01, 1e-9


class Capacity:
    """`pace` multiplies every loss, to show what faster or slower ageing would do."""

    def __init__(self, fading: Fading, built_mwh: float, pace: float = 1.0) -> None:
        self._fading, self._built_mwh, self._pace = fading, built_mwh, pace
        self._parts = [(built_mwh, Cells())]

    @property
    def mwh(self) -> float:
        return sum(
            new_mwh * max(0.0, 1 - self._pace * (1 - cells.capacity)) for new_mwh, cells in self._parts
        )

    def open(self, year: int) -> tuple[float, float]:
        """Add what is due. Gives its MWh, and its cost in year-1 money."""
        added_mwh = cost = 0.0
        # Dated additions come first, so that nothing is topped up beside one.
        for plan in sorted(self._fading.augmentation, key=lambda plan: plan.year is None):
            mwh = (plan.energy_mwh or 0.0) if plan.year == year else 0.0
            if plan.year is None and year <= (plan.until_year or year):
                mwh = (plan.keep_mwh or (plan.keep_share or 0.0) * self._built_mwh) - self.mwh
            if mwh > ROUNDING * self._built_mwh:
                self._parts.append((mwh, Cells()))
                added_mwh, cost = added_mwh + mwh, cost + 1000 * mwh * plan.per_kwh
        if self.mwh < NOTHING * self._built_mwh:
            raise self._fading.setting["ageing"].error(
                f"the store has faded to nothing by year {year}. Check that its rates are shares and not "
                "percentages; or add augmentation, or shorten finance.years."
            )
        return added_mwh, cost

    def age(self, use: Use | None) -> None:
        if (model := self._fading.ageing) is None:
            return
        if use is None:
            raise self._fading.setting["ageing"].error(
                "this device's schedule has no column soc_mwh, so its cycles cannot be counted. Remove ageing."
            )
        try:
            # Cells that are spent have nothing more to lose.
            self._parts = [
                (mwh, aged(model, cells, use) if cells.capacity else cells) for mwh, cells in self._parts
            ]
        except InputError as error:
            raise self._fading.setting["ageing"].error(str(error)) from None


def aged(model: Ageing, cells: Cells, use: Use) -> Cells:
    """The cells a year later."""
    name = type(model).__name__
    try:
        losses = model.losses(cells, use)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name}.losses failed{plugin_line(error)}: {error!r}. Mend the plugin.") from error
    try:
        is_sound = isinstance(losses, Mapping) and all(0 <= loss < math.inf for loss in losses.values())
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise InputError(f"{name}.losses must give a dict of shares, each at least 0, not {losses!r}.")
    totals = {str(cause): float(loss) for cause, loss in losses.items()}
    after = Cells(cells.years + 1, cells.cycles + cells.capacity * use.cycles, totals)
    if after.capacity > cells.capacity + ROUNDING:
        raise InputError(
            f"{name}.losses makes the capacity rise in year {after.years}. It must give all that has been lost "
            "since new, not the year's loss alone."
        )
    return after
