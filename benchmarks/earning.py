"""What each strategy earns on real prices."""

from harness import STUDIES, gridrules, need_real_data, record

YEARS = (2023, 2024, 2025)
BOTH = {"layers": ["da", "rt"]}
SETTINGS = {
    "real-time energy": {"layers": ["rt"], "products": ["energy"]},
    "all products": BOTH,
    "all products, fleet's share": BOTH | {"reserve_share": "fleet"},
}
RIVALS = {
    "rolling on day-ahead": {"name": "rolling", "forecast": "day_ahead"},
    "rolling": "rolling",
    "day_ahead_as_forecast": "day_ahead_as_forecast",
    "previous_day": "previous_day",
}


def earnings():
    """Houston, 2023 to 2025. It takes about an hour."""
    need_real_data()
    for title, settings in SETTINGS.items():
        for year in YEARS:
            print(f"  {title}, {year}")
            _compare(settings | {"start": f"{year}-01-01", "end": f"{year}-12-31"})


def _compare(settings):
    # It takes one layer, so it cannot sell reserves.
    rivals = RIVALS | ({"opportunity_value": "opportunity_value"} if settings["layers"] == ["rt"] else {})
    profits = {}
    for name, strategy in ({"trader": "trader"} | rivals).items():
        summary = gridrules("run", STUDIES / "houston.yaml", strategy=strategy, **settings).summary
        profits[name] = summary["profit"]
        record(name, summary["percent_of_perfect"], "%")
    record("perfect_foresight", summary["perfect_foresight_profit"] / 100_000, "$/kW")
    record("trader over the next best", profits.pop("trader") / max(profits.values()), "x", at_least=1)
