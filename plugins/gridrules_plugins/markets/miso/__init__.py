"""What is MISO's own."""

from gridrules.plugin import SettlementRule, hookimpl
from gridrules_plugins.markets.miso.rules import RegulationCredit


@hookimpl
def gridrules_settlement_rules() -> dict[str, type[SettlementRule]]:
    return {"miso_regulation_credit": RegulationCredit}
