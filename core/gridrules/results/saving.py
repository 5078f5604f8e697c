"""The saving against taking no part in the market, for plants that would run anyway."""

from dataclasses import replace
from typing import Any

from gridrules.case.prepare import Case
from gridrules.contract.market import Scope
from gridrules.model.design import Regime
from gridrules.parallel import quietly
from gridrules.solve.engine import InfeasibleError, Programs
from gridrules.solve.foresight import optimise


def add_saving(summary: dict[str, Any], case: Case, programs: Programs, workers: int | None) -> None:
    plants = {name: device for name, device in case.design.assets.items() if device.runs_without_market}
    if not plants:
        return
    idle = dict.fromkeys(case.design.regimes, Regime(Scope({}, {}), {}))
    alone = replace(case, design=replace(case.design, assets=plants, regimes=idle))
    try:
        books = optimise(alone, programs, quietly, workers, money_only=True)
    except InfeasibleError as error:
        summary["saving"] = None
        summary["notes"].append(f"No saving is given, since the site cannot run without the market. {error}")
        return
    without = dict.fromkeys(plants, 0.0)
    for (asset, _), amounts in books.amounts.items():
        without[asset] += float(amounts.sum())
    for name, profit in without.items():
        summary["assets"][name]["saving"] = summary["assets"][name]["profit"] - profit
    summary["profit_without_market"] = sum(without.values())
    summary["saving"] = summary["profit"] - summary["profit_without_market"]
    if books.unproven:
        summary["notes"].append(
            "The profit without the market is not proven optimal, so the saving may be overstated."
        )
