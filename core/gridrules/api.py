"""The functions that users call."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from gridrules.batch import bridge as bridging
from gridrules.batch import compare as comparing
from gridrules.batch import screen as screening
from gridrules.batch import sizing
from gridrules.batch.grid import Vary
from gridrules.contract.file_options import DataOptions
from gridrules.data.catalog import Catalog
from gridrules.data.loading import entries
from gridrules.documents.setting import Setting
from gridrules.errors import InputError
from gridrules.life import appraisal
from gridrules.life.project import Project
from gridrules.parallel import Progress, quietly
from gridrules.registry import Registry
from gridrules.report.outcomes import Appraisal, Bridge, Comparison, Result, Screening, result_of, saved_in
from gridrules.signals.signal import Signal
from gridrules.solve.books import Books
from gridrules.solve.engine import Engine
from gridrules.solve.foresight import window_at
from gridrules.solve.programs import Programs
from gridrules.studies.study import Study
from gridrules.workspace import Workspace

StudyLike: TypeAlias = Study | str | os.PathLike[str]


def as_study(study: StudyLike, changes: dict[str, Any]) -> Study:
    if not isinstance(study, Study | str | os.PathLike):
        raise InputError(
            f"A study is a path or a gridrules.Study, not a {type(study).__name__}. Try Study(**settings)."
        )
    return (study if isinstance(study, Study) else Study.read(study)).replace(changes)


def run(
    study: StudyLike,
    /,
    *,
    plugins: Iterable[object] = (),
    progress: Progress = quietly,
    bridge: bool = False,
    **changes: Any,
) -> Result:
    """Value a study. Other keywords change its settings, as in `run("study.yaml", layers=["da"])`.

    `plugins` are paths of Python files, or objects with hooks. `progress` is called with the steps done
    and their total. With `bridge`, the report also shows the steps down from the ceiling, each of which is a run.
    """
    workspace = Workspace(plugins)
    case = workspace.case(as_study(study, changes))
    books, summary = workspace.value(case, progress, case.study.file.workers)
    result = result_of(case, books, summary)
    if bridge:
        result._bridge = bridging.bridge_to(case.study, summary, workspace, progress)
    return result


def build(study: StudyLike, /, *, plugins: Iterable[object] = (), **changes: Any) -> Any:
    """The Pyomo model of a study's first window, with its numbers in place; `window="all"` gives the whole."""
    case = Workspace(plugins).case(as_study(study, changes))
    engine = Engine(case, Programs(shares_sizes=False))
    return window_at(engine, 0, Books(range(0))).numbers.problem.as_pyomo()[0]


def compare(
    study: StudyLike,
    /,
    vary: Vary,
    *,
    figures: str | Sequence[str] = "profit",
    against: str | None = None,
    plugins: Iterable[object] = (),
    progress: Progress = quietly,
    **changes: Any,
) -> Comparison:
    """Value a study at every combination of the varied settings, as in `{"layers": [["da"], ["da", "rt"]]}`.

    `figures` name numbers in a run's summary. With `against`, each is given less its value at the first
    value of that varied key. A cell that fails keeps its error and loses no other.
    """
    names = [figures] if isinstance(figures, str) else figures
    return comparing.compare(as_study(study, changes), vary, names, against, Workspace(plugins), progress)


def bridge(
    study: StudyLike, /, *, plugins: Iterable[object] = (), progress: Progress = quietly, **changes: Any
) -> Bridge:
    """Go from a study's ceiling down to its figure on the typical basis, one cause at a time.

    The causes are gaps between layers, the share of reserves, cycling, availability, and for a strategy, foresight.
    """
    return bridging.bridge(as_study(study, changes), Workspace(plugins), progress)


def appraise(
    study: StudyLike,
    /,
    vary: Vary | None = None,
    *,
    optimise: Mapping[str, tuple[float, float]] | None = None,
    plugins: Iterable[object] = (),
    progress: Progress = quietly,
    bridge: bool = False,
    **changes: Any,
) -> Appraisal:
    """Say whether a study's project is worth building, from its `finance` section.

    `vary` is a grid as for `compare`, and `optimise` gives up to three dotted keys their bounds, as in
    `{"assets.battery.energy_mwh": (100, 600)}`. With either, the appraisal is of the option with the highest NPV.
    `bridge` is as for `run`, on the first price year.
    """
    written, workspace = as_study(study, changes), Workspace(plugins)
    if vary or optimise:
        found = sizing.size(written, vary or {}, optimise or {}, workspace, progress)
    else:
        found = appraisal.appraise(Project.of(written, workspace.registry), workspace, progress)
    result = Appraisal(found.summary.as_dict(), found.resolved)
    if bridge and found.first_year:
        result._bridge = bridging.bridge_to(found.first_year, None, workspace, progress)
    return result


def read_signal(data: Any, /, *, timezone: str | None = None, plugins: Iterable[object] = ()) -> Signal:
    """Read a regulation signal. `data` is as in a study: paths, globs, DataFrames, or entries with options."""
    registry, setting = Registry(plugins), Setting({"data": data, "timezone": timezone}, {(): "the signal"})
    catalog = Catalog(entries(setting["data"], Path()), registry, None)
    zone = setting.without("data").parse(DataOptions).timezone or catalog.implied_zone
    if zone is None:
        raise InputError("The signal's files do not settle which clock they keep. Give a timezone.")
    return Signal(catalog, zone, registry)


def screen(
    study: StudyLike,
    /,
    vary: Vary | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    scheduler: str | None = None,
    plugins: Iterable[object] = (),
    progress: Progress = quietly,
    **changes: Any,
) -> Screening:
    """Value a study at each of its `nodes`, in every case of `vary`, and rank them.

    With `out`, nodes are saved as they finish and a second call resumes. `scheduler` is the address of a
    Dask cluster. A node that fails keeps its error and loses no other.
    """
    folder = None if out is None else Path(out)
    return screening.screen(
        as_study(study, changes), vary or {}, Workspace(plugins), progress, folder, force, scheduler
    )


def load(folder: str | os.PathLike[str], /) -> Result | Comparison | Screening | Bridge | Appraisal:
    """Reopen a folder that `--out` or `save` wrote. It needs neither the data nor the plugins."""
    return saved_in(Path(folder))
