"""Running a study at many nodes."""

import hashlib
import json
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from gridrules.batch.cluster import on_cluster
from gridrules.batch.coordinates import read_coordinates
from gridrules.batch.grid import Vary, cells
from gridrules.batch.journal import Journal, Record
from gridrules.batch.ranking import summarise_screen
from gridrules.case import participation
from gridrules.case.prepare import prepare
from gridrules.case.supply import known_series, nodes_of
from gridrules.data.catalog import Catalog
from gridrules.data.loading import Entry, entries
from gridrules.data.shelves import DiskShelf
from gridrules.errors import GridrulesError, InputError, SolveError, suggest
from gridrules.parallel import Progress, cores, spread
from gridrules.results.folder import check_destination
from gridrules.results.resolved import resolved_entry, resolved_settings
from gridrules.results.screening import Screening
from gridrules.spec.fields import VERSION
from gridrules.spec.study import Spec, Study
from gridrules.workspace import Workspace

Task = tuple[int, str]
"""A case's number, and a node."""

# With this many rows the work surely pays for workers, so they start at once.
MANY_ROWS = 5_000_000
FIGURES = ("profit", "present_value", "profit_per_kw_year", "percent_of_perfect")


@dataclass(frozen=True)
class _ValueNode:
    workspace: Workspace
    specs: Sequence[Spec]
    catalogs: Sequence[Catalog]

    def __call__(self, task: Task, catalog: Catalog | None = None) -> Record | GridrulesError:
        number, node = task
        try:
            case = prepare(
                self.specs[number], catalog or self.catalogs[number], node, self.workspace.timelines
            )
            summary = self.workspace.value(case, briefly=True)[1]
        except GridrulesError as error:
            # Without its traceback, which holds the node's arrays.
            return type(error)(str(error))
        return {
            "case": number,
            "node": node,
            **{name: summary[name] for name in (*FIGURES, "currency", "coverage", "markets", "notes")},
            "months": {month["start"][:7]: month["profit"] for month in summary["periods"]},
            "solvers": summary["solver"]["used"],
        }


def screen(
    study: Study,
    vary: Vary,
    workspace: Workspace,
    progress: Progress,
    out: Path | None,
    force: bool,
    scheduler: str | None,
) -> Screening:
    grid = cells(study, vary)
    if {"node", "nodes", "coordinates"} & set(vary):
        raise InputError(
            "A screen cannot vary its nodes, since every case runs at each. List them under nodes."
        )
    specs = [Spec.of(cell.study, workspace.registry) for cell in grid]
    for spec in specs:
        participation.check_names(spec)
    data = {id(spec.setting["data"].value): entries(spec.setting["data"], spec.folder) for spec in specs}
    coordinates = read_coordinates(specs[0])
    if out:
        check_destination(out, force=True)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridrules-")))
        with ThreadPoolExecutor(1) as pool:
            # Checksums take seconds, so another core makes them while the files are read.
            identity = pool.submit(_identity, specs, list(data.values())) if out else None
            catalogs = _read(specs, data, workspace, scratch)
        journal = Journal(out, identity.result(), force) if out and identity else None
        nodes = _chosen_nodes(specs, catalogs)
        outcomes: dict[Task, Record | GridrulesError] = dict(journal.finished) if journal else {}
        resumed, save = len(outcomes), stack.enter_context(journal.open()) if journal else None
        # Case by case, so that each process compiles a case's models once.
        everything = [(number, node) for number in range(len(specs)) for node in nodes]
        tasks = [task for task in everything if task not in outcomes]
        workspace.programs.cases = len(nodes)
        job = _ValueNode(workspace, specs, catalogs)
        if scheduler:
            results = on_cluster(
                scheduler, replace(job, catalogs=()), tasks, lambda task: catalogs[task[0]].only(task[1])
            )
        else:
            results = spread(
                job, tasks, specs[0].file.workers or (cores() if catalogs[0].shelf.rows > MANY_ROWS else None)
            )
        for task, outcome in stack.enter_context(closing(results)):
            outcomes[task] = outcome
            if save and isinstance(outcome, dict):
                save(outcome)
            progress(len(outcomes) - resumed, len(tasks))
    ordered = {task: outcomes[task] for task in everything}
    first = ordered[everything[0]]
    if (
        isinstance(first, InputError | SolveError)
        and len(everything) > 1
        and set(map(str, ordered.values())) == {str(first)}
    ):
        raise first
    summary = summarise_screen(specs[0], [dict(cell.labels) for cell in grid], ordered, coordinates)
    result = Screening(summary | {"settings": study._as_written()}, resumed)
    if out:
        result._save(out, True, [path for each in data.values() for entry in each for path in entry.paths])
    return result


def _is_chosen(node: str, patterns: Sequence[str] | None) -> bool:
    folded = node.casefold()
    return patterns is None or any(
        folded == each.casefold() or fnmatchcase(folded, each.casefold()) for each in patterns
    )


def _read(
    specs: list[Spec], data: dict[int, list[Entry]], workspace: Workspace, scratch: Path
) -> list[Catalog]:
    """A catalog for each case. Cases with the same data share one, so each file is parsed once."""
    series, patterns = {name for spec in specs for name in known_series(spec)}, specs[0].file.nodes
    catalogs = {
        key: Catalog(
            own,
            workspace.registry,
            series,
            lambda node: _is_chosen(node, patterns),
            DiskShelf(scratch / str(number)),
        )
        for number, (key, own) in enumerate(data.items())
    }
    return [catalogs[id(spec.setting["data"].value)] for spec in specs]


def _chosen_nodes(specs: list[Spec], catalogs: list[Catalog]) -> list[str]:
    known: dict[str, str] = {}
    for spec, catalog in zip(specs, catalogs, strict=True):
        known |= nodes_of(spec, catalog, with_blanks=True)
    setting, patterns = specs[0].setting, specs[0].file.nodes
    if not known:
        raise setting["data"].error(
            "the data names no nodes, so there is nothing to screen. Add a node column."
        )
    for pattern in patterns or ():
        if not any(_is_chosen(node, [pattern]) for node in known.values()):
            raise setting["nodes"].error(
                f'no node matches "{pattern}". {suggest(pattern, known.values(), most=5)}'
            )
    if patterns == []:
        raise setting["nodes"].error("the list is empty. Remove it to screen every node.")
    return sorted(node for node in known.values() if _is_chosen(node, patterns))


def _identity(specs: list[Spec], data: list[list[Entry]]) -> dict[str, str]:
    """What a resumed screen must share with the one before. Files count by content, wherever they now lie."""

    def digest(value: Any) -> str:
        return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()

    files = [[item | {"path": None} for entry in each for item in resolved_entry(entry)] for each in data]
    studies = [resolved_settings(spec) | {"workers": None, "coordinates": None} for spec in specs]
    # A local plugin's module is named after its content.
    rules = [
        rule
        for spec in specs
        for era in spec.ruleset.eras
        for rule in (*era.rules.values(), *era.products.values())
    ]
    plugins = [*rules, *(plugin for spec in specs for plugin in (*spec.assets.values(), spec.strategy))]
    code = [VERSION, sorted({type(plugin).__module__ for plugin in plugins})]
    return {"study": digest(studies), "data": digest(files), "software": digest(code)}
