"""The built-in devices."""

from gridrules.plugin import Device, hookimpl
from gridrules_plugins.devices.chp import Chp
from gridrules_plugins.devices.generator import Generator
from gridrules_plugins.devices.renewable import Renewable
from gridrules_plugins.devices.storage import Battery, Flywheel
from gridrules_plugins.devices.virtual import Virtual


@hookimpl
def gridrules_devices() -> dict[str, type[Device]]:
    return {
        "battery": Battery,
        "flywheel": Flywheel,
        "generator": Generator,
        "chp": Chp,
        "renewable": Renewable,
        "virtual": Virtual,
    }
