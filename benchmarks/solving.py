"""Long studies, against the release."""

from harness import (
    STUDIES,
    against_release,
    command,
    gridrules,
    need_real_data,
    record,
    same_profit,
    with_release,
)


def battery():
    """A battery for 2015 at 5 minutes: three layers, five products, daily windows."""
    need_real_data()
    study = STUDIES / "dowling-battery.yaml"
    now, before = with_release(command("run", study))
    same_profit(now.summary["profit"], before.summary["profit"])
    against_release(now, before, most_gb=1)


def ten_years():
    """The same battery on ten years of synthetic prices, and on one."""
    need_real_data()
    study = STUDIES / "dowling-battery.yaml"
    one = gridrules("run", study, data={"synthetic": {"days": 365}})
    ten, before = with_release(command("run", study, data={"synthetic": {"days": 3652}}), rounds=3)
    against_release(ten, before)
    record("ten years over one", ten.seconds / one.seconds, "x", at_most=11)


def chp():
    """A must-run CHP plant for 2015 at 5 minutes, in daily windows. It is also valued with no market."""
    need_real_data()
    study, year = STUDIES / "dowling-chp.yaml", {"end": "2015-12-31", "window": "day"}
    now, before = with_release(command("run", study, **year))
    # Ties in how a day ends pass into the next.
    same_profit(now.summary["profit"], before.summary["profit"], tolerance=1e-3)
    against_release(now, before, most_gb=1)


def chp_one_model():
    """The same plant and year as one model."""
    need_real_data()
    arguments = command("run", STUDIES / "dowling-chp.yaml", end="2015-12-31", window="all")
    now, before = with_release(arguments, rounds=1)
    same_profit(now.summary["profit"], before.summary["profit"])
    against_release(now, before)
    record("constraints", now.summary["audit"]["constraints"] / 1e6, "M")


def ercot_nodes():
    """A battery in ERCOT's 2024 day-ahead market, with all reserves, compared across 15 settlement points."""
    need_real_data()
    study, prices = STUDIES / "ercot.yaml", STUDIES.parent / "data/ercot/DAMLZHBSPP_2024.xlsx"
    nodes = gridrules("inspect", prices).summary["series"][0]["nodes"]
    vary = ["--vary", f"node={','.join(nodes)}"]
    now, before = with_release(command("compare", study, *vary))
    for first, second in zip(now.summary["cells"], before.summary["cells"], strict=True):
        same_profit(first["profit"], second["profit"])
    against_release(now, before, most_gb=1)
