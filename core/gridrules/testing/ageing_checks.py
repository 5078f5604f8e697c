"""What every ageing model must do. Each check raises AssertionError with what it found."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gridrules.contract.ageing import Ageing, Cells, Use
from gridrules.documents.setting import Setting
from gridrules.life.capacity import aged
from gridrules.registry import Registry

ROUNDING = 1e-9


def model_of(written: Any, plugins: Iterable[object]) -> Ageing:
    named = {"name": written} if isinstance(written, str) else written
    model: Ageing = Registry(plugins).create("ageing", Setting(named, {(): "the suite's models"}), "name")
    return model


def year_of(every_days: int | None, dt: float = 1.0, changes_clock: bool = False) -> Use:
    """From 50% down to empty, up to full and back, once in so many days; or never."""
    hours = np.arange(0, 365 * 24 + dt / 2, dt)
    soc = np.interp(hours % 24, [0, 2, 4, 8, 12, 16, 18, 24], [0.5, 0.5, 0, 0, 1, 1, 0.5, 0.5])
    soc = np.where(hours // 24 % every_days == 0, soc, 0.5) if every_days else np.full(len(hours), 0.5)
    days = np.arange(365)
    first_hours = 24 * days - changes_clock * ((days > 68) & (days <= 306))
    return Use(soc, dt, np.round(first_hours / dt).astype(np.int64), float(np.abs(np.diff(soc)).sum() / 2))


def capacities(model: Ageing, uses: Sequence[Use]) -> list[float]:
    """After each year. `aged` itself refuses a loss that is no share, and a capacity that rises."""
    cells, found = Cells(), []
    for use in uses:
        cells = aged(model, cells, use)
        found.append(cells.capacity)
    return found


def fades_but_lasts(model: Ageing, years: int) -> None:
    left = capacities(model, [year_of(1)] * years)[-1]
    assert 0 < left < 1, f"After {years} years of a cycle a day, {left:.1%} is left. Are its rates shares?"


def ages_at_rest(model: Ageing, years: int) -> None:
    left = capacities(model, [year_of(None)] * years)
    assert left[-1] < 1, "An idle store loses nothing. Real cells age with time alone."
    assert years < 2 or left[-1] < left[0], "It loses nothing after year 1. Give all that is lost since new."


def cycling_never_helps(model: Ageing, years: int) -> None:
    left = [capacities(model, [year_of(every)] * years)[-1] for every in (None, 3, 1)]
    assert (np.diff(left) <= ROUNDING).all(), f"At rest, every third day and daily, it keeps {left}."


def cycling_adds_up(model: Ageing, years: int) -> None:
    idle, daily = (capacities(model, [year_of(every)] * years) for every in (None, 1))
    first, last = idle[0] - daily[0], idle[-1] - daily[-1]
    assert years < 2 or first <= ROUNDING or last > first + ROUNDING, (
        f"Cycling has cost {first:.2%} after one year, and {last:.2%} after {years}. Give all that is lost since new."
    )


def indifferent_to_step(model: Ageing, years: int, tolerance: float) -> None:
    hourly = 1 - capacities(model, [year_of(1)] * years)[-1]
    for other in (year_of(1, dt=0.25), year_of(1, changes_clock=True)):
        lost = 1 - capacities(model, [other] * years)[-1]
        assert abs(lost - hourly) <= tolerance * hourly, (
            f"The same use loses {hourly:.3%} by the hour, and {lost:.3%} at {other.dt} h or with a change of "
            "clocks. Is use.dt missing, or a day taken for 24 steps?"
        )


def keeps_no_state(model: Ageing, years: int) -> None:
    use = year_of(1)
    soc = use.soc.copy()
    first = capacities(model, [use] * years)
    capacities(model, [year_of(3)] * years)
    assert capacities(model, [use] * years) == first, "New cells age differently once others have been aged."
    assert np.array_equal(use.soc, soc), "It changes use.soc, which every addition to the store shares."
