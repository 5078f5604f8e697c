"""The charts of an appraisal."""

from typing import Any

from gridrules.report.names import Names, leading, setting_title
from gridrules.report.numbers import Summary, spoken
from gridrules.report.stacks import stack, totals
from gridrules.report.style import COLOURS, INK, Figure, axis, figure, label, rounded

MOST_BARS = 20


def _by_year(summary: Summary, key: str, digits: int = 2) -> dict[str, Any]:
    years = summary["years"]
    return {"x": [year["year"] for year in years], "y": rounded((year[key] for year in years), digits)}


def _year_axis(summary: Summary) -> dict[str, Any]:
    return axis("Year", dtick=1 if len(summary["years"]) <= 12 else 5, tick0=0)


def _unit(summary: Summary, what: str) -> str:
    return f"{what}, {summary['currency']}" if summary["currency"] else what


def cash(summary: Summary) -> Figure:
    equity = summary["debt"] - summary["capital"]
    yearly, so_far = (
        {"x": [0, *each["x"]], "y": [round(equity, 2), *each["y"]]}
        for each in (_by_year(summary, "cash"), _by_year(summary, "cumulative_cash"))
    )
    traces: list[dict[str, Any]] = [
        {"type": "bar", "name": "In the year", "marker": {"color": "#8b969f"}, **yearly},
        {"type": "scatter", "mode": "lines", "name": "So far", "line": {"color": INK}, **so_far},
    ]
    return figure(traces, _year_axis(summary), axis(_unit(summary, "Cash")))


def margins(summary: Summary) -> Figure:
    years = summary["years"]
    places = [year["year"] for year in years]
    traces = stack(Names(summary), places, [year["products"] or {"margin": year["margin"]} for year in years])
    traces.append(totals("EBITDA", places, [year["ebitda"] for year in years]))
    return figure(traces, _year_axis(summary), axis(_unit(summary, "Margin")), barmode="relative")


def line(summary: Summary, key: str, title: str) -> Figure | None:
    """None if no year has the figure."""
    if all(year[key] is None for year in summary["years"]):
        return None
    trace = {"type": "scatter", "mode": "lines+markers", "name": title, **_by_year(summary, key, 3)}
    return figure([trace], _year_axis(summary), axis(title, rangemode="tozero"), 260, showlegend=False)


def tornado(summary: Summary) -> Figure:
    npv, swings = summary["npv"], summary["tornado"]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": f"{side.capitalize()} input",
            "y": [f"{swing['input']} <br>{swing['low']} to {swing['high']} " for swing in swings],
            "x": rounded(swing[f"npv_{side}"] - npv for swing in swings),
            "base": round(npv, 2),
            "marker": {"color": colour},
        }
        for side, colour in (("low", COLOURS[1]), ("high", COLOURS[0]))
    ]
    height = 90 + 40 * len(swings)
    return figure(traces, axis(_unit(summary, "NPV")), axis(autorange="reversed"), height, barmode="overlay")


def price_years(summary: Summary) -> Figure | None:
    cases = summary["by_price_year"]
    if not cases:
        return None
    names = [f"{case['price_year']} alone" for case in cases]
    return _bars(summary, ["All in turn", *names], [summary["npv"], *(case["npv"] for case in cases)])


def options(summary: Summary) -> Figure | None:
    sizing = summary["sizing"]
    keys = [*sizing["vary"], *sizing["optimise"]]
    valued = [each for each in sizing["options" if sizing["vary"] else "searched"] if each["npv"] is not None]
    if len(keys) == 1 and all(isinstance(each["settings"][keys[0]], int | float) for each in valued):
        points = sorted((each["settings"][keys[0]], each["npv"]) for each in valued)
        curve = {"x": [x for x, _ in points], "y": rounded(npv for _, npv in points)}
        best = {"x": [sizing["options"][0]["settings"][keys[0]]], "y": [round(summary["npv"], 2)]}
        traces: list[dict[str, Any]] = [
            {"type": "scatter", "mode": "lines+markers", "name": "Tried", **curve},
            {"type": "scatter", "mode": "markers", "name": "Best", "marker": {"size": 13}, **best},
        ]
        return figure(traces, axis(leading(setting_title(keys[0]))), axis(_unit(summary, "NPV")))
    shown = sorted(valued, key=lambda each: -each["npv"])[:MOST_BARS]
    names = [", ".join(map(str, each["settings"].values())) for each in shown]
    return _bars(summary, names, [each["npv"] for each in shown]) if sizing["vary"] else None


def _bars(summary: Summary, names: list[str], npvs: list[float]) -> Figure:
    """The first stands out."""
    trace = {
        "type": "bar",
        "orientation": "h",
        "name": "NPV",
        "y": [
            f"{label(name)} <br>{label(spoken(npv, summary['currency']))} "
            for name, npv in zip(names, npvs, strict=True)
        ],
        "x": rounded(npvs),
        "marker": {"color": [COLOURS[0], *[COLOURS[4]] * (len(names) - 1)]},
    }
    names_axis = axis(autorange="reversed", type="category")
    return figure([trace], axis(_unit(summary, "NPV")), names_axis, 70 + 40 * len(names), showlegend=False)
