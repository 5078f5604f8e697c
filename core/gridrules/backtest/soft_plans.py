"""A plan for a forecast on which no schedule keeps every order and ends at the initial charge."""

from dataclasses import replace

import numpy as np

from gridrules.arrays import Floats
from gridrules.contract.solver import Solution
from gridrules.solve.engine import Engine, Window
from gridrules.solve.soft_limits import with_soft_rows, with_soft_targets

# What gives way first, as multiples of more than any price. The first two are per MWh, the rest per MW in a step.
CLOSING_CHARGE, TOTAL = 0.25, 64.0
IMBALANCE, RESERVE, EARLIER_ENERGY = 2.0, 4.0, 16.0
ANY_LIMIT = 1000.0


def nearest_plan(engine: Engine, window: Window, held: Floats) -> tuple[Solution, bool]:
    """The plan that misses least, and whether it keeps each step's own limits. It only advises: delivery is exact.

    `held` has the value of each variable that orders decide, and NaN for the others.
    """
    program, problem, design = window.program, window.numbers.problem, engine.case.design
    scale = 10 * (1 + np.abs(problem.profit).max(initial=0))
    last_prices = {regime.scope.last_energy_price for regime in design.regimes.values()}
    weights = np.zeros((len(held) + 1, 2))
    for award, columns in program.award_columns.items():
        less = EARLIER_ENERGY if award.market in design.markets(energy=True) else RESERVE
        pair = (IMBALANCE, IMBALANCE) if award.market.price in last_prices else (less, np.inf)
        # Falling a little with time, so that a shortfall comes no sooner than it must.
        np.add.at(weights, columns, np.outer(np.linspace(1.01, 1, len(columns)), pair))
    pinned = np.flatnonzero(~np.isnan(held))
    soft = with_soft_targets(problem, pinned, held[pinned], scale * weights[pinned])
    by_row = np.where(program.is_total, TOTAL, ANY_LIMIT)
    by_row[program.final_rows] = CLOSING_CHARGE
    for is_sound in (True, False):
        rows = np.flatnonzero(program.is_total | (not is_sound))
        softer = with_soft_rows(soft, rows, scale * by_row[rows] / program.dt)
        solution = engine.case.study.dual_solver.open(softer.structure).solve(softer)
        if solution.x is not None:
            return replace(solution, x=solution.x[: len(held)]), is_sound
    raise engine.failure(window, solution, diagnose=True)
