"""The usual way to cut time."""

import numpy as np
import pandas as pd

from gridrules.plugin import HOUR, Discretization, Ints


class Nested(Discretization):
    """Intervals of up to an hour keep their length through clock changes; longer ones follow the clock."""

    def intervals(self, steps: pd.DatetimeIndex, length_s: int) -> Ints:
        instants = np.asarray(steps.as_unit("s").asi8, dtype=np.int64)
        wall = np.asarray(steps.tz_localize(None).as_unit("s").asi8, dtype=np.int64)
        return wall // length_s if length_s > HOUR else instants - wall % length_s
