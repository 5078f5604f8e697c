"""Which rows and variables of a model belong to positions that are taken early and never run."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from gridrules.arrays import Ints
from gridrules.model.awards import FINAL
from gridrules.model.program import Program


class Stages:
    """Rows and columns by running position."""

    _known: "WeakKeyDictionary[Program, Stages]" = WeakKeyDictionary()

    @classmethod
    def of(cls, program: Program) -> "Stages":
        if program not in cls._known:
            cls._known[program] = cls(program)
        return cls._known[program]

    def __init__(self, program: Program) -> None:
        early = set(program.composed.stages.values()) - {FINAL}
        of_rows = np.array(list(map(program.stage_of, program.constraints)) if early else [], dtype=object)
        self._rows = {stage: np.flatnonzero(of_rows == stage) for stage in early}
        self.early_rows = self.rows(early)
        self.early_columns: Ints = np.flatnonzero(
            [program.stage_of(v) != FINAL for v in program.variables] if early else []
        )

    def rows(self, stages: Iterable[str]) -> Ints:
        return np.concatenate(
            [np.empty(0, dtype=np.int64), *(self._rows[s] for s in stages if s in self._rows)]
        )
