"""Downloading the US markets' prices through gridstatus."""

from gridrules.plugin import Fetcher, hookimpl
from gridrules_plugins.fetchers.caiso import Caiso
from gridrules_plugins.fetchers.ercot import Ercot
from gridrules_plugins.fetchers.isone import Isone
from gridrules_plugins.fetchers.miso import Miso
from gridrules_plugins.fetchers.nyiso import Nyiso
from gridrules_plugins.fetchers.pjm import Pjm
from gridrules_plugins.fetchers.spp import Spp


@hookimpl
def gridrules_fetchers() -> dict[str, type[Fetcher]]:
    return {kind.__name__.lower(): kind for kind in (Caiso, Ercot, Pjm, Miso, Nyiso, Isone, Spp)}
