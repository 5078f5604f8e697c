"""Running a study over a grid of settings."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from typing import Any

from gridrules.batch.grid import Cell, Vary, cells, changes_made
from gridrules.errors import GridrulesError, InputError, SolveError, suggest
from gridrules.notes import Note, as_records, info, warning
from gridrules.parallel import Progress, spread
from gridrules.report.names import GROUPS, own_name
from gridrules.report.outcomes import Comparison
from gridrules.report.run_tables import heading
from gridrules.results.glossary import Glossary
from gridrules.studies.fields import FORMAT, VERSION
from gridrules.studies.study import Study
from gridrules.studies.study_file import workers_of
from gridrules.workspace import Workspace

Summary = dict[str, Any]


@dataclass(frozen=True)
class _ValueCell:
    workspace: Workspace
    grid: Sequence[Cell]
    nodes: Sequence[str]

    def __call__(self, index: int) -> Summary | GridrulesError:
        try:
            case = self.workspace.case(self.grid[index].study, self.nodes)
            return self.workspace.value(case)[1].as_dict()
        except GridrulesError as error:
            return error


def compare(
    study: Study,
    vary: Vary,
    figures: Sequence[str],
    against: str | None,
    workspace: Workspace,
    progress: Progress,
) -> Comparison:
    if not vary or not figures:
        raise InputError(
            "A comparison needs something to vary, and a figure. Try --vary 'window=[day, month]'."
        )
    if against is not None and against not in vary:
        raise InputError(
            f'"{against}" is not varied, so nothing can be set against it. {suggest(against, vary)}'
        )
    # The values are gone through twice.
    vary = {key: list(values) if isinstance(values, Iterator) else values for key, values in vary.items()}
    grid = cells(study, vary)
    nodes = {str(node) for cell in grid if (node := cell.study._setting["node"].value) is not None}
    outcomes: dict[int, Summary | GridrulesError] = {}
    with closing(
        spread(_ValueCell(workspace, grid, sorted(nodes)), range(len(grid)), workers_of(study._setting))
    ) as results:
        for index, outcome in results:
            outcomes[index] = outcome
            progress(len(outcomes), len(grid))
    ordered = [outcomes[index] for index in range(len(grid))]
    summaries = [outcome for outcome in ordered if isinstance(outcome, dict)]
    if not summaries and len(set(map(str, ordered))) == 1:
        assert isinstance(ordered[0], GridrulesError)
        raise ordered[0]
    names = _figure_names(figures, summaries)
    records = [_record(cell, outcome, names) for cell, outcome in zip(grid, ordered, strict=True)]
    if against is not None:
        _subtract_first(records, against)
    changes = changes_made(study, vary)
    notes, unlike = [*_shared_notes(records), *_set_twice(changes)], []
    currencies = {summary["currency"] for summary in summaries} - {None}
    if len(currencies) > 1:
        unlike.append(
            warning("unlike_cells", "The cells are in different currencies, and have not been converted.")
        )
    elif against is None:
        notes += _add_shares(records, names[0])
    if len({(s["coverage"]["start"], s["coverage"]["end"], s["coverage"]["days"]) for s in summaries}) > 1:
        text = "The cells cover different days. Set start and end, or compare profit_per_kw_year."
        unlike.append(warning("unlike_cells", text))
    if "percent_of_perfect" in names and len({tuple(summary["markets"]) for summary in summaries}) > 1:
        text = (
            "percent_of_perfect is over foresight in each cell's own markets, and those differ, so it does not "
            "rank the cells. Compare profit or tb2_capture."
        )
        unlike.append(warning("unlike_cells", text))
    return Comparison(
        {
            "format": FORMAT,
            "kind": "compare",
            "gridrules": VERSION,
            "settings": study._as_written(),
            "studies": list(
                dict.fromkeys(
                    heading(s) + (f", in {s['currency']}" if s["currency"] else "") for s in summaries
                )
            ),
            "glossary": asdict(Glossary.joined(summary["glossary"] for summary in summaries)),
            "currency": min(currencies) if len(currencies) == 1 else None,
            "vary": list(vary),
            "changes": changes,
            "figures": names,
            "against": against,
            "cells": records,
            "notes": [*notes, *unlike],
            "note_details": as_records([*notes, *unlike, *(n for each in records for n in each["notes"])]),
            "unlike": unlike,
        }
    )


def _set_twice(changes: list[dict[str, Any]]) -> Iterator[Note]:
    setters: dict[str, dict[str, None]] = {}
    for axis in changes:
        for setting in axis["settings"]:
            setters.setdefault(setting["key"], {})[axis["key"]] = None
    for key, axes in setters.items():
        if len(axes) > 1:
            yield warning(
                "varied_twice", f"{key} is set by {' and by '.join(axes)}. Where they meet, the last wins."
            )


def _numbers(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float | None]]:
    for key, value in summary.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{key}.")
        elif value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
            yield f"{prefix}{key}", value


def figures_of(summary: Summary) -> dict[str, float | None]:
    """Every number in a summary, by dotted name. A lone asset's figures need no prefix."""
    assets = list(summary["assets"].values())
    own = dict(_numbers(assets[0])) if len(assets) == 1 else {}
    return dict(_numbers(summary)) | own


def _figure_names(wanted: Sequence[str], summaries: list[Summary]) -> list[str]:
    """The name of a group, such as `layers`, stands for each figure in it."""
    known = list(dict.fromkeys(name for summary in summaries for name in figures_of(summary)))
    names = []
    for figure in wanted:
        found = [name for name in known if name == figure or name.startswith(f"{figure}.")]
        if not found and summaries:
            raise InputError(f'The results have no figure "{figure}". {suggest(figure, known, most=3)}')
        names += found or [figure]
    return list(dict.fromkeys(names))


def _record(cell: Cell, outcome: Summary | GridrulesError, names: list[str]) -> dict[str, Any]:
    record: dict[str, Any] = {
        "settings": dict(cell.labels),
        "profit": None,
        "figures": dict.fromkeys(names),
        "share_of_best": None,
    }
    if isinstance(outcome, GridrulesError):
        return record | {"error": str(outcome), "unsolved": isinstance(outcome, SolveError), "notes": []}
    figures = figures_of(outcome)
    # A product that a cell does not trade earns it nothing.
    found = {
        name: figures.get(name, 0.0 if own_name(name).partition(".")[0] in GROUPS else None) for name in names
    }
    kept = {key: outcome[key] for key in ("profit", "lines", "currency", "basis", "strategy", "notes")}
    return record | kept | {"saving": outcome.get("saving"), "figures": found, "error": None}


def _subtract_first(records: list[dict[str, Any]], key: str) -> None:
    firsts: dict[tuple[Any, ...], dict[str, float | None]] = {}
    for record in records:
        others = tuple(label for name, label in record["settings"].items() if name != key)
        first = firsts.setdefault(others, record["figures"])
        record["figures"] = {
            name: None if value is None or (base := first[name]) is None else value - base
            for name, value in record["figures"].items()
        }


def _add_shares(records: list[dict[str, Any]], figure: str) -> list[Note]:
    values = [record["figures"][figure] for record in records]
    best = max((value for value in values if value is not None), default=0)
    for record, value in zip(records, values, strict=True):
        record["share_of_best"] = value / best if best > 0 and value is not None and value >= 0 else None
    text = f"No cell has {figure} above zero, so there are no shares of the best."
    return [] if best > 0 else [info("no_shares", text)]


def _shared_notes(records: list[dict[str, Any]]) -> list[Note]:
    """Takes the notes that every finished cell has out of the cells."""
    finished = [record for record in records if record["error"] is None]
    shared = (
        [note for note in finished[0]["notes"] if all(note in r["notes"] for r in finished)]
        if finished
        else []
    )
    for record in finished:
        record["notes"] = [note for note in record["notes"] if note not in shared]
    return shared
