"""What is PJM's own."""

from gridrules.plugin import Reader, SettlementRule, Statement, hookimpl
from gridrules_plugins.markets.pjm import readers
from gridrules_plugins.markets.pjm.rules import CapabilityCredit, PerformanceCredit
from gridrules_plugins.markets.pjm.score import PerformanceScore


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
        "pjm_signal": readers.SignalByDay,
    }


@hookimpl
def gridrules_statements() -> dict[str, type[Statement]]:
    return {"pjm": PerformanceScore}
