"""A run's figures as rows of text, for the terminal and the report alike."""

from collections.abc import Callable, Iterable

from gridrules.report.mix_tables import benchmark_table, mix_table, month_table
from gridrules.report.names import GROUPS, Names, leading, own_name
from gridrules.report.numbers import Rows, Summary, alike, format_for, money, percent
from gridrules.report.sources import TRIFLE, by_source, revenue_of, source_of
from gridrules.studies.names import MarketName

_SHOWN_ELSEWHERE = {
    "device",
    "lines",
    "cycles_per_day",
    "operating_limits",
    "energy",
    "time_share",
    "steps_across_layers",
    "simultaneous_steps",
}
_STORE_WORDS = {"across_layers": "buying in one layer, selling in another"}
_PLANT_WORDS = _STORE_WORDS | {"charging": "withdrawing", "discharging": "injecting"}


def markets_of(summary: Summary, product: str | None) -> list[str]:
    """The prices of a product, in the layers in use."""
    markets = filter(None, map(MarketName.of, summary["markets"]))
    return [market.price for market in markets if market.product == product]


def heading(summary: Summary) -> str:
    coverage = summary["coverage"]
    node = f" at {summary['node']}" if summary.get("node") else ""
    return (
        f"{summary['ruleset']}{node}, {coverage['start']} to {coverage['end']} ({coverage['timezone']}), "
        f"{coverage['step']} steps, {summary['strategy'].replace('_', ' ')}{basis_of(summary)}"
    )


def basis_of(summary: Summary) -> str:
    """To follow a title. Results saved by 0.1.0 do not say."""
    return f", {summary['basis']} basis" if "basis" in summary else ""


def headline(summary: Summary) -> Rows:
    shown = format_for([summary["profit"], summary.get("profit_without_market")])
    rows = []
    if summary.get("saving") is not None:
        rows.append(["Saving", shown(summary["saving"])])
        rows.append(["Profit without the market", shown(summary["profit_without_market"])])
    unproven = "" if summary["solver"]["proven_optimal"] else " (not proven optimal)"
    rows.append([f"Profit{unproven}", shown(summary["profit"])])
    if summary["layer_gap_profit"] is not None:
        foreseen = "foreseeing " if summary["strategy"] == "perfect_foresight" else ""
        rows.append([f"  of which from {foreseen}gaps between layers", shown(summary["layer_gap_profit"])])
    if money(summary["present_value"]) != money(summary["profit"]):
        rows.append(["Present value", shown(summary["present_value"])])
    is_shared = len(summary["assets"]) > 1 and "rating_mw" in summary
    over = f", over {summary['rating_mw']:,g} MW in all" if is_shared else ""
    scaled = " (scaled)" if summary["coverage"]["yearly_figures_are_scaled"] else ""
    rows.append([f"Profit per kW-year{over}{scaled}", money(summary["profit_per_kw_year"])])
    return rows if summary["strategy"] == "perfect_foresight" else rows + _strategy_rows(summary, shown)


def _strategy_rows(summary: Summary, shown: Callable[[float], str]) -> Rows:
    rows = [["Profit with perfect foresight, in these layers", shown(summary["perfect_foresight_profit"])]]
    if (share := summary["percent_of_perfect"]) is not None:
        rows.append(["Share of that", percent(share / 100)])
    if summary["energy_left_mwh"] is not None:
        rows.append(["Energy left, MWh", money(summary["energy_left_mwh"])])
    if (closing := summary.get("closing_charge_value")) is not None:
        rows.append(["Worth of the change in charge", shown(closing)])
    names = Names(summary)
    for layer, spreads in summary["spreads"].items():
        rows += [
            [f"{names(name)} spread, {names(layer)}, per MW-day", money(v)] for name, v in spreads.items()
        ]
    return rows


def lines_table(summary: Summary) -> tuple[list[str], Rows]:
    """Largest source first. Shares are of net revenue, so a cost's is negative."""
    names, revenue, order = Names(summary), revenue_of(summary["lines"]), list(by_source(summary["lines"]))
    lines = [line for line, amount in summary["lines"].items() if abs(amount) >= TRIFLE]
    lines.sort(key=lambda line: [*order, source_of(line)].index(source_of(line)))
    titles = [*(leading(names(line)) for line in lines), "Profit"]
    amounts = [*(summary["lines"][line] for line in lines), summary["profit"]]
    shares = [percent(amount / revenue if revenue else None) for amount in amounts]
    rows = [list(row) for row in zip(titles, alike(amounts), shares, strict=True)]
    return ["Source", summary["currency"] or "Amount", "Of revenue"], rows


def layers_table(summary: Summary) -> tuple[list[str], Rows]:
    names, layers = Names(summary), summary["layers"]
    rows = [[leading(names(name)), text] for name, text in zip(layers, alike(layers.values()), strict=True)]
    return ["Layer", summary["currency"] or "Amount"], rows if len(layers.keys() - {"other"}) > 1 else []


def assets_table(summary: Summary) -> tuple[list[str], Rows]:
    """A row per figure, with a cell per asset."""
    names, assets = Names(summary), list(summary["assets"].values())
    repeats = {"profit", "profit_per_kw_year", "saving"} if len(assets) == 1 else set()
    rows = []
    for key in dict.fromkeys(
        key for asset in assets for key in asset if key not in _SHOWN_ELSEWHERE | repeats
    ):
        values = [asset.get(key) for asset in assets]
        rows.append([leading(names(key)), *map(figure_format(key, values), values)])
    for key in assets[0]["time_share"]:
        shares = [asset["time_share"][key] for asset in assets]
        label = (_STORE_WORDS if all("cycles" in asset for asset in assets) else _PLANT_WORDS).get(key, key)
        rows += [[f"Time {label}", *map(percent, shares)]] if any(shares) else []
    return ["Asset", *summary["assets"]], rows


def trade_table(summary: Summary) -> tuple[list[str], Rows]:
    names = Names(summary)
    trades = {
        f"{name}, {names(layer)}": each
        for name, asset in summary["assets"].items()
        for layer, each in asset["energy"].items()
    }
    sides = ["sold", "bought"]
    sides += ["bought_back"] if any(each.get("bought_back_mwh") for each in trades.values()) else []
    header = [title for side in sides for title in (leading(names(f"{side}_mwh")), "Mean price")]
    keys = [key for side in sides for key in (f"{side}_mwh", f"mean_price_{side}")]
    columns = [alike(each[key] for each in trades.values()) for key in keys]
    return ["Energy", *header], [list(row) for row in zip(trades, *columns, strict=True)]


def run_tables(summary: Summary) -> list[tuple[list[str], Rows]]:
    tables = [
        (["Result", summary["currency"] or "Amount"], headline(summary)),
        benchmark_table(summary),
        lines_table(summary),
        layers_table(summary),
        mix_table(summary),
        month_table(summary),
        assets_table(summary),
        trade_table(summary),
    ]
    return [(header, rows) for header, rows in tables if rows]


def is_share(figure: str) -> bool:
    name = own_name(figure)
    return name.partition(".")[0] not in GROUPS and (
        name.endswith("efficiency") or "share" in name or name == "tb2_capture"
    )


def figure_format(figure: str, values: Iterable[float | None]) -> Callable[[float | None], str]:
    if figure == "percent_of_perfect":
        return lambda value: percent(None if value is None else value / 100)
    return percent if is_share(figure) else format_for(values)
