"""From each node's figures to a screen's summary."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridrules.batch.coordinates import Coordinates
from gridrules.batch.journal import Record
from gridrules.errors import GridrulesError, InputError, SolveError, counted, listing
from gridrules.notes import as_records, from_records, info, warning
from gridrules.studies.fields import FORMAT, VERSION
from gridrules.studies.study import CheckedStudy

QUANTILES = {"lowest": 0, "p10": 0.1, "p25": 0.25, "median": 0.5, "p75": 0.75, "p90": 0.9, "highest": 1}
_PER_NODE = ("node", "profit", "present_value", "profit_per_kw_year", "percent_of_perfect", "months")


def summarise_screen(
    study: CheckedStudy,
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
    notes = []
    if study.file.node:
        notes.append(info("node_unused", f'A screen takes nodes, so node ("{study.file.node}") is not used.'))
    if coordinates and (unplaced := [node["node"] for node in nodes if node["latitude"] is None]):
        text = f"No coordinates for {counted(len(unplaced), 'node')}: {listing(unplaced, 3)}."
        notes.append(info("no_coordinates", text))
    notes += [note for case in cases for note in case.pop("shared_notes")]
    of_nodes = [note for case in cases for node in case["nodes"] for note in node["notes"]]
    return {
        "format": FORMAT,
        "kind": "screen",
        "gridrules": VERSION,
        "ruleset": study.ruleset.name,
        "strategy": study.file.strategy["name"],
        "basis": study.file.basis,
        "nodes": nodes,
        "failed": failed,
        "cases": cases,
        "notes": list(dict.fromkeys(notes)),
        "note_details": as_records([*notes, *of_nodes]),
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
    notes = {record["node"]: from_records(record["notes"]) for record in ranked}
    counts = Counter(note for each in notes.values() for note in each)
    shared = [note for note, count in counts.items() if count == len(ranked)]
    nodes = [
        {
            "rank": rank + 1,
            **{key: r[key] for key in _PER_NODE},
            "days": r["coverage"]["days"],
            "notes": [n for n in notes[r["node"]] if n not in shared],
        }
        for rank, r in enumerate(ranked)
    ]
    if noted := [node for node in nodes if node["notes"]]:
        where = f"Notes on {counted(len(noted), 'node')} are in the saved table. At {noted[0]['node']}: "
        shared.append(noted[0]["notes"][0].after(where))
    if len({node["days"] for node in nodes}) > 1:
        text = "Skipped days leave the nodes with different numbers of days. Compare profit_per_kw_year too."
        shared.append(warning("unlike_nodes", text))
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
