"""A comparison's figures as rows of text, for the terminal and the report alike."""

from collections.abc import Callable

from gridrules.report.names import GROUPS, Names, in_prose, leading, own_name, setting_title
from gridrules.report.numbers import Rows, Summary, percent, spoken
from gridrules.report.run_tables import figure_format

_MONEY = ("profit", "present_value", "saving", "profit_per_kw_year", "energy_revenue", "reserve_revenue")


def figure_title(summary: Summary, name: str) -> str:
    title = Names(summary).figure(name)
    return leading(f"change in {title}" if summary["against"] else title)


def is_money(name: str) -> bool:
    return own_name(name) in _MONEY or own_name(name).partition(".")[0] in GROUPS


def own_currency(summary: Summary, cell: Summary) -> str:
    """To follow a figure or a label, where the cases have no one currency."""
    return f" {cell['currency']}" if cell.get("currency") and not summary["currency"] else ""


def figure_spoken(summary: Summary, name: str, value: float) -> str:
    if is_money(name):
        return spoken(value, summary.get("currency"))
    return figure_format(name, [value])(value)


def case_title(cell: Summary) -> str:
    return "; ".join(f"{setting_title(key)} = {value}" for key, value in cell["settings"].items())


def comparison_table(summary: Summary, between: str = " ") -> tuple[list[str], Rows, int]:
    """A header, rows, and how many columns are labels. With one figure, the last setting runs across."""
    keys, names, cells = summary["vary"], summary["figures"], summary["cells"]
    titles = [leading(setting_title(key)) for key in keys]
    formats: dict[str, Callable[[float | None], str]] = {
        name: figure_format(name, [cell["figures"][name] for cell in cells]) for name in names
    }

    def shown(cell: Summary, name: str) -> str:
        if cell["error"]:
            return "failed"
        return formats[name](cell["figures"][name]) + (own_currency(summary, cell) if is_money(name) else "")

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
            *titles,
            *(figure_title(summary, name) for name in names),
            "Of best" if len(names) == 1 else f"{figure_title(summary, names[0])}, of best",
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
    return [*titles[:-1], *last], [[*labels, *row] for labels, row in across.items()], len(keys) - 1


def changes_table(summary: Summary) -> tuple[list[str], Rows]:
    """What each value of each varied setting replaces. A result saved by 0.1.0 does not say."""
    rows = [
        [f"{setting_title(axis['key'])} = {axis['label']}", *change]
        for axis in summary.get("changes", ())
        for change in ([each["key"], each["before"], each["after"]] for each in axis["settings"])
    ]
    unchanged = [axis for axis in summary.get("changes", ()) if not axis["settings"]]
    rows = [[f"{setting_title(a['key'])} = {a['label']}", "nothing", "", ""] for a in unchanged] + rows
    return ["Case", "Changes", "From", "To"], [[leading(case), *rest] for case, *rest in rows]


def comparison_title(summary: Summary) -> str:
    less = f", less that at the first {setting_title(summary['against'])}" if summary["against"] else ""
    names = summary["figures"]
    what = in_prose(map(Names(summary).figure, names)) if len(names) < 4 else "figures"
    return leading(f"{what}{less}, by {' and '.join(map(setting_title, summary['vary']))}")
