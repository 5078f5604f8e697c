"""What is MISO's own."""

from gridrules.plugin import Reader, SettlementRule, Statement, hookimpl
from gridrules_plugins.markets.miso import readers
from gridrules_plugins.markets.miso.rules import RegulationCredit
from gridrules_plugins.markets.miso.statement import MileageStatement


@hookimpl
def gridrules_settlement_rules() -> dict[str, type[SettlementRule]]:
    return {"miso_regulation_credit": RegulationCredit}


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {"miso_daily": readers.DailyReport, "miso_five_minutes": readers.FiveMinutes}


@hookimpl
def gridrules_statements() -> dict[str, type[Statement]]:
    return {"miso": MileageStatement}
