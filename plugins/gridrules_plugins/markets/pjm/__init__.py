"""What is PJM's own."""

from gridrules.plugin import Reader, SettlementRule, hookimpl
from gridrules_plugins.markets.pjm import readers
from gridrules_plugins.markets.pjm.rules import CapabilityCredit, PerformanceCredit


@hookimpl
def gridrules_settlement_rules() -> dict[str, type[SettlementRule]]:
    return {"pjm_capability_credit": CapabilityCredit, "pjm_performance_credit": PerformanceCredit}


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {
        "pjm_lmp": readers.Lmp,
        "pjm_regulation": readers.RegulationBilling,
        "pjm_reserves": readers.ReserveResults,
        "pjm_mileage": readers.Mileage,
    }
