"""A screen's figures as rows of text, for the terminal and the report alike."""

from gridrules.report.numbers import Rows, Summary, alike, day, money
from gridrules.report.run_tables import basis_of, figure_format
from gridrules.results.labels import case_name, cell_name


def failure_name(summary: Summary, failure: Summary) -> str:
    return f"{failure['node']} {cell_name(summary['cases'][failure['case']])}".rstrip()


def _case_headers(summary: Summary) -> list[str]:
    names = [case_name(case) for case in summary["cases"]]
    return [*names, *(f"{name} / first" if len(names) > 2 else "Ratio" for name in names[1:])]


def ranking_table(summary: Summary, nodes: list[Summary]) -> tuple[list[str], Rows]:
    shown = figure_format("profit", [node["profit"] for node in summary["nodes"]])
    rows = [
        [
            node["node"],
            str(node["rank"]),
            *map(shown, [node["profit"], *node.get("other_profits", ())]),
            *map(money, node.get("ratios", ())),
        ]
        for node in nodes
    ]
    return ["Node", "Rank", *_case_headers(summary)], rows


def screen_tables(summary: Summary, ends: int = 10) -> list[tuple[str, list[str], Rows]]:
    """Titled tables: the distribution, the two ends of the ranking and of a ratio, and monthly profiles."""
    cases, nodes = summary["cases"], summary["nodes"]
    spreads = [case["distribution"] for case in cases] + [case["ratio_to_first"] for case in cases[1:]]
    keys = list(dict.fromkeys(key for spread in spreads for key in spread))
    columns = [alike(spread.get(key) for key in keys) for spread in spreads]
    rows = [list(row) for row in zip(keys, *columns, strict=True)]
    tables = [("Distribution", ["Over nodes", *_case_headers(summary)], rows)]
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
        columns = [alike(map(profile["months"].get, months)) for profile in profiles.values()]
        header = ["Month", *(f"{name}: {each['node']}" for name, each in profiles.items())]
        tables.append(("By month", header, [list(row) for row in zip(months, *columns, strict=True)]))
    return tables


def screen_title(summary: Summary) -> str:
    first, coverage = summary["cases"][0], summary["cases"][0]["coverage"]
    dates = f", {day(coverage['start'])} to {day(coverage['end'])}" if coverage else ""
    currency = f", in {first['currency']}" if first["currency"] else ""
    return (
        f"{summary['ruleset']} at {len(summary['nodes']):,} nodes{dates}, "
        f"{summary['strategy'].replace('_', ' ')}{basis_of(summary)}{currency}"
    )
