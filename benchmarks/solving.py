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
