"""Money, written once for the objective, the ledger and the settlement of any schedule."""

from dataclasses import dataclass

import numpy as np

from gridrules.arrays import PerStep
from gridrules.contract.base import Formula

# Per MWh: above solvers' tolerances at five-minute steps, and far below any price's last digit.
TIE_BREAK_RATE = -1e-5


@dataclass(frozen=True, eq=False)
class CashFlow:
    """Income of quantity x rate x step length. A cost has a negative rate."""

    name: str
    """The ledger line. Start it with the product and name the layer, as in `reg_up.da`."""
    quantity: PerStep
    """MW in each step, linear in the variables."""
    rate: Formula
    """Money per MWh or per MW-hour."""
    per_event: bool = False
    """The quantity counts events, such as starts, so the step length does not apply."""
    is_money: bool = True
    """False for a term that steers the optimum and stays out of the ledger."""

    def __post_init__(self) -> None:
        is_of_objects = isinstance(self.rate, np.ndarray) and self.rate.dtype == object
        if is_of_objects or hasattr(self.rate, "is_expression_type"):
            raise TypeError(
                f"the rate of {self.name} must be a number, a series' name or a function of the series. "
                "steps.data is for constraints."
            )

    @classmethod
    def tie_break(cls, quantity: PerStep) -> "CashFlow":
        """Of schedules that earn the same, prefer the one with less of this quantity."""
        return cls("tie_break", quantity, TIE_BREAK_RATE, is_money=False)
