"""Running a study at many nodes."""

import hashlib
import json
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path
from typing import Any

from gridrules.batch.cluster import on_cluster
from gridrules.batch.coordinates import read_coordinates
from gridrules.batch.grid import Vary, cells
from gridrules.batch.journal import Journal, Record
from gridrules.batch.ranking import summarise_screen
from gridrules.case import participation
from gridrules.case.nodes import nodes_of
from gridrules.case.prepare import prepare
from gridrules.case.supply import known_series
from gridrules.data.catalog import Catalog
from gridrules.data.loading import Entry, entries
from gridrules.data.row_cache import DiskRowCache
from gridrules.errors import GridrulesError, InputError, SolveError, suggest
from gridrules.notes import as_records
from gridrules.parallel import Progress, cores, spread
from gridrules.report.outcomes import Screening
from gridrules.results.folder import JOURNAL, check_destination
from gridrules.results.resolved import resolved_entry, resolved_settings
from gridrules.studies.fields import VERSION
from gridrules.studies.study import CheckedStudy, Study
from gridrules.workspace import Workspace

Task = tuple[int, str]
"""A case's number, and a node."""

# With this many rows the work surely pays for workers, so they start at once.
MANY_ROWS = 5_000_000


@dataclass(frozen=True)
class _ValueNode:
    workspace: Workspace
    studies: Sequence[CheckedStudy]
    catalogs: Sequence[Catalog]

    def __call__(self, task: Task, catalog: Catalog | None = None) -> Record | GridrulesError:
        number, node = task
        try:
            study, catalog = self.studies[number], catalog or self.catalogs[number]
            case = prepare(study, catalog, node, self.workspace.timelines, is_one_of_many=True)
            summary = self.workspace.value(case, profit_only=True)[1]
        except GridrulesError as error:
            # Without its traceback, which holds the node's arrays.
            return type(error)(str(error))
        return {
            "case": number,
            "node": node,
            "profit": summary.profit,
            "present_value": summary.present_value,
            "profit_per_kw_year": summary.profit_per_kw_year,
            "percent_of_perfect": summary.strategy_figures.percent_of_perfect,
            "currency": summary.currency,
            "coverage": asdict(summary.coverage),
            "markets": summary.markets,
            "notes": as_records(summary.notes),
            "months": {month.start[:7]: month.profit for month in summary.periods},
            "solvers": summary.solver.used,
        }


def screen(
    written: Study,
    vary: Vary,
    workspace: Workspace,
    progress: Progress,
    out: Path | None,
    force: bool,
    scheduler: str | None,
) -> Screening:
    grid = cells(written, vary)
    if {"node", "nodes", "coordinates"} & set(vary):
        raise InputError(
            "A screen cannot vary its nodes, since every case runs at each. List them under nodes."
        )
    studies = [CheckedStudy.of(cell.study, workspace.registry) for cell in grid]
    for study in studies:
        participation.check_names(study)
    data = {
        id(study.setting["data"].value): entries(study.setting["data"], study.folder) for study in studies
    }
    coordinates = read_coordinates(studies[0])
    if out:
        check_destination(out, force=True)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridrules-")))
        with ThreadPoolExecutor(1) as pool:
            # Checksums take seconds, so another core makes them while the files are read.
            identity = pool.submit(_identity, studies, list(data.values())) if out else None
            catalogs = _read(studies, data, workspace, scratch)
        journal = Journal(out, identity.result(), force) if out and identity else None
        nodes = _chosen_nodes(studies, catalogs)
        outcomes: dict[Task, Record | GridrulesError] = dict(journal.finished) if journal else {}
        resumed, save = len(outcomes), stack.enter_context(journal.open()) if journal else None
        # Case by case, so that each process compiles a case's models once.
        everything = [(number, node) for number in range(len(studies)) for node in nodes]
        tasks = [task for task in everything if task not in outcomes]
        workspace.programs.cases = len(nodes)
        job = _ValueNode(workspace, studies, catalogs)
        if scheduler:
            results = on_cluster(
                scheduler, replace(job, catalogs=()), tasks, lambda task: catalogs[task[0]].only(task[1])
            )
        else:
            results = spread(
                job,
                tasks,
                studies[0].file.workers or (cores() if catalogs[0].row_cache.rows > MANY_ROWS else None),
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
    for node in nodes:
        known = (coordinates[name] for name in catalogs[0].ids.spellings(node) if name in coordinates)
        coordinates |= {node.casefold(): place for place in islice(known, 1)}
    summary = summarise_screen(studies[0], [dict(cell.labels) for cell in grid], ordered, coordinates)
    result = Screening(summary | {"settings": written._as_written()}, resumed)
    if out:
        inputs = [path for each in data.values() for entry in each for path in entry.paths]
        result._save(out, True, inputs, keep=[JOURNAL])
    return result


def _is_chosen(node: str, patterns: Sequence[str] | None) -> bool:
    folded = node.casefold()
    return patterns is None or any(
        folded == each.casefold() or fnmatchcase(folded, each.casefold()) for each in patterns
    )


def _read(
    studies: list[CheckedStudy], data: dict[int, list[Entry]], workspace: Workspace, scratch: Path
) -> list[Catalog]:
    """A catalog for each case. Cases with the same data share one, so each file is parsed once."""
    series, patterns = {name for study in studies for name in known_series(study)}, studies[0].file.nodes
    catalogs = {
        key: Catalog(
            own,
            workspace.registry,
            series,
            lambda node: _is_chosen(node, patterns),
            DiskRowCache(scratch / str(number)),
        )
        for number, (key, own) in enumerate(data.items())
    }
    return [catalogs[id(study.setting["data"].value)] for study in studies]


def _chosen_nodes(studies: list[CheckedStudy], catalogs: list[Catalog]) -> list[str]:
    known: dict[str, str] = {}
    for study, catalog in zip(studies, catalogs, strict=True):
        known |= nodes_of(study, catalog, with_blanks=True)
    setting, patterns = studies[0].setting, studies[0].file.nodes
    if not known:
        raise setting["data"].error(
            "the data names no nodes, so there is nothing to screen. Add a node column."
        )

    def matching(wanted: Sequence[str] | None) -> Iterator[str]:
        for node in known.values():
            if any(
                _is_chosen(spelling, wanted) for each in catalogs for spelling in each.ids.spellings(node)
            ):
                yield node

    for pattern in patterns or ():
        if not any(matching([pattern])):
            raise setting["nodes"].error(
                f'no node matches "{pattern}". {suggest(pattern, known.values(), most=5)}'
            )
    if patterns == []:
        raise setting["nodes"].error("the list is empty. Remove it to screen every node.")
    return sorted(matching(patterns))


def _identity(studies: list[CheckedStudy], data: list[list[Entry]]) -> dict[str, str]:
    """What a resumed screen must share with the one before. Files count by content, wherever they now lie."""

    def digest(value: Any) -> str:
        return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()

    files = [[item | {"path": None} for entry in each for item in resolved_entry(entry)] for each in data]
    settings = [resolved_settings(study) | {"workers": None, "coordinates": None} for study in studies]
    # A local plugin's module is named after its content.
    rules = [
        rule
        for study in studies
        for era in study.ruleset.eras
        for rule in (*era.rules.values(), *era.products.values())
    ]
    plugins = [*rules, *(plugin for study in studies for plugin in (*study.assets.values(), study.strategy))]
    code = [VERSION, sorted({type(plugin).__module__ for plugin in plugins})]
    return {"study": digest(settings), "data": digest(files), "software": digest(code)}
