"""How trades are decided."""

from abc import abstractmethod
from typing import ClassVar

from gridrules.contract.base import Plugin
from gridrules.contract.desk import Desk


class Strategy(Plugin):
    """Decides what to trade. The engine settles and audits whatever it decides."""

    has_foresight: ClassVar[bool] = False
    """It may see every price. Its result is a ceiling, not a backtest."""
    days_of_history: ClassVar[int] = 0
    """How far before the study's start `desk.history` reaches."""

    @abstractmethod
    def run(self, desk: Desk) -> None:
        """Work through the study, leaving every step delivered."""
