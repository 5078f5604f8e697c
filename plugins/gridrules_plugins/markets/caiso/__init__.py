"""What is CAISO's own."""

from gridrules.plugin import ConstraintRule, Reader, hookimpl
from gridrules_plugins.markets.caiso import readers, rules


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {"caiso_oasis": readers.Oasis, "caiso_oasis_error": readers.OasisError}


@hookimpl
def gridrules_constraint_rules() -> dict[str, type[ConstraintRule]]:
    return {"caiso_energy_management": rules.EnergyManagement}
