"""What must hold for perfect foresight as markets are added. Each check raises AssertionError."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from gridrules.case.design import Design
from gridrules.case.prepare import Case
from gridrules.contract.base import format_seconds
from gridrules.errors import InputError, listing
from gridrules.solve.books import Books
from gridrules.solve.engine import Engine, InfeasibleError
from gridrules.testing.backtest_trial import BacktestTrial

Names = tuple[str, ...]


def more_markets_never_lower_the_ceiling(trial: BacktestTrial, tolerance: float) -> None:
    """With one more layer or product open, at the same step, an asset that stays out of it earns no less."""
    design = trial.case(data=trial.usual_tables).design
    rules = trial.rules | {"step": format_seconds(design.step_s)}

    @cache
    def case(products: Names, layers: Names | None = None) -> Case:
        settings = {"layers": list(layers)} if layers else {}
        return trial.case(data=trial.usual_tables, ruleset=rules, products=list(products), **settings)

    for more, fewer, layers in _narrowings(design):
        try:
            narrow = case(fewer, layers)
            least, turnover = _optimum(trial, narrow, narrow)
        except (InputError, InfeasibleError):
            # The assets cannot take part, or cannot run, with so little.
            continue
        try:
            profit = _optimum(trial, case(more), narrow)[0]
        except InfeasibleError:
            profit = -np.inf
        if profit < least - tolerance * turnover:
            markets = listing(market.price for market in narrow.design.markets())
            raise AssertionError(
                f"Foresight earns {least:,.4f} in {markets}, but only {profit:,.4f} there once more is open. "
                "An earlier position is shutting out what the asset could do."
            )


def _narrowings(design: Design) -> Iterator[tuple[Names, Names, Names | None]]:
    """The products of a wider study; and the products, and any chosen layers, of one that lacks one of them."""
    products = tuple(dict.fromkeys(market.product for market in design.markets()))
    energy = design.markets(energy=True)
    for name in products:
        yield products, tuple(other for other in products if other != name), None
    layers = list(design.layers) if len(design.layers) > 1 else []
    # A ramp binds harder in a position of shorter steps, so a layer in the middle may rightly cost something.
    if any(device.ratings.ramp_mw_per_hour for device in design.assets.values()):
        del layers[1:-1]
    for layer in layers:
        # Deployed energy takes the last energy layer's price, so without that layer it is another product.
        kept = (energy[0].product,) if energy and layer == energy[-1].layer else products
        yield kept, kept, tuple(other for other in design.layers if other != layer)


def _optimum(trial: BacktestTrial, case: Case, within: Case) -> tuple[float, float]:
    """A case's best profit with awards only in another's markets, and the money that then changes hands."""
    engine = Engine(case, trial.workspace.programs)
    window = engine.window(range(len(case.timeline)), Books(range(0)))
    held = np.full(len(window.program.variables) + 1, np.nan)
    for award, columns in window.program.award_columns.items():
        if award.market not in within.design.markets():
            held[columns] = 0.0
    window = window.fixed(held[:-1])
    amounts = engine.settle(window, engine.solve(window, diagnose=False)).amounts.values()
    return float(sum(each.sum() for each in amounts)), 1 + float(sum(np.abs(each).sum() for each in amounts))
