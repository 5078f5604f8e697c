"""One study, as a whole command, against the time that it takes to import the libraries."""

import json
import tempfile
from pathlib import Path

from harness import STUDIES, best_of, command, gridrules, need_real_data, record, same_profit, timed
from installs import ours, release

FLOOR = "import pandas, pyomo.environ, highspy, pydantic, yaml, pyarrow.csv"
ROUNDS = 5


def over_the_floor(arguments: list, at_most: float):
    floor, now, before = best_of(
        ROUNDS,
        lambda: timed(ours(), "-c", FLOOR),
        lambda: timed(ours(), *arguments),
        lambda: timed(release(), *arguments),
    )
    same_profit(now.summary["profit"], before.summary["profit"])
    record("the floor", floor.seconds, "s")
    record("gridrules", now.seconds, "s")
    record("over the floor", now.seconds / floor.seconds, "x", at_most=at_most)
    record("the release over the floor", before.seconds / floor.seconds, "x")
    record("largest process", now.peak_gb, "GB", at_most=1)


def two_rows():
    """A battery on two hours of prices."""
    battery = {"device": "battery", "power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 0.9}
    study = {
        "ruleset": "energy-only",
        "timezone": "UTC",
        "data": ["prices.csv"],
        "assets": {"battery": battery},
    }
    with tempfile.TemporaryDirectory() as place:
        Path(place, "prices.csv").write_text("time,energy.da\n2024-01-01 00:00,10\n2024-01-01 01:00,50\n")
        Path(place, "study.yaml").write_text(json.dumps(study))
        over_the_floor(command("run", Path(place, "study.yaml")), at_most=1.5)


def hourly_year():
    """The flywheel plant of Byrne et al. (2016): PJM's energy and regulation in 2016, by the hour."""
    need_real_data()
    over_the_floor(command("run", STUDIES / "byrne-pjm.yaml"), at_most=2.3)


def five_minute_year():
    """A battery in New York City's real-time market of 2019, at 5 minutes, with foresight."""
    need_real_data()
    over_the_floor(command("run", STUDIES / "nyiso-bids.yaml", strategy="perfect_foresight"), at_most=5)


def typical():
    """A battery like ERCOT's average one, 2023 to 2025, on the typical basis against its ceiling."""
    need_real_data()
    study = STUDIES / "fleet.yaml"
    ceiling, own = best_of(
        2, lambda: gridrules("run", study, basis="ceiling"), lambda: gridrules("run", study)
    )
    record("the ceiling", ceiling.seconds, "s")
    record("typical over the ceiling", own.seconds / ceiling.seconds, "x", at_most=1.5)


def yearly_budget():
    """A battery at Houston in 2024, in all day-ahead products, with 150 cycles for the year against no limit."""
    need_real_data()
    study, limit = STUDIES / "houston.yaml", {"assets.battery.max_cycles_per_year": 150}
    free, held = best_of(2, lambda: gridrules("run", study), lambda: gridrules("run", study, **limit))
    record("no limit", free.seconds, "s")
    record("with the budget, over that", held.seconds / free.seconds, "x", at_most=5)


def capacities():
    """20 capacities of a battery at ERCOT's Houston hub, on 2024's day-ahead energy, against one run."""
    need_real_data()
    study, energy = STUDIES / "houston.yaml", {"products": ["energy"]}
    one, twenty = best_of(
        ROUNDS,
        lambda: gridrules("run", study, **energy),
        lambda: gridrules("compare", study, "--vary", "assets.battery.energy_mwh=100:480:20", **energy),
    )
    # The sixth is the study's own 200 MWh.
    same_profit(one.summary["profit"], twenty.summary["cells"][5]["profit"], tolerance=1e-9)
    record("one run", one.seconds, "s")
    record(
        f"{len(twenty.summary['cells'])} capacities over one run",
        twenty.seconds / one.seconds,
        "x",
        at_most=4,
    )
