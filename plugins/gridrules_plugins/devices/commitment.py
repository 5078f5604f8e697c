"""A thermal unit's hourly modes, and the limits that follow from them."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from gridrules.plugin import Block, PerStep, Steps, per_step


@dataclass(frozen=True, eq=False)
class Modes:
    """Per step: 1 or 0."""

    generating: PerStep
    spinning: PerStep
    starting: PerStep
    """1 only in the first step of an hour in which it starts to generate."""
    free_to_jump: PerStep
    """At least 1 in a step that crosses an hour with the unit off on either side, else 0."""


def always_on(steps: Steps) -> Modes:
    return Modes(steps.data(1), steps.zeros(), steps.zeros(), steps.zeros())


def commit(block: Block, steps: Steps, initially_on: bool, min_up_hours: int, min_down_hours: int) -> Modes:
    """Choose one of three modes for each hour. The time spent on or off carries across windows."""
    hours = steps.hourly
    block.generating = pyo.Var(hours.index, within=pyo.Binary)
    block.spinning = pyo.Var(hours.index, within=pyo.Binary)
    block.not_spinning = pyo.Var(hours.index, within=pyo.Binary)
    block.starts = pyo.Var(hours.index, bounds=(0, 1))
    block.stops = pyo.Var(hours.index, bounds=(0, 1))
    on, starts, stops = per_step(block.generating), per_step(block.starts), per_step(block.stops)
    was_on = hours.previous("generating", on, float(initially_on))
    recent_starts = hours.trailing_sums("starts", starts, min_up_hours)
    recent_stops = hours.trailing_sums("stops", stops, min_down_hours)

    block.one_mode = pyo.Constraint(
        hours.index, rule=lambda b, h: on[h] + b.spinning[h] + b.not_spinning[h] == 1
    )
    block.transition = pyo.Constraint(
        hours.index, rule=lambda _, h: starts[h] - stops[h] == on[h] - was_on[h]
    )
    block.min_up_time = pyo.Constraint(hours.index, rule=lambda _, h: recent_starts[h] <= on[h])
    block.min_down_time = pyo.Constraint(hours.index, rule=lambda _, h: recent_stops[h] <= 1 - on[h])

    hour = steps.within(hours)
    opens_hour = np.diff(hour, prepend=-1) > 0
    return Modes(
        generating=on[hour],
        spinning=per_step(block.spinning)[hour],
        starting=np.where(opens_hour, starts[hour], steps.zeros()),
        free_to_jump=np.where(opens_hour, (2 - on - was_on)[hour], steps.zeros()),
    )


def ramp_limit(
    steps: Steps, modes: Modes, name: str, output: PerStep, mw_per_hour: float, rating_mw: float
) -> object:
    """A constraint on the change in output, lifted where the unit starts or stops and at the study's first step."""
    most_mw = mw_per_hour * steps.dt
    change = output - steps.previous(name, output)

    def rule(_: Block, t: int, sign: int) -> object:
        lifted = modes.free_to_jump[t] + (0 if t else steps.opens_study)
        return sign * change[t] <= most_mw + max(0.0, rating_mw - most_mw) * lifted

    return pyo.Constraint(steps.index, [1, -1], rule=rule)
