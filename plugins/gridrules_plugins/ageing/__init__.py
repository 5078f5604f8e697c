"""The built-in ageing models."""

from gridrules.plugin import Ageing, hookimpl
from gridrules_plugins.ageing.cycle_life import Rainflow
from gridrules_plugins.ageing.lfp import Lfp
from gridrules_plugins.ageing.linear import Linear
from gridrules_plugins.ageing.warranty import Warranty


@hookimpl
def gridrules_ageing() -> dict[str, type[Ageing]]:
    return {"linear": Linear, "table": Warranty, "rainflow": Rainflow, "lfp": Lfp}
