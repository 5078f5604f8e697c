"""What is PJM's own."""

from gridrules.plugin import SettlementRule, hookimpl
from gridrules_plugins.markets.pjm.rules import CapabilityCredit, PerformanceCredit


@hookimpl
def gridrules_settlement_rules() -> dict[str, type[SettlementRule]]:
    return {"pjm_capability_credit": CapabilityCredit, "pjm_performance_credit": PerformanceCredit}
