"""An operator's arithmetic on a signal and the response to it."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from gridrules.arrays import Floats, Ints
from gridrules.contract.base import Plugin


@dataclass(frozen=True, eq=False)
class Regulation:
    """Whole, consecutive hours of set points and of the response to them, in MW. Positive is injection."""

    times: Ints
    """Of each sample, in seconds since 1970."""
    step_s: int
    set_point_mw: Floats
    response_mw: Floats
    award_mw: float
    prices: Callable[[float | str, int], Floats]
    """Gives a constant, or a series from the signal's files, for each interval of so many seconds."""


class Statement(Plugin):
    """Scores or settles regulation, interval by interval."""

    @abstractmethod
    def settle(self, regulation: Regulation) -> pd.DataFrame:
        """A row per interval, indexed by its start in seconds since 1970. Money goes in a column `amount`."""
