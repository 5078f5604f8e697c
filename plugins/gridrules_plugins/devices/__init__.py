"""The built-in devices."""

from gridrules.plugin import Device, hookimpl
from gridrules_plugins.devices.storage import Battery, Flywheel


@hookimpl
def gridrules_devices() -> dict[str, type[Device]]:
    return {"battery": Battery, "flywheel": Flywheel}
