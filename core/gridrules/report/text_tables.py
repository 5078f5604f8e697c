"""A summary's figures as rows of text, for the terminal and the report alike."""

from collections.abc import Mapping

from gridrules.report.mix_tables import benchmark_table, mix_table, month_table
from gridrules.report.numbers import Rows, Summary, money, percent
from gridrules.results.labels import case_name, cell_name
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
_WORDS = {"mwh": "MWh", "mw": "MW", "mmbtu": "MMBtu", "kw": "kW"}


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
    scaled = " (scaled)" if summary["coverage"]["yearly_figures_are_scaled"] else ""
    unproven = "" if summary["solver"]["proven_optimal"] else " (not proven optimal)"
    rows = [[f"Profit{unproven}", money(summary["profit"])]]
    if summary["layer_gap_profit"] is not None:
        foreseen = "foreseeing " if summary["strategy"] == "perfect_foresight" else ""
        rows.append([f"  of which from {foreseen}gaps between layers", money(summary["layer_gap_profit"])])
    if money(summary["present_value"]) != money(summary["profit"]):
        rows.append(["Present value", money(summary["present_value"])])
    over = (
        f", over {summary['rating_mw']:,g} MW in all"
        if len(summary["assets"]) > 1 and "rating_mw" in summary
        else ""
    )
    rows.append([f"Profit per kW-year{over}{scaled}", money(summary["profit_per_kw_year"])])
    if summary["strategy"] != "perfect_foresight":
        share = summary["percent_of_perfect"]
        rows.append(
            ["Profit with perfect foresight, in these layers", money(summary["perfect_foresight_profit"])]
        )
        rows += [["Share of that", percent(share / 100)]] if share is not None else []
        rows += (
            [["Energy left, MWh", money(summary["energy_left_mwh"])]]
            if summary["energy_left_mwh"] is not None
            else []
        )
        if (closing := summary.get("closing_charge_value")) is not None:
            rows.append(["Worth of the change in charge", money(closing)])
        for layer, spreads in summary["spreads"].items():
            rows += [
                [f"{name.upper()} spread in {layer}, per MW-day", money(value)]
                for name, value in spreads.items()
            ]
    if summary.get("saving") is not None:
        rows.append(["Profit without the market", money(summary["profit_without_market"])])
        rows.append(["Saving", money(summary["saving"])])
    return rows


def asset_rows(summary: Summary) -> Rows:
    """A row per figure, with a cell per asset."""
    assets = list(summary["assets"].values())
    repeats = {"profit", "profit_per_kw_year", "saving"} if len(assets) == 1 else set()
    keys = dict.fromkeys(key for asset in assets for key in asset if key not in _SHOWN_ELSEWHERE | repeats)
    rows = [[_label(key), *(figure_text(key, asset.get(key)) for asset in assets)] for key in keys]
    for key in assets[0]["time_share"]:
        shares = [asset["time_share"][key] for asset in assets]
        label = (_STORE_WORDS if all("cycles" in asset for asset in assets) else _PLANT_WORDS).get(key, key)
        rows += [[f"Time {label}", *map(percent, shares)]] if any(shares) else []
    return rows


def trade_table(summary: Summary) -> tuple[list[str], Rows]:
    trades = {
        f"{name}, {layer}": each
        for name, asset in summary["assets"].items()
        for layer, each in asset["energy"].items()
    }
    sides = ["sold", "bought"]
    sides += ["bought_back"] if any(each.get("bought_back_mwh") for each in trades.values()) else []
    header = [title for side in sides for title in (_label(f"{side}_mwh"), "Mean price")]
    keys = [key for side in sides for key in (f"{side}_mwh", f"mean_price_{side}")]
    return ["Energy", *header], [[name, *(money(each[key]) for key in keys)] for name, each in trades.items()]


def run_tables(summary: Summary) -> list[tuple[list[str], Rows]]:
    unit = summary["currency"] or "Amount"

    def amounts(title: str, by_name: Mapping[str, float]) -> tuple[list[str], Rows]:
        return [title, unit], [[name, money(amount)] for name, amount in by_name.items()]

    tables = [(["Result", unit], headline(summary)), benchmark_table(summary), mix_table(summary)]
    tables.append(amounts("Line", summary["lines"]))
    for key, title in (("products", "Product"), ("layers", "Layer")):
        if 1 < len(summary[key]) < len(summary["lines"]):
            tables.append(amounts(title, summary[key]))
    tables += [
        month_table(summary),
        (["Asset", *summary["assets"]], asset_rows(summary)),
        trade_table(summary),
    ]
    return [(header, rows) for header, rows in tables if rows]


def _label(key: str) -> str:
    text = " ".join(_WORDS.get(word, word) for word in key.split("_")).replace("kW year", "kW-year")
    return text[0].upper() + text[1:]


def is_share(key: str) -> bool:
    return key.endswith("efficiency") or "share" in key or key == "tb2_capture"


def figure_text(key: str, value: float | None) -> str:
    return percent(value) if is_share(key) else money(value)


def figure_name(summary: Summary, name: str) -> str:
    return f"change in {name}" if summary["against"] else name


def comparison_table(summary: Summary, between: str = " ") -> tuple[list[str], Rows, int]:
    """A header, rows, and how many columns are labels. With one figure, the last setting runs across."""
    keys, names, cells = summary["vary"], summary["figures"], summary["cells"]

    def shown(cell: Summary, name: str) -> str:
        return "failed" if cell["error"] else figure_text(name, cell["figures"][name])

    if len(keys) == 1 or len(names) > 1:
        rows = [
            [
                *map(str, cell["settings"].values()),
                *(shown(cell, name) for name in names),
                percent(cell["share_of_best"]),
            ]
            for cell in cells
        ]
        header = [
            *keys,
            *(figure_name(summary, name) for name in names),
            "Of best" if len(names) == 1 else f"{names[0]} of best",
        ]
        width = len(header) - all(cell["share_of_best"] is None for cell in cells)
        return header[:width], [row[:width] for row in rows], len(keys)
    across: dict[tuple[str, ...], list[str]] = {}
    for cell in cells:
        share = "" if cell["share_of_best"] is None else f"{between}{cell['share_of_best']:>4.0%}"
        across.setdefault(tuple(map(str, cell["settings"].values()))[:-1], []).append(
            shown(cell, names[0]) + share
        )
    last = dict.fromkeys(str(cell["settings"][keys[-1]]) for cell in cells)
    return [*keys[:-1], *last], [[*labels, *row] for labels, row in across.items()], len(keys) - 1


def comparison_title(summary: Summary) -> str:
    less = f", less that at the first {summary['against']}" if summary["against"] else ""
    names = summary["figures"]
    return f"{', '.join(names) if len(names) < 4 else 'Figures'}{less}, by {' and '.join(summary['vary'])}"


def failure_name(summary: Summary, failure: Summary) -> str:
    return f"{failure['node']} {cell_name(summary['cases'][failure['case']])}".rstrip()


def _case_headers(summary: Summary) -> list[str]:
    names = [case_name(case) for case in summary["cases"]]
    return [*names, *(f"{name} / first" if len(names) > 2 else "Ratio" for name in names[1:])]


def ranking_table(summary: Summary, nodes: list[Summary]) -> tuple[list[str], Rows]:
    rows = [
        [
            node["node"],
            str(node["rank"]),
            *map(money, [node["profit"], *node.get("other_profits", ()), *node.get("ratios", ())]),
        ]
        for node in nodes
    ]
    return ["Node", "Rank", *_case_headers(summary)], rows


def screen_tables(summary: Summary, ends: int = 10) -> list[tuple[str, list[str], Rows]]:
    """Titled tables: the distribution, the two ends of the ranking and of a ratio, and monthly profiles."""
    cases, nodes = summary["cases"], summary["nodes"]
    spreads = [case["distribution"] for case in cases] + [case["ratio_to_first"] for case in cases[1:]]
    keys = dict.fromkeys(key for spread in spreads for key in spread)
    tables = [
        (
            "Distribution",
            ["Over nodes", *_case_headers(summary)],
            [[k, *(money(s.get(k)) for s in spreads)] for k in keys],
        )
    ]
    orders = {"profit": nodes}
    if len(cases) == 2:
        orders["ratio"] = sorted(
            (n for n in nodes if n["ratios"][0] is not None), key=lambda n: -n["ratios"][0]
        )
    for name, order in orders.items():
        parts = (
            {f"Highest {name}": order[:ends], f"Lowest {name}": order[-ends:]}
            if len(order) > 2 * ends
            else {f"By {name}": order}
        )
        tables += [(title, *ranking_table(summary, part)) for title, part in parts.items()]
    if profiles := cases[0]["profiles"]:
        months = sorted({month for profile in profiles.values() for month in profile["months"]})
        rows = [
            [month, *(money(profile["months"].get(month)) for profile in profiles.values())]
            for month in months
        ]
        tables.append(
            ("By month", ["Month", *(f"{name}: {each['node']}" for name, each in profiles.items())], rows)
        )
    return tables


def screen_title(summary: Summary) -> str:
    first = summary["cases"][0]
    dates = f", {first['coverage']['start']} to {first['coverage']['end']}" if first["coverage"] else ""
    currency = f", in {first['currency']}" if first["currency"] else ""
    return (
        f"{summary['ruleset']} at {len(summary['nodes']):,} nodes{dates}, "
        f"{summary['strategy'].replace('_', ' ')}{basis_of(summary)}{currency}"
    )
