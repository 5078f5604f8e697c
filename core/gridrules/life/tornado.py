"""How far the NPV moves with each main input, one at a time."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from gridrules.life.verdict import Life
from gridrules.results.appraisal_summary import Swing

SHARE, POINTS, INFLATION_POINTS, AGEING_SHARE = 0.2, 0.02, 0.01, 0.25


def swings(life: Life) -> Iterator[Swing]:
    """Of the inputs that need no new dispatch."""
    inputs, npv = life.inputs, life.npv
    yield by_share("Margin", lambda factor: npv(margin_factor=factor))
    yield by_share("Capital", lambda factor: npv(capital_factor=factor))
    yield _by_points("Discount rate", inputs.discount_rate, POINTS, lambda rate: npv(discount_rate=rate))
    yield _by_points("Inflation", inputs.inflation, INFLATION_POINTS, lambda rate: npv(inflation=rate), -1)
    if inputs.cost_items or inputs.augmentation.any():
        yield by_share("Costs", lambda factor: npv(cost_factor=factor))
    if inputs.income_items:
        yield by_share("Other income", lambda factor: npv(income_factor=factor))
    if inputs.debt_years:
        yield _by_points("Interest rate", inputs.debt_rate, POINTS, lambda rate: npv(debt_rate=rate))
    toll, floor = inputs.toll, inputs.floor
    if toll.last_year:
        yield by_share(
            "Toll", lambda factor: npv(toll=replace(toll, per_kw_month=factor * toll.per_kw_month))
        )
    if floor.last_year:
        yield by_share(
            "Floor", lambda factor: npv(floor=replace(floor, per_kw_month=factor * floor.per_kw_month))
        )
    if inputs.credit_share:
        yield Swing("Tax credit", "none", _percent(inputs.credit_share), npv(credit_share=0.0), npv())


def by_share(name: str, npv: Callable[[float], float], share: float = SHARE) -> Swing:
    return Swing(name, f"-{share:.0%}", f"+{share:.0%}", npv(1 - share), npv(1 + share))


def _by_points(
    name: str, rate: float, points: float, npv: Callable[[float], float], least: float = 0
) -> Swing:
    low, high = max(least, rate - points), rate + points
    return Swing(name, _percent(low), _percent(high), npv(low), npv(high))


def _percent(share: float) -> str:
    return f"{round(100 * share, 2):g}%"
