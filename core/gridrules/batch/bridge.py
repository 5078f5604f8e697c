"""From a study's ceiling down to its typical figure, one cause at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any, NamedTuple

from gridrules.case.prepare import Case
from gridrules.contract.device import Device
from gridrules.errors import GridrulesError
from gridrules.notes import Note, as_records, info, warning
from gridrules.parallel import Progress
from gridrules.report.outcomes import Bridge
from gridrules.results.summary import Summary
from gridrules.studies.fields import FORMAT, VERSION
from gridrules.studies.study import CheckedStudy, Study
from gridrules.workspace import Workspace

ORDER_NOTE = (
    "The order of the steps affects their sizes, since each acts on what those before it left. "
    "The first and last figures do not depend on it."
)
_DEVICE_CAUSES = ("cycling", "availability")
# The steps are there to show what these warn of.
_SHOWN_BY_STEPS = ("unreal_reserves", "unreal_cycling")


class Step(NamedTuple):
    name: str
    study: CheckedStudy


def bridge(written: Study, workspace: Workspace, progress: Progress) -> Bridge:
    is_ceiling = written._setting["basis"].value in (None, "ceiling")
    typical = written._changed({"basis": "typical"}, "the bridge's typical") if is_ceiling else written
    steps = list(_steps(CheckedStudy.of(typical, workspace.registry), workspace))
    summaries = _valued(steps, workspace, progress, None)
    order = info("bridge_order", ORDER_NOTE)
    notes = [order, *_notes(steps, summaries), *summaries[-1].notes, *_earlier_warnings(steps, summaries)]
    head = {"format": FORMAT, "kind": "bridge", "gridrules": VERSION, "settings": written._as_written()}
    return Bridge(head | _figures(steps, summaries, notes))


def bridge_to(
    study: CheckedStudy, known: Summary | None, workspace: Workspace, progress: Progress
) -> dict[str, Any] | None:
    """For the report of a study, on its own basis. None if it is its own ceiling; `known` is its summary."""
    steps = list(_steps(study, workspace))
    if all(_limits(step.study) == _limits(study) for step in steps):
        return None
    try:
        summaries = _valued(steps, workspace, progress, known)
    except GridrulesError as error:
        # The ceiling may need prices that the study itself does not.
        note = warning("no_bridge", f"There is no bridge, since a step above this figure fails. {error}")
        return {"steps": [], "notes": [note], "note_details": as_records([note])}
    return _figures(steps, summaries, [*_notes(steps, summaries), *_earlier_warnings(steps, summaries)])


def _valued(
    steps: list[Step], workspace: Workspace, progress: Progress, last: Summary | None
) -> list[Summary]:
    # All are prepared first, so that bad input costs no solving. The last is the user's own, and so speaks first.
    cases: list[Case] = []
    for step in reversed(steps):
        is_same = cases and _limits(step.study) == _limits(cases[-1].study)
        cases.append(cases[-1] if is_same else workspace.prepared(step.study))
    summaries = [last or workspace.value(cases[0], workers=cases[0].study.file.workers)[1]]
    for after, case in pairwise(cases):
        progress(len(summaries), len(cases))
        is_same = _problem(case) == _problem(after)
        summaries.append(
            summaries[-1] if is_same else workspace.value(case, workers=case.study.file.workers)[1]
        )
    progress(len(cases), len(cases))
    return summaries[::-1]


def _figures(steps: list[Step], summaries: list[Summary], notes: list[Note]) -> dict[str, Any]:
    last = summaries[-1]
    changes = [None, *(after.profit - before.profit for before, after in pairwise(summaries))]
    return {
        "ruleset": last.ruleset,
        "glossary": asdict(last.glossary),
        "node": last.node,
        "currency": last.currency,
        "strategy": last.strategy,
        "basis": last.basis,
        "coverage": asdict(last.coverage),
        "saving": last.saving and last.saving.saving,
        "rating_mw": last.rating_mw,
        "steps": [_record(*each) for each in zip(steps, summaries, changes, strict=True)],
        "notes": notes,
        "note_details": as_records(notes),
    }


def _limits(study: CheckedStudy) -> object:
    """All that steps differ in."""
    assets = {name: dict(device) for name, device in study.assets.items()}
    return assets, study.reserve_shares, study.first_layers_only, study.strategy


def _problem(case: Case) -> object:
    return case.design, case.study.strategy, case.notes


def _steps(last: CheckedStudy, workspace: Workspace) -> Iterator[Step]:
    study = last
    if not last.strategy.has_foresight:
        file = last.file.model_copy(update={"strategy": {"name": "perfect_foresight"}})
        study = replace(
            last, file=file, strategy=workspace.registry.offers["strategies"]["perfect_foresight"].item()
        )
    own = (cause for device in last.assets.values() for cause in device.bridge_steps)
    causes = list(dict.fromkeys([*_DEVICE_CAUSES, *own]))
    study = replace(study, assets=_free_of(last.assets, causes), reserve_shares={}, first_layers_only=False)
    yield Step("ceiling", study)
    study = replace(study, first_layers_only=last.file.basis == "typical" and last.file.layers is None)
    yield Step("gaps between layers", study)
    study = replace(study, reserve_shares=last.reserve_shares)
    yield Step("share of reserves", study)
    for done, cause in enumerate(causes, start=1):
        yield Step(cause, replace(study, assets=_free_of(last.assets, causes[done:])))
    if not last.strategy.has_foresight:
        yield Step("foresight", last)


def _free_of(assets: Mapping[str, Device], causes: list[str]) -> dict[str, Device]:
    def freed(device: Device) -> Device:
        names = [name for cause in causes for name in device.bridge_steps.get(cause, ())]
        return device.model_copy(
            update={name: type(device).model_fields[name].get_default() for name in names}
        )

    return {name: freed(device) for name, device in assets.items()}


def _record(step: Step, summary: Summary, change: float | None) -> dict[str, Any]:
    return {
        "name": step.name,
        "profit": summary.profit,
        "change": change,
        "profit_per_kw_year": summary.profit_per_kw_year,
        "markets": summary.markets,
    }


def _notes(steps: list[Step], summaries: list[Summary]) -> Iterator[Note]:
    if len({(each.coverage.start, each.coverage.end, each.coverage.days) for each in summaries}) > 1:
        text = "The bridge's steps cover different days, as the layers' prices do. Set start and end to days all have."
        yield warning("unlike_steps", text)
    if steps[-1].name == "foresight" and summaries[-1].markets != summaries[-2].markets:
        yield info(
            "bridge_layers",
            "The strategy may trade in every layer, since it cannot foresee the gaps between them. So the last "
            "step takes away foresight and gives those layers back.",
        )


def _earlier_warnings(steps: list[Step], summaries: list[Summary]) -> Iterator[Note]:
    """Those that the last step does not have."""
    seen = set(summaries[-1].notes)
    for step, summary in zip(steps, summaries, strict=True):
        for note in summary.notes:
            if note.severity == "warning" and note.code not in _SHOWN_BY_STEPS and note not in seen:
                seen.add(note)
                yield note.after(f"[{step.name}] ")
