"""Combined heat and power."""

from dataclasses import replace
from typing import Self

import numpy as np
import pyomo.environ as pyo
from pydantic import model_validator

from gridrules.plugin import (
    Block,
    CashFlow,
    Efficiency,
    Need,
    NonNegative,
    NumberOrSeries,
    Operation,
    PerStep,
    Position,
    Positive,
    Ratings,
    Share,
    evaluate,
    per_step,
)
from gridrules_plugins.devices.commitment import Modes, ramp_limit
from gridrules_plugins.devices.demand import check_reach, demand_needs, serve
from gridrules_plugins.devices.generator import Generator, Process
from gridrules_plugins.devices.heat_rate import MMBTU_PER_MWH

Corner = tuple[NonNegative, NonNegative]


class Chp(Generator):
    """A generator that also raises steam, and serves a site's demand for both.

    fuel = max((steam + power) / total_efficiency, steam / steam_efficiency, power / electric_efficiency)
    """

    titles = {"chp": "CHP plant"}

    steam_mw: Positive
    """The most steam that it can raise, as heat."""
    steam_efficiency: Efficiency
    """The best ratio of steam to fuel."""
    total_efficiency: Efficiency
    """The best ratio of steam and power together to fuel."""
    operating_region: tuple[Corner, ...] | None = None
    """The corners of a convex polygon, in order, as [steam, power] in MW. Default: any pair within the ratings."""
    steam_ramp_mw_per_hour: Positive | None = None
    """Limits the change in steam."""
    power_demand: NumberOrSeries = "power_demand"
    """On-site demand in MW: a constant, or the name of a series."""
    steam_demand: NumberOrSeries = "steam_demand"
    """On-site demand for steam in MW: a constant, or the name of a series."""
    power_flexibility: Share = 0.0
    """The share by which power served may differ from demand, if each day's total is met."""
    steam_flexibility: Share = 0.0
    """The same for steam."""
    regulating_share: Share = 0.0
    """The share of on-site power demand that may move for regulation."""
    buys_energy: bool = False
    """Whether it may import, up to `power_mw`. It never imports and exports in one step."""

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.load_points_mw or self.no_load_mmbtu_per_hour is not None:
            raise ValueError("a CHP plant takes no fuel curve. Give electric_efficiency, or one heat rate.")
        check_reach("power_demand", self.power_demand, "power_mw", self.power_mw)
        check_reach("steam_demand", self.steam_demand, "steam_mw", self.steam_mw)
        if self.operating_region is None:
            return self
        _edges(self.operating_region)
        reach, ratings = np.max(self.operating_region, axis=0), np.array([self.steam_mw, self.power_mw])
        if (reach > ratings * (1 + 1e-9)).any():
            raise ValueError(
                "operating_region reaches beyond steam_mw or power_mw. Its corners are [steam, power]."
            )
        if (reach <= 1).all() and (reach <= ratings / 2).any():
            raise ValueError("operating_region seems to be in shares of the ratings. Give its corners in MW.")
        return self

    @property
    def ratings(self) -> Ratings:
        withdrawal_mw = self.power_mw if self.buys_energy else 0.0
        # Sales that it only bought back would otherwise count as room for regulation.
        return Ratings(self.power_mw, withdrawal_mw, self.ramp_mw_per_hour, one_way=True)

    @property
    def runs_without_market(self) -> bool:
        return True

    @property
    def operating_limits(self) -> tuple[str, str, tuple[Corner, ...]]:
        steam, least, most = self.steam_mw, self.min_power_mw, self.power_mw
        return (
            "steam_mw",
            "power_mw",
            self.operating_region or ((0, least), (steam, least), (steam, most), (0, most)),
        )

    def series_needed(self) -> list[Need | str]:
        price = self.fuel_price_per_mmbtu
        return [
            # Fuel is only bounded from below, so a negative price would burn it without end.
            *([Need(price, low=0, typical=3.5, unit="per MMBtu")] if isinstance(price, str) else []),
            *demand_needs(self.power_demand, 0.35 * self.power_mw, peak_hour=15),
            *demand_needs(self.steam_demand, 0.5 * self.steam_mw, peak_hour=5),
            *self.needs,
        ]

    def build(self, block: Block, position: Position) -> Operation:
        operation = super().build(block, position)
        # Where fuel is free, nothing else would keep it down to what is needed.
        return replace(operation, costs=[*operation.costs, CashFlow.tie_break(per_step(block.fuel_mw))])

    def _process(self, block: Block, position: Position, modes: Modes, called_mw: PerStep) -> Process:
        steps, on = position.steps, modes.generating
        served = serve(block, steps, "power", self.power_demand, self.power_flexibility, self.power_mw)
        steam = serve(block, steps, "steam", self.steam_demand, self.steam_flexibility, self.steam_mw)
        power = position.net + served
        if self.buys_energy:
            self._bound_flows(block, position)

        block.fuel_mw = pyo.Var(steps.index, within=pyo.NonNegativeReals)
        least_fuel = {
            "total": (steam + power + called_mw) / self.total_efficiency,
            "steam": steam / self.steam_efficiency,
            "electric": (power + called_mw)
            / (self.electric_efficiency or MMBTU_PER_MWH / self._curve.slopes[0]),
        }
        block.fuel_use = pyo.Constraint(
            steps.index, list(least_fuel), rule=lambda b, t, by: b.fuel_mw[t] >= least_fuel[by][t]
        )
        if not self.must_run:
            block.steam_mode = pyo.Constraint(
                steps.index, rule=lambda _, t: steam[t] <= self.steam_mw * on[t]
            )
        if self.operating_region is not None:
            edges = _edges(self.operating_region)

            @block.Constraint(steps.index, range(len(edges)))
            def operating_region(_: Block, t: int, edge: int) -> object:
                a, b, c = edges[edge]
                return a * steam[t] + b * power[t] >= c * on[t]

        if self.steam_ramp_mw_per_hour is not None:
            block.steam_ramp_limit = ramp_limit(
                steps, modes, "steam_mw", steam, self.steam_ramp_mw_per_hour, self.steam_mw
            )
        schedule = {"steam_mw": steam, "served_power_mw": served}
        return Process(power, per_step(block.fuel_mw), self.regulating_share * served, schedule)

    def _bound_flows(self, block: Block, position: Position) -> None:
        """It exports or imports, each up to a limit. Saying so without binaries lets a solver finish far sooner."""
        steps, demand, flexibility = position.steps, self.power_demand, self.power_flexibility
        least_mw = self.min_power_mw if self.must_run else 0.0
        most_out = self.power_mw - (1 - flexibility) * steps.data(demand)
        most_in = steps.data(
            lambda series: np.maximum((1 + flexibility) * evaluate(demand, series) - least_mw, 0)
        )
        block.export_or_import = pyo.Constraint(
            steps.index,
            rule=lambda _, t: (
                most_in[t] * position.injection[t] + most_out[t] * position.withdrawal[t]
                <= most_in[t] * most_out[t]
            ),
        )


def _edges(corners: tuple[Corner, ...]) -> list[list[float]]:
    """For each edge, the (a, b, c) with a x steam + b x power >= c inside the polygon."""
    points = np.array(list(dict.fromkeys(corners)), dtype=float).reshape(-1, 2)
    following = np.roll(points, -1, axis=0)
    area = float((points[:, 0] * following[:, 1] - following[:, 0] * points[:, 1]).sum())
    if len(points) < 3 or abs(area) < 1e-12:
        raise ValueError(
            "operating_region must enclose an area. List three or more corners, in order around it."
        )
    along = following - points
    normals = (
        np.sign(area) * np.column_stack([-along[:, 1], along[:, 0]]) / np.linalg.norm(along, axis=1)[:, None]
    )
    offsets = (normals * points).sum(axis=1)
    outside = normals @ points.T < offsets[:, None] - 1e-9 * points.max()
    if outside.any():
        edge, corner = np.argwhere(outside)[0]
        raise ValueError(
            f"operating_region is not convex: {points[corner].tolist()} lies outside the edge from "
            f"{points[edge].tolist()} to {following[edge].tolist()}. List the corners in order, with no dent."
        )
    edges: list[list[float]] = np.column_stack([normals, offsets]).tolist()
    return edges
