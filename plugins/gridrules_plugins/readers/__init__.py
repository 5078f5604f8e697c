"""Readers of layouts that belong to none of the US operators."""

from gridrules.plugin import Reader, hookimpl
from gridrules_plugins.readers import europe, exports
from gridrules_plugins.readers.plain import PlainTable


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {
        "table": PlainTable,
        "aemo": exports.Aemo,
        "entsoe": europe.Entsoe,
        "smard": europe.Smard,
        "gridstatus": exports.Gridstatus,
        "gridstatus_hosted": exports.GridstatusHosted,
        "gridstatus_ercot_reserves": exports.GridstatusReserves,
    }
