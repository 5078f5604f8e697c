"""A run's summary as tables."""

from gridrules.cli.terminal import show, show_table
from gridrules.results import figures
from gridrules.results.figures import Summary, money


def show_run(summary: Summary) -> None:
    unit = summary["currency"] or "Amount"
    show(figures.heading(summary))
    show_table(["Result", unit], figures.headline(summary))
    show_table(["Line", unit], [[line, money(amount)] for line, amount in summary["lines"].items()])
    for key, title in (("products", "Product"), ("layers", "Layer")):
        if 1 < len(summary[key]) < len(summary["lines"]):
            show_table([title, unit], [[name, money(amount)] for name, amount in summary[key].items()])
    if len(summary["periods"]) > 1:
        show_table(
            ["Month", unit], [[month["start"][:7], money(month["profit"])] for month in summary["periods"]]
        )
    show_table(["Asset", *summary["assets"]], figures.asset_rows(summary))
    if trades := figures.trade_rows(summary):
        show_table(["Energy", "Sold MWh", "Mean price", "Bought MWh", "Mean price"], trades)
    if summary["strategy"] != "perfect_foresight":
        show()
        for name in ("percent_of_perfect", "energy_left_mwh", "tb2", "tb4"):
            show(f"{name}: {summary['definitions'][name]}")
    audit = summary["audit"]
    solvers = " and ".join(summary["solver"]["used"])
    show(
        f"\nAudit passed: {audit['constraints']:,} constraints hold."
        + (f" Solved by {solvers}." if solvers else "")
    )
