"""The charts of a screen."""

import numpy as np

from gridrules.errors import counted
from gridrules.report.numbers import Summary
from gridrules.report.style import COLOURS, Figure, axis, colour_bar, figure, label, rounded
from gridrules.results.labels import case_name


def distribution(summary: Summary) -> Figure:
    cases = [case for case in summary["cases"] if case["nodes"]]
    edges = np.histogram_bin_edges([node["profit"] for case in cases for node in case["nodes"]], 50)
    traces = [
        {
            "type": "bar",
            "name": label(case_name(case)),
            "x": rounded((edges[1:] + edges[:-1]) / 2),
            "y": np.histogram([node["profit"] for node in case["nodes"]], edges)[0].tolist(),
            "opacity": 0.8 if len(cases) > 1 else 1,
        }
        for case in cases
    ]
    return figure(
        traces,
        axis(f"Profit, {cases[0]['currency']}" if cases[0]["currency"] else "Profit"),
        axis("Nodes"),
        barmode="overlay",
        bargap=0.05,
    )


def profiles(case: Summary) -> Figure:
    months = len(case["profiles"]["median"]["months"])
    traces = [
        {
            **({"type": "scatter", "mode": "lines+markers"} if months > 3 else {"type": "bar"}),
            "name": label(f"{name}: {each['node']}"),
            "x": list(each["months"]),
            "y": rounded(each["months"].values()),
        }
        for name, each in reversed(case["profiles"].items())
    ]
    x = axis(type="date" if months > 12 else "category")
    return figure(traces, x, axis(case["currency"] or "", rangemode="tozero"), bargap=0.5)


def node_map(summary: Summary) -> tuple[str, Figure | None]:
    """A caption and plain axes: a base map would have to be fetched from the network."""
    nodes = [node for node in reversed(summary["nodes"]) if node.get("latitude") is not None]
    if not nodes:
        return "", None
    places = np.array([(node["longitude"], node["latitude"]) for node in nodes])
    # Published lists misplace a few nodes by thousands of miles, which would shrink the rest to a dot.
    low, high = np.quantile(places, [0.02, 0.98], axis=0, method="nearest")
    reach = (high - low).max() / 2 + 1
    near = ((places > low - reach) & (places < high + reach)).all(axis=1)
    x_range, y_range = np.column_stack(
        [places[near].min(axis=0) - 0.3, places[near].max(axis=0) + 0.3]
    ).tolist()
    left_out = {
        "Without coordinates": len(summary["nodes"]) - len(nodes),
        "Far outside this view": int((~near).sum()),
    }
    caption = " ".join(f"{why}: {counted(count, 'node')}." for why, count in left_out.items() if count)

    scale = [[0, COLOURS[0]], [0.5, "#e9d8a6"], [1, COLOURS[3]]]
    marker = {
        "color": rounded(node["profit"] for node in nodes),
        "colorscale": scale,
        "colorbar": colour_bar("Profit"),
    }
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": places[:, 0].tolist(),
        "y": places[:, 1].tolist(),
        "marker": marker | {"size": 6 if len(nodes) > 100 else 12},
        "text": [label(node["node"]) for node in nodes],
        "hovertemplate": "%{text}: %{marker.color:,.2f}<extra></extra>",
    }
    stretch = float(1 / max(0.1, np.cos(np.radians(np.mean(y_range)))))
    x = axis("Longitude", zeroline=False, range=x_range)
    return caption, figure(
        [trace], x, axis("Latitude", zeroline=False, range=y_range, scaleanchor="x", scaleratio=stretch), 620
    )
