"""Every installed device in every installed ruleset, with each solver and strategy.

The acceptance tests run this on the built wheel, with the example plugins installed beside it.
"""

import pytest

from gridrules.registry import Registry
from gridrules.testing import Conformance
from helpers import DEVICES

pytestmark = pytest.mark.matrix

INSTALLED = Registry().offers
ASSETS = DEVICES | {
    # With a ramp, the check of step length does not apply.
    "generator": DEVICES["generator"] | {"ramp_mw_per_hour": None},
    "electrolyser": {"device": "electrolyser", "power_mw": 10, "hydrogen_price_per_kg": 2.5},
}
PARAMETERS = {"threshold": {"buy": 25, "sell": 50}, "rolling": {"every": "12h", "horizon": "12h"}}


class TestEverything(Conformance):
    assets = [ASSETS[device] for device in sorted(INSTALLED["devices"])]
    strategies = [{"name": name, **PARAMETERS.get(name, {})} for name in sorted(INSTALLED["strategies"])]
    also_scale = ["start_cost", "power_demand", "steam_demand"]
