"""Notes on what a study was given and did not use."""

from collections.abc import Iterable

import numpy as np

from gridrules.arrays import DAY
from gridrules.case.supply import Supply, known_series
from gridrules.case.timeline import Timeline
from gridrules.contract.readings import UNLABELLED
from gridrules.data.catalog import Catalog
from gridrules.errors import counted, listing, nearest
from gridrules.notes import Note, info, warning
from gridrules.studies.study import CheckedStudy


def unused_files(supply: Supply, timeline: Timeline, is_one_of_many: bool) -> list[Note]:
    """Files that gave nothing. In a screen, a file that gives nothing to one node may serve another."""
    catalog = supply.catalog
    first = timeline.starts[0] - supply.study.strategy.days_of_history * DAY
    last = timeline.starts[-1] + timeline.step_s
    read, used = set[str](), set[str]()
    for samples in () if is_one_of_many else supply.files_read():
        within = slice(*np.searchsorted(samples.ends, [first + 1]), *np.searchsorted(samples.starts, [last]))
        read.update(samples.files)
        used.update(samples.files[at] for at in np.flatnonzero(np.bincount(samples.file_of[within])).tolist())
    known = known_series(supply.study) | {UNLABELLED}
    idle = {name: each for name, each in catalog.files.items() if used.isdisjoint(each.sheets)}
    foreign = [
        name for name, each in idle.items() if known.isdisjoint(each.series) and read.isdisjoint(each.sheets)
    ]
    other_dates = [name for name, each in idle.items() if not read.isdisjoint(each.sheets)]
    others = [] if is_one_of_many else [name for name in idle if name not in {*foreign, *other_dates}]
    kinds = (
        (foreign, warning, "with no series that this study can use"),
        (other_dates, info, "with only other dates, or rows that another file gives too"),
        (others, info, "with only other nodes, or series that this study leaves out"),
    )
    return [
        note(
            "file_unused", f"Nothing was used from {counted(len(names), 'file')} {why}: {listing(names, 5)}."
        )
        for names, note, why in kinds
        if names
    ]


def unused_series(study: CheckedStudy, catalog: Catalog) -> list[Note]:
    unused = sorted(set(catalog.nodes) - known_series(study) - {UNLABELLED})
    text = f"In the files, but of no use under {study.ruleset.name}: {listing(unused)}."
    return [info("unused_series", text)] if unused else []


def unused_fading(study: CheckedStudy) -> list[Note]:
    text = f"{listing(study.fading)}: valued as built. Only `gridrules appraise` applies ageing and augmentation."
    return [info("fading_unused", text)] if study.fading else []


def check_inputs(study: CheckedStudy, used: Iterable[str]) -> list[Note]:
    """Notes on constants that nothing reads. A near miss of a real series is refused."""
    known = known_series(study) | set(used)
    for name in study.inputs:
        close = [match for match in nearest(name, known, cutoff=0.85) if match not in study.inputs]
        # Another market's series, such as regulation.da for regulation.rt, is no slip of the hand.
        if name not in known and close and name.partition(".")[0] != close[0].partition(".")[0]:
            raise study.setting["inputs"][name].error(
                f'nothing reads this series. Did you mean "{close[0]}"?'
            )
    unused = [name for name in study.inputs if name not in set(used)]
    return (
        [info("unused_inputs", f"Inputs that this study does not use: {listing(unused)}.")] if unused else []
    )
