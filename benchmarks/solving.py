"""Single studies against rebuilding in plain Pyomo."""

from harness import PLAIN, STUDIES, against, gridrules, need_real_data, record, same_profit


def battery():
    """A battery for 2015 at 5 minutes: three layers, five products, daily windows."""
    need_real_data()
    study = STUDIES / "dowling-battery.yaml"
    ours, plain = gridrules("run", study), gridrules("run", study, *PLAIN)
    same_profit(ours.summary["profit"], plain.summary["profit"])
    against(plain, ours, at_least=6)


def ten_years():
    """The same battery on one and on ten years of synthetic prices."""
    need_real_data()
    study = STUDIES / "dowling-battery.yaml"
    one, ten = (gridrules("run", study, data={"synthetic": {"days": days}}) for days in (365, 3652))
    record("one year", one.seconds, "s")
    record("ten years over one", ten.seconds / one.seconds, "x", at_most=11)
    record("largest process, ten years", ten.peak_gb, "GB")


def chp():
    """A must-run CHP plant for 2015 at 5 minutes, in daily windows. Both sides also value it with no market."""
    need_real_data()
    study, year = STUDIES / "dowling-chp.yaml", {"end": "2015-12-31", "window": "day"}
    ours, plain = gridrules("run", study, **year), gridrules("run", study, *PLAIN, **year)
    # Ties in how a day ends pass into the next.
    same_profit(ours.summary["profit"], plain.summary["profit"], tolerance=1e-3)
    against(plain, ours, at_least=5)


def chp_one_model():
    """The same plant and year as one model."""
    need_real_data()
    whole = gridrules("run", STUDIES / "dowling-chp.yaml", end="2015-12-31", window="all")
    record("gridrules, whole command", whole.seconds, "s")
    record("constraints", whole.summary["audit"]["constraints"] / 1e6, "M")
    record("largest process", whole.peak_gb, "GB")


def ercot_nodes():
    """A battery in ERCOT's 2024 day-ahead market, with all reserves, compared across 15 settlement points."""
    need_real_data()
    study = STUDIES / "ercot.yaml"
    nodes = gridrules("inspect", STUDIES.parent / "data/ercot/DAMLZHBSPP_2024.xlsx").summary["series"][0][
        "nodes"
    ]
    vary = ["--vary", f"node={','.join(nodes)}"]
    ours, plain = gridrules("compare", study, *vary), gridrules("compare", study, *vary, *PLAIN)
    for first, second in zip(ours.summary["cells"], plain.summary["cells"], strict=True):
        same_profit(first["profit"], second["profit"])
    against(plain, ours, at_least=8)
