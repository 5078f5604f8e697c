"""The trade's figures as rows of text. A result saved by 0.1.0 has none of them."""

from gridrules.report.names import Names, leading
from gridrules.report.numbers import Rows, Summary, format_for, money, percent, total_rating_mw

Table = tuple[list[str], Rows]


def mix_table(summary: Summary) -> Table:
    """With a column for each calendar year, if there are several."""
    years = summary.get("years", [])
    if not years:
        return [], []
    coverage, names = summary["coverage"], Names(summary)
    whole = {**summary, "is_scaled": coverage["yearly_figures_are_scaled"]}
    columns = [*years, whole] if len(years) > 1 else years
    header = [f"{each['year']}" + (f" ({each['days']} d)" if each["is_scaled"] else "") for each in years]
    scaled = " (scaled)" if any(each["is_scaled"] for each in columns) else ""
    shown = format_for(each["profit"] for each in columns)
    figures = {
        "Profit": [shown(each["profit"]) for each in columns],
        f"Profit per kW-year{scaled}": [money(each["profit_per_kw_year"]) for each in columns],
    }
    if summary["mean_award_mw"]:
        figures |= {
            "Revenue from energy": [shown(each["energy_revenue"]) for each in columns],
            "Revenue from reserves": [shown(each["reserve_revenue"]) for each in columns],
            "Energy's share": [percent(each["energy_share"]) for each in columns],
        }
    for product in summary["mean_award_mw"]:
        held = [money(each["mean_award_mw"][product]) for each in columns]
        figures[f"{leading(names(product))}, mean MW"] = held
    if summary["cycles_per_day"] is not None:
        figures["Cycles a day"] = [money(each["cycles_per_day"]) for each in columns]
    # It says nothing of a site that also has a plant.
    if summary["tb2_capture"] is not None and all("cycles" in asset for asset in summary["assets"].values()):
        figures[f"TB2 capture, {names(summary['tb2_price'].rpartition('.')[2])}"] = [
            percent(each["tb2_capture"]) for each in columns
        ]
    return ["Year", *header, *(["All"] if len(years) > 1 else [])], [
        [name, *row] for name, row in figures.items()
    ]


def month_table(summary: Summary) -> Table:
    rating_kw = 1000 * total_rating_mw(summary)
    shown = format_for(month["profit"] for month in summary["periods"])
    rows = [
        [month["start"][:7], shown(month["profit"]), money(month["profit"] / rating_kw)]
        for month in summary["periods"]
    ]
    return ["Month", summary["currency"] or "Amount", "Per kW"], rows if len(rows) > 1 else []


def benchmark_table(summary: Summary) -> Table:
    if not (benchmark := summary.get("benchmark")):
        return [], []
    shown = format_for(each["benchmark"] for each in benchmark["periods"])
    rows = [
        [
            each["period"] + (" (scaled)" if each["is_scaled"] else ""),
            shown(each["benchmark"]),
            shown(each["result"]),
            "-" if each["ratio"] is None else f"{each['ratio'] - 1:+.0%}",
        ]
        for each in benchmark["periods"]
    ]
    title = "Profit per kW" if benchmark["figure"] == "profit_per_kw" else "Profit"
    return [title, benchmark["name"], "This study", "Difference"], rows
