"""A summary's figures as rows of text, for the terminal and the report alike."""

from collections.abc import Mapping
from typing import Any

Summary = Mapping[str, Any]
Rows = list[list[str]]

_SHOWN_ELSEWHERE = {"device", "lines", "energy", "time_share", "steps_across_layers", "simultaneous_steps"}
_WORDS = {"mwh": "MWh", "mw": "MW", "mmbtu": "MMBtu", "kw": "kW"}


def money(amount: float | None) -> str:
    return "-" if amount is None else f"{round(amount, 2) + 0.0:,.2f}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def heading(summary: Summary) -> str:
    coverage = summary["coverage"]
    node = f" at {summary['node']}" if summary.get("node") else ""
    return (
        f"{summary['ruleset']}{node}, {coverage['start']} to {coverage['end']} ({coverage['timezone']}), "
        f"{coverage['step']} steps, {summary['strategy'].replace('_', ' ')}"
    )


def headline(summary: Summary) -> Rows:
    scaled = " (scaled)" if summary["coverage"]["yearly_figures_are_scaled"] else ""
    unproven = "" if summary["solver"]["proven_optimal"] else " (not proven optimal)"
    rows = [[f"Profit{unproven}", money(summary["profit"])]]
    if money(summary["present_value"]) != money(summary["profit"]):
        rows.append(["Present value", money(summary["present_value"])])
    rows.append([f"Profit per kW-year{scaled}", money(summary["profit_per_kw_year"])])
    return rows


def asset_rows(summary: Summary) -> Rows:
    """A row per figure, with a cell per asset."""
    assets = list(summary["assets"].values())
    repeats = {"profit", "profit_per_kw_year"} if len(assets) == 1 else set()
    keys = dict.fromkeys(key for asset in assets for key in asset if key not in _SHOWN_ELSEWHERE | repeats)
    rows = [[_label(key), *(_figure(key, asset.get(key)) for asset in assets)] for key in keys]
    for key in assets[0]["time_share"]:
        shares = [asset["time_share"][key] for asset in assets]
        label = "buying in one layer, selling in another" if key == "across_layers" else key
        rows += [[f"Time {label}", *map(percent, shares)]] if any(shares) else []
    return rows


def trade_rows(summary: Summary) -> Rows:
    return [
        [
            f"{name}, {layer}",
            *(
                money(trades[key])
                for key in ("sold_mwh", "mean_price_sold", "bought_mwh", "mean_price_bought")
            ),
        ]
        for name, asset in summary["assets"].items()
        for layer, trades in asset["energy"].items()
    ]


def _label(key: str) -> str:
    text = " ".join(_WORDS.get(word, word) for word in key.split("_")).replace("kW year", "kW-year")
    return text[0].upper() + text[1:]


def _figure(key: str, value: float | None) -> str:
    return percent(value) if key.endswith(("efficiency", "share")) else money(value)
