"""Twenty years of a fading battery, and the search for its best duration."""

from functools import partial

from harness import STUDIES, best_of, gridrules, need_real_data, record, same_profit

STUDY = STUDIES / "houston.yaml"
PROJECT = {
    "basis": "typical",
    "assets.battery.ageing": "lfp",
    "finance": {
        "years": 20,
        "discount_rate": 0.09,
        "inflation": 0.025,
        "capital": {"battery": {"asset": "battery", "per_kw": 351, "per_kwh": 211}},
        "costs": {"upkeep": {"share_of_capital": 0.025}},
        "tax": {"federal": 0.21, "credit": 0.3, "depreciation": "macrs_5", "losses": "refund"},
        "debt": {"rate": 0.07, "years": 10, "dscr": 2},
    },
}
THREE_YEARS = {"finance.price_years": [2023, 2024, 2025]}
PRICES = {
    "one price year": {"finance.price_years": [2023]},
    "three price years": THREE_YEARS,
    "three, reserves falling for 5": THREE_YEARS | {"finance.price_scale": {"reserves": {1: 1, 5: 0.3}}},
}


def appraise(settings, *options):
    return gridrules("appraise", STUDY, *options, **PROJECT, **settings)


def appraisal():
    """Houston's day-ahead market with all products, on the typical basis, against `run` on 2023 alone."""
    need_real_data()
    year = partial(gridrules, "run", STUDY, basis="typical", start="2023-01-01", end="2023-12-31")
    one, *lives = best_of(3, year, *(partial(appraise, settings) for settings in PRICES.values()))
    record("one year", one.seconds, "s")
    for name, life in zip(PRICES, lives, strict=True):
        same_profit(one.summary["profit"], life.summary["years"][0]["margin"])
        record(f"{name}, over that", life.seconds / one.seconds, "x", at_most=8)
        record("  largest process", life.peak_gb, "GB", at_most=1)
    errors = []
    for case in lives[1].summary["by_price_year"]:
        exact = appraise({"finance.price_years": case["price_year"]}).summary
        errors.append(100 * abs(case["npv"] - exact["npv"]) / exact["capital"])
    record("worst error of an interpolated NPV, of the capital", max(errors), "%", at_most=0.2)


def best_duration():
    """The same project, from half an hour to eight, against one appraisal and a grid of full ones."""
    need_real_data()
    key = "assets.battery.energy_mwh"
    for name, settings in PRICES.items():
        search = partial(appraise, settings, "--optimise", f"{key}=50:800")
        one, found = best_of(2, partial(appraise, settings), search)
        record(f"{name}: one appraisal", one.seconds, "s")
        record("  the search, over that", found.seconds / one.seconds, "x", at_most=5)
        record("  largest process", found.peak_gb, "GB", at_most=1)
        best = found.summary
        near = ",".join(f"{best['energy_mwh'] + mwh:g}" for mwh in (-20, -10, -5, 5, 10, 20))
        grid = appraise(settings, "--vary", f"{key}={near}").summary
        record("  best duration", best["duration_hours"], "h")
        gain = 100 * (grid["npv"] - best["npv"]) / best["capital"]
        record("  what the best of its neighbours gains, of the capital", gain, "%", at_most=0.1)
