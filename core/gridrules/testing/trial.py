"""One asset in one ruleset, on a few hours of synthetic prices."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridrules import api
from gridrules.arrays import DAY, HOUR
from gridrules.case.prepare import Case
from gridrules.report.outcomes import Result
from gridrules.studies.study import Study
from gridrules.workspace import Workspace

START = "2025-06-02"
# For a ruleset with no clock of its own.
ZONE = "America/New_York"


def synthetic_tables(
    ruleset: Any,
    asset: Mapping[str, Any],
    days: int = 1,
    seed: int = 0,
    start: str = START,
    plugins: Iterable[object] = (),
    **settings: Any,
) -> list[pd.DataFrame]:
    data = {"synthetic": {"seed": seed, "start": start, "days": days}}
    case = Workspace(plugins).case(Study(ruleset=ruleset, assets={"asset": asset}, data=data, **settings))
    timeline = case.timeline
    tables: dict[int, pd.DataFrame] = {}
    for name, values in case.series.items():
        market = case.about[name].market
        length_s = case.layers_s[market.layer] if market else HOUR
        opens = (
            timeline.opens[length_s]
            if length_s < HOUR and length_s in timeline.opens
            else timeline.opens_hour
        )
        tables.setdefault(int(opens.sum()), pd.DataFrame(index=timeline.index[opens]))[name] = values[opens]
    return list(tables.values())


@dataclass(frozen=True)
class Trial:
    asset: Mapping[str, Any]
    ruleset: str
    plugins: Sequence[object]

    @cached_property
    def _whole_day(self) -> Case:
        data = {"synthetic": {"days": 1, "start": START}}
        return Workspace(self.plugins).case(
            Study(ruleset=self.ruleset, assets={"asset": self.asset}, data=data)
        )

    @property
    def zone(self) -> str:
        return self._whole_day.study.ruleset.file.timezone or ZONE

    def prices(self, seed: int = 0, start: str = START, from_hour: int = 12) -> list[pd.DataFrame]:
        """Eight hours, which keeps the suite quick; or the whole day, if a layer's intervals are longer."""
        tables = synthetic_tables(self.ruleset, self.asset, 1, seed, start, self.plugins, timezone=self.zone)
        if max(self._whole_day.design.layers.values()) not in (
            HOUR * hours for hours in (6, 8, 12, DAY // HOUR)
        ):
            tables = [each[np.isin(each.index.hour, range(from_hour, from_hour + 8))] for each in tables]
        return tables

    @cached_property
    def usual_prices(self) -> list[pd.DataFrame]:
        return self.prices()

    def study(self, **changes: Any) -> Study:
        settings = {
            "ruleset": self.ruleset,
            "assets": {"asset": self.asset},
            "timezone": self.zone,
            "solver": "highs",
        }
        return Study(**{"data": self.usual_prices} | settings | changes)

    def run(self, **changes: Any) -> Result:
        return api.run(self.study(**changes), plugins=self.plugins)

    @cached_property
    def case(self) -> Case:
        return Workspace(self.plugins).case(self.study())

    @cached_property
    def result(self) -> Result:
        return self.run()
