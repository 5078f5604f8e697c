"""From each node's figures to a screen's summary."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridrules.batch.coordinates import Coordinates
from gridrules.batch.journal import Record
from gridrules.errors import GridrulesError, InputError, SolveError, counted, listing
from gridrules.spec.fields import FORMAT, VERSION
from gridrules.spec.study import Spec

QUANTILES = {"lowest": 0, "p10": 0.1, "p25": 0.25, "median": 0.5, "p75": 0.75, "p90": 0.9, "highest": 1}
_PER_NODE = ("node", "profit", "present_value", "profit_per_kw_year", "percent_of_perfect", "months")


def summarise_screen(
    spec: Spec,
    labels: Sequence[dict[str, Any]],
    outcomes: Mapping[tuple[int, str], Record | GridrulesError],
    coordinates: Coordinates,
) -> dict[str, Any]:
    cases, failed = [], []
    for number, settings in enumerate(labels):
        own = _on_equal_footing({node: each for (case, node), each in outcomes.items() if case == number})
        cases.append(_case(settings, [each for each in own.values() if isinstance(each, dict)]))
        failed += [
            {"node": node, "case": number, "error": str(each), "unsolved": isinstance(each, SolveError)}
            for node, each in own.items()
            if isinstance(each, GridrulesError)
        ]
    nodes = _across_cases(cases, coordinates)
    for number, case in enumerate(cases[1:]):
        case["ratio_to_first"] = _distribution(
            [r for node in nodes if (r := node["ratios"][number]) is not None]
        )
    notes = [f'A screen takes nodes, so node ("{spec.file.node}") is not used.'] if spec.file.node else []
    if coordinates and (unplaced := [node["node"] for node in nodes if node["latitude"] is None]):
        notes.append(f"No coordinates for {counted(len(unplaced), 'node')}: {listing(unplaced, 3)}.")
    return {
        "format": FORMAT,
        "kind": "screen",
        "gridrules": VERSION,
        "ruleset": spec.ruleset.name,
        "strategy": spec.file.strategy["name"],
        "nodes": nodes,
        "failed": failed,
        "cases": cases,
        "notes": list(
            dict.fromkeys([*notes, *(note for case in cases for note in case.pop("shared_notes"))])
        ),
    }


def _on_equal_footing(outcomes: dict[str, Record | GridrulesError]) -> dict[str, Record | GridrulesError]:
    """A node valued over other dates or markets than most would be ranked unfairly, so it is not ranked."""

    def footing(record: Record) -> str:
        coverage = record["coverage"]
        return f"{', '.join(record['markets'])} from {coverage['start']} to {coverage['end']}"

    records = sorted(
        (each for each in outcomes.values() if isinstance(each, dict)),
        key=lambda r: (-len(r["markets"]), -r["coverage"]["hours"]),
    )
    usual = next(iter(Counter(map(footing, records)).most_common(1)), ("", 0))[0]
    fix = "Set start, end, products and layers to what all nodes have, or leave it out of nodes."
    return outcomes | {
        record["node"]: InputError(f"its data gives {footing(record)}, where most give {usual}. {fix}")
        for record in records
        if footing(record) != usual
    }


def _case(settings: dict[str, Any], records: list[Record]) -> dict[str, Any]:
    ranked = sorted(records, key=lambda record: (-record["profit"], record["node"]))
    counts = Counter(note for record in ranked for note in record["notes"])
    shared = [note for note, count in counts.items() if count == len(ranked)]
    nodes = [
        {
            "rank": rank + 1,
            **{key: r[key] for key in _PER_NODE},
            "days": r["coverage"]["days"],
            "notes": [n for n in r["notes"] if n not in shared],
        }
        for rank, r in enumerate(ranked)
    ]
    if noted := [node for node in nodes if node["notes"]]:
        shared.append(
            f"Notes on {counted(len(noted), 'node')} are in the saved table. At {noted[0]['node']}: "
            f"{noted[0]['notes'][0]}"
        )
    if len({node["days"] for node in nodes}) > 1:
        shared.append(
            "Skipped days leave the nodes with different numbers of days. Compare profit_per_kw_year too."
        )
    places = {"lowest": -1, "median": len(nodes) // 2, "highest": 0} if nodes else {}
    return {
        "settings": settings,
        "currency": ranked[0]["currency"] if ranked else None,
        "coverage": ranked[0]["coverage"] if ranked else None,
        "solvers": sorted({solver for record in ranked for solver in record["solvers"]}),
        "distribution": _distribution([node["profit"] for node in nodes]),
        "profiles": {
            name: {key: nodes[at][key] for key in ("node", "months")} for name, at in places.items()
        },
        "nodes": nodes,
        "shared_notes": shared,
    }


def _distribution(values: list[float]) -> dict[str, float]:
    if not values:
        return {}
    return dict(zip(QUANTILES, np.quantile(values, list(QUANTILES.values())).tolist(), strict=True)) | {
        "mean": float(np.mean(values))
    }


def _across_cases(cases: list[dict[str, Any]], coordinates: Coordinates) -> list[dict[str, Any]]:
    """The first case's ranking, with each later case's profit and its ratio to the first."""
    later = [{node["node"]: node["profit"] for node in case["nodes"]} for case in cases[1:]]
    nodes = []
    for first in cases[0]["nodes"]:
        node = {key: first[key] for key in ("rank", "node", "profit")}
        if later:
            node["other_profits"] = others = [profits.get(first["node"]) for profits in later]
            node["ratios"] = [
                None if other is None or first["profit"] <= 1e-9 else other / first["profit"]
                for other in others
            ]
        if coordinates:
            node["latitude"], node["longitude"] = coordinates.get(first["node"].casefold(), (None, None))
        nodes.append(node)
    return nodes
