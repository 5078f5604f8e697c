"""Which of several projects to build: a grid ranked by NPV, and the best of a few numbers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from gridrules.batch.grid import Cell, Vary, cells
from gridrules.batch.search import SCAN_POINTS, Point, Range, as_plain, highest
from gridrules.batch.sizing_notes import about_options, about_search
from gridrules.errors import GridrulesError, InputError, SolveError
from gridrules.life.appraisal import Appraised, appraise, lived
from gridrules.life.operation import Operator, as_given
from gridrules.life.project import Project
from gridrules.life.remarks import remarks
from gridrules.life.runs import Known
from gridrules.life.verdict import Life
from gridrules.notes import Note, info, warning
from gridrules.parallel import Progress, quietly, spread
from gridrules.results.appraisal_summary import AppraisalSummary, Option, Sizing, Verdict
from gridrules.results.labels import cell_name
from gridrules.studies.study import Study
from gridrules.studies.study_file import workers_of
from gridrules.workspace import Workspace

USUAL_TRIES = 14
_SIZED = ("assets", "site")
_NO_DOUBT_OF_RANK = ("no_irr", "debt_grows", "cover_below_one")

Ranges = Mapping[str, Range]


@dataclass(frozen=True)
class _Tried:
    """A cell of the grid, at the best numbers that were found for it."""

    option: Option
    numbers: dict[str, float] = field(default_factory=dict)
    searched: list[Option] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    terms: object = None
    """Equal for options whose NPVs can be compared."""
    contracts: object = None


@dataclass(frozen=True)
class _TryCell:
    workspace: Workspace
    grid: Sequence[Cell]
    ranges: Ranges

    def __call__(self, index: int) -> _Tried:
        cell = self.grid[index]
        try:
            numbers, searched = _best_numbers(cell.study, self.ranges, self.workspace, quietly)
            project = Project.of(_with(cell.study, numbers), self.workspace.registry)
            life, operator = lived(project, self.workspace, lambda: None)
        except GridrulesError as error:
            return _Tried(_failed(cell.labels, error))
        verdict = life.verdict()
        option = _option({**cell.labels, **numbers}, project, verdict, life.years[0].baseline)
        years = operator.price_years.in_turn if operator else []
        currency = operator.price_years.case(years[0]).currency if operator else None
        warnings = [note for note in remarks(life, verdict, operator) if note.severity == "warning"]
        return _Tried(
            option, numbers, searched, warnings, (currency, *years), (life.inputs.toll, life.inputs.floor)
        )


def size(
    study: Study, vary: Vary, optimise: Mapping[str, Any], workspace: Workspace, progress: Progress
) -> Appraised:
    """The appraisal of the best, with the others beside it."""
    ranges, grid = _ranges(optimise, vary), cells(study, vary)
    _check_sizes_matter(grid, ranges)
    tried: dict[int, _Tried] = {}
    if vary:
        job = _TryCell(workspace, grid, ranges)
        with closing(spread(job, range(len(grid)), workers_of(study._setting))) as results:
            for index, outcome in results:
                tried[index] = outcome
                progress(len(tried), len(grid))
    else:
        # With nothing to rank it against, the full appraisal is the only one that it needs.
        numbers, searched = _best_numbers(study, ranges, workspace, progress)
        tried[0] = _Tried(Option(numbers), numbers, searched)
    order = sorted(tried, key=lambda at: (tried[at].option.npv is None, -(tried[at].option.npv or 0), at))
    best = tried[order[0]]
    if best.option.error:
        raise (SolveError if best.option.unsolved else InputError)(best.option.error)
    project = Project.of(_with(grid[order[0]].study, best.numbers), workspace.registry)
    appraised = appraise(project, workspace, progress)
    summary = appraised.summary
    first = _option(best.option.settings, project, summary.verdict, summary.profit_without_project)
    options = [first, *(tried[at].option for at in order[1:])]
    notes = [*_notes([tried[at] for at in order], ranges, project, summary), *summary.notes]
    sizing = Sizing(list(vary), {key: list(bounds) for key, bounds in ranges.items()}, options, best.searched)
    notes.sort(key=lambda note: (note.code != "ceiling_basis", note.severity != "warning"))
    return appraised._replace(summary=replace(summary, sizing=sizing, notes=notes))


def _with(study: Study, numbers: Mapping[str, float]) -> Study:
    return study._changed(numbers, "the optimised")


def _option(settings: dict[str, Any], project: Project, verdict: Verdict, baseline: float | None) -> Option:
    return Option(
        settings=settings,
        npv=verdict.npv,
        irr=verdict.irr,
        payback_years=verdict.payback_years,
        capital=verdict.capital,
        rating_mw=project.rating_mw,
        duration_hours=project.duration_hours,
        break_even_toll=verdict.break_even.toll_per_kw_month,
        profit_without_project=baseline,
    )


def _failed(settings: Mapping[str, Any], error: GridrulesError) -> Option:
    return Option(dict(settings), error=str(error), unsolved=isinstance(error, SolveError))


def _ranges(optimise: Mapping[str, Any], vary: Vary) -> Ranges:
    if len(optimise) > max(SCAN_POINTS):
        raise InputError(f"At most {max(SCAN_POINTS)} numbers can be optimised at once. Vary the others.")
    named = [changes for each in vary.values() if isinstance(each, Mapping) for changes in each.values()]
    for key, bounds in optimise.items():
        if key in vary or any(isinstance(changes, Mapping) and key in changes for changes in named):
            raise InputError(f"{key} is both varied and optimised. Keep one.")
        is_pair = isinstance(bounds, list | tuple) and len(bounds) == 2
        are_numbers = is_pair and all(isinstance(each, Real) and math.isfinite(each) for each in bounds)
        if not are_numbers or bounds[0] >= bounds[1]:
            raise InputError(
                f"Optimising {key} takes its lowest and its highest value, in that order, not {bounds!r}."
            )
    return {key: Range(as_plain(low), as_plain(high)) for key, (low, high) in optimise.items()}


def _check_sizes_matter(grid: Sequence[Cell], ranges: Ranges) -> None:
    """Options that give the same margins must have the same assets."""
    is_resized = any(key.partition(".")[0] in _SIZED for key in ranges)
    sizes_by_margins: dict[str, object] = {}
    for cell in grid:
        setting = cell.study._setting
        margins, sizes = setting["finance"]["margins"], [setting[key].value for key in _SIZED]
        if margins.value is None:
            continue
        if is_resized or sizes_by_margins.setdefault(repr(margins.value), sizes) != sizes:
            raise margins.error(
                "these do not change with the assets, so the cheapest project would always win. Remove them, so "
                "that each option is dispatched."
            )


def _best_numbers(
    study: Study, ranges: Ranges, workspace: Workspace, progress: Progress
) -> tuple[dict[str, float], list[Option]]:
    """By estimates of the NPV, which share their runs. Also gives all that was tried."""
    if not ranges:
        return {}, []
    shared: dict[str, Known] = {}
    errors: list[GridrulesError] = []
    searched: list[Option] = []
    workspace.programs.memos = None

    def estimate(point: Point) -> float | None:
        numbers = dict(zip(ranges, point, strict=True))
        progress(len(searched), max(len(searched) + 1, USUAL_TRIES * len(ranges) ** 2))
        try:
            project = Project.of(_with(study, numbers), workspace.registry)
            if project.finance.margins is None:
                years = Operator(project, workspace, lambda: None, shared).life(may_estimate=True)
            else:
                years = as_given(project)
            life = Life.of(project, years)
        except GridrulesError as error:
            errors.append(error)
            searched.append(_failed(numbers, error))
            return None
        searched.append(_option(numbers, project, life.verdict(), years[0].baseline))
        return searched[-1].npv

    highest(estimate, list(ranges.values()))
    if len(errors) == len(searched):
        raise errors[0]
    best = max((each for each in searched if each.npv is not None), key=lambda each: each.npv or 0.0)
    return best.settings, sorted(searched, key=lambda each: tuple(each.settings.values()))


def _notes(
    ranked: list[_Tried], ranges: Ranges, project: Project, summary: AppraisalSummary
) -> Iterator[Note]:
    best, valued = ranked[0], [each for each in ranked if each.option.error is None]
    yield from about_search(best.numbers, best.searched, ranges)
    for other in valued[1:]:
        # It may have lost only for want of a wider range.
        doubts = (
            note for note in about_search(other.numbers, other.searched, ranges) if note.severity == "warning"
        )
        yield from (note.after(_prefix(other)) for note in doubts)
    has_contract = bool(project.finance.toll or project.finance.floor)
    yield from about_options(best.searched, has_contract)
    share_a_contract = has_contract and len({each.contracts for each in valued}) == 1
    yield from about_options([each.option for each in valued], share_a_contract)
    if summary.by_price_year and "finance.price_years" not in best.option.settings:
        yield info(
            "best_by_year",
            "The best is for these price years in turn, and may differ widely for one alone. To see that, add "
            f"--vary finance.price_years={','.join(map(str, dict.fromkeys(summary.price_years)))}",
        )
    if summary.verdict.npv < 0:
        yield warning("none_pays", "No option has an NPV above 0. The best is only the one that loses least.")
    if len({each.terms for each in valued}) > 1:
        text = "The options differ in their price years or currency, so the ranks may too."
        yield warning("unlike_options", text)
    seen = {*_NO_DOUBT_OF_RANK, *(note.code for note in summary.notes)}
    for other in valued[1:]:
        yield from (note.after(_prefix(other)) for note in other.warnings if note.code not in seen)
        seen |= {note.code for note in other.warnings}


def _prefix(tried: _Tried) -> str:
    return f"[{cell_name({'settings': tried.option.settings})}] "
