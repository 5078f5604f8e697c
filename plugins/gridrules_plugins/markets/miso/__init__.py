"""What is MISO's own."""

from gridrules.plugin import Reader, SettlementRule, hookimpl
from gridrules_plugins.markets.miso import readers
from gridrules_plugins.markets.miso.rules import RegulationCredit


@hookimpl
def gridrules_settlement_rules() -> dict[str, type[SettlementRule]]:
    return {"miso_regulation_credit": RegulationCredit}


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {"miso_daily": readers.DailyReport}
