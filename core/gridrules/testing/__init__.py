"""A pytest plugin for authors of gridrules plugins: fixtures, synthetic prices and a conformance suite.

pytest imports this at every start, so the engine is imported only when a test uses it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pytest

from gridrules.testing.ageing_suite import AgeingConformance
from gridrules.testing.suite import Conformance

if TYPE_CHECKING:
    import pandas as pd

    from gridrules import Result

__all__ = ["AgeingConformance", "Conformance", "synthetic_prices", "value_asset"]


@pytest.fixture
def value_asset() -> Callable[..., "Result"]:
    """`value_asset(asset, series, ruleset="energy-only", step="1h", start="2025-06-02", **settings)`.

    Values one asset on a few series, given as lists by name, for a test worked by hand.
    """
    import pandas as pd

    import gridrules

    def value(
        asset: Mapping[str, Any],
        series: Mapping[str, Sequence[float]],
        ruleset: Any = "energy-only",
        step: str = "1h",
        start: str = "2025-06-02",
        plugins: Iterable[object] = (),
        **settings: Any,
    ) -> "Result":
        table = pd.DataFrame(series, dtype=float)
        data = {"path": table.set_axis(pd.date_range(start, periods=len(table), freq=step))}
        # Left to the reader, intervals of several hours follow the clock when it changes.
        data |= {"step": step} if len(table) == 1 or pd.Timedelta(step) <= pd.Timedelta("1h") else {}
        return gridrules.run(
            gridrules.Study(ruleset=ruleset, assets={"asset": asset}, data=data, **settings), plugins=plugins
        )

    return value


@pytest.fixture
def synthetic_prices() -> Callable[..., list["pd.DataFrame"]]:
    """`synthetic_prices(ruleset, asset, days=1, seed=0, start="2025-06-02", **settings)`.

    Seeded, made-up tables of every series that the asset and ruleset read, to use as a study's `data`.
    """
    from gridrules.testing.prices import synthetic_tables

    return synthetic_tables
