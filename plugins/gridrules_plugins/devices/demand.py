"""On-site demand that may be shifted within the day."""

import numpy as np
import pyomo.environ as pyo

from gridrules.plugin import Block, Need, PerStep, Steps, per_step


def serve(
    block: Block, steps: Steps, kind: str, demand: float | str, flexibility: float, most_mw: float
) -> PerStep:
    """The MW delivered on site: within a band around the demand, and equal to it over each day."""
    wanted = steps.data(demand)
    block.add_component(f"served_{kind}_mw", variable := pyo.Var(steps.index, bounds=(0, most_mw)))
    served = per_step(variable)

    def within_band(_: Block, t: int) -> object:
        return ((1 - flexibility) * wanted[t], served[t], (1 + flexibility) * wanted[t])

    block.add_component(f"{kind}_demand", pyo.Constraint(steps.index, rule=within_band))
    if flexibility:
        surplus = steps.carried_sums(f"{kind}_surplus_mw", served - wanted)
        block.add_component(
            f"daily_{kind}_demand", pyo.Constraint(steps.daily.index, rule=lambda _, day: surplus[day] == 0)
        )
    return served


def demand_needs(demand: float | str | None, mean_mw: float, peak_hour: float) -> list[Need]:
    if not isinstance(demand, str):
        return []
    return [
        Need(
            demand,
            low=0,
            unit="MW",
            typical=lambda hour: mean_mw * (1 + 0.3 * np.cos((hour - peak_hour) * np.pi / 12)),
        )
    ]


def check_reach(name: str, demand: float | str | None, rating: str, rating_mw: float) -> None:
    if isinstance(demand, float) and demand > rating_mw:
        raise ValueError(
            f"{name} ({demand:g} MW) is beyond {rating} ({rating_mw:g} MW). Lower it, or enlarge the plant."
        )
