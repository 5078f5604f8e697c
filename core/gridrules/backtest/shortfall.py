"""What happens when an asset cannot do what was decided."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridrules.arrays import Floats
from gridrules.case.prepare import Case
from gridrules.contract.solver import Solution
from gridrules.model.awards import Award
from gridrules.solve.books import Books
from gridrules.solve.elastic import with_slack
from gridrules.solve.engine import Engine, Window

# What gives way first: trading more in the last layer, then reserves, then earlier energy.
IMBALANCE, RESERVE, EARLIER_ENERGY = 1.0, 4.0, 16.0
NOTICEABLE_MW = 1e-6


def closest_feasible(engine: Engine, window: Window, targets: Floats) -> Solution:
    """The schedule that departs least from the targets, which are NaN for a free variable; and of those, the best."""
    program, problem = window.program, window.numbers.problem
    scopes = [regime.scope for regime in engine.case.design.regimes.values()]
    energy = {name for scope in scopes for name, product in scope.products.items() if product.is_energy}
    last_prices = {scope.last_energy_price for scope in scopes}
    weights = np.zeros(len(targets) + 1)
    for award, columns in program.award_columns.items():
        is_last = f"{award.product}.{award.layer}" in last_prices
        weight = IMBALANCE if is_last else EARLIER_ENERGY if award.product in energy else RESERVE
        # Falling a little with time, so that a shortfall comes no sooner than it must.
        np.add.at(weights, columns, weight * np.linspace(1.01, 1, len(columns)))
    held = np.flatnonzero(~np.isnan(targets))
    penalty = 100 * (1 + np.abs(problem.profit).max(initial=0)) * weights[held]
    elastic = with_slack(problem, held, targets[held], penalty)
    solution = engine.case.spec.dual_solver.open(elastic.structure).solve(elastic)
    if solution.x is None:
        raise engine.failure(window, solution, diagnose=True)
    x = solution.x[: len(targets)]
    return replace(solution, x=x, objective=float((problem.profit * x).sum()) + problem.offset)


def settle_shortfall(case: Case, books: Books, committed: Mapping[Award, Floats]) -> None:
    """An award that is not delivered keeps its price, and is bought back at its product's last layer's."""
    steps = slice(books.span.start, books.span.stop)
    for award, decided in committed.items():
        delivered = books.columns.get((award.asset, award.column), np.zeros(len(books.span)))
        short = np.nan_to_num(decided - delivered)
        short[np.abs(short) < NOTICEABLE_MW] = 0
        if not short.any():
            continue
        books.add("columns", (award.asset, "shortfall_mw"), np.abs(short))
        gap = np.zeros(len(short))
        for era, regime in case.design.regimes.items():
            if award.layer in (layers := regime.scope.layers.get(award.product, ())):
                own, last = (
                    case.series[f"{award.product}.{layer}"][steps] for layer in (award.layer, layers[-1])
                )
                gap += np.where(case.timeline.eras[steps] == era, own - last, 0)
        mwh = short * case.timeline.dt * (1 if award.side == "sold" else -1)
        books.add("quantities", (award.asset, f"{award.product}.{award.layer}.shortfall"), mwh)
        books.add("amounts", (award.asset, f"{award.product}.{award.layer}.shortfall"), mwh * gap)
