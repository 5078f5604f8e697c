"""Ranking a grid by NPV, and searching for the best numbers."""

import numpy as np
import pytest
from pytest import approx

import gridrules
from gridrules.batch.search import Range, highest
from helpers import battery, codes, noted
from projects import on_margins, project, refused, years_of

slow = pytest.mark.slow
ENERGY, POWER = "assets.unit.energy_mwh", "assets.unit.power_mw"
# The first three MWh of a 1 MW store earn 90, 60 and 30 a day, and a MWh costs what 45 a day earns in two years.
STEPS = years_of({"energy.da": [10] * 12 + [100, 70, 40] + [10] * 9})
CAPITAL = {"cells": {"asset": "unit", "per_kwh": 45 * 730 / 1000, "per_kw": 1}}


def sized(asset=None, settings=(), **finance):
    return project(asset, STEPS, settings, **{"years": 2, "capital": CAPITAL} | finance)


@pytest.mark.parametrize(
    ("value", "bounds", "best"),
    [
        (lambda x: -abs(x - 3.3), [(0, 10)], [3.3]),
        (lambda x: x, [(0.123, 7.777)], [7.777]),
        (lambda x: None if x < 4 else -((x - 4.5) ** 2), [(0, 10)], [4.5]),
        (lambda x: max(-1, -abs(x - 0.3)), [(0, 10)], [0.3]),
        (lambda x: None if x > 0.8 else -abs(x - 0.5), [(0, 10)], [0.5]),
        # A narrow ridge, and a kink across it.
        (lambda x, y: min(x, 7) - 0.5 * x - 5 * abs(y - x / 2), [(0, 10), (0, 10)], [7, 3.5]),
        (lambda x, y, z: -((x - 2) ** 2) - (y - x - 4) ** 2 - z, [(0, 10)] * 3, [2, 6, 0]),
    ],
)
def test_the_search_finds_the_top(value, bounds, best):
    tried = highest(lambda point: value(*point), [Range(*each) for each in bounds])
    found = max((point for point in tried if tried[point] is not None), key=tried.get)
    assert found == approx(best, abs=0.1)
    assert all(low <= x <= high for point in tried for x, (low, high) in zip(point, bounds, strict=True))


def test_the_search_follows_a_ridge_of_constant_duration_out_of_any_corner():
    def npv(point):
        mwh, mw = point
        used_mw = min(mw, 10)
        earned = sum(
            price * min(used_mw, max(0, mwh - hour * used_mw)) for hour, price in enumerate((190, 150, 60))
        )
        return earned - 85 * mwh - 60 * mw

    random = np.random.default_rng(0)
    for _ in range(60):
        ranges = [Range(best / random.uniform(1.2, 20), best * random.uniform(1.2, 10)) for best in (20, 10)]
        assert max(highest(npv, ranges).values()) > 0.98 * npv((20, 10)), ranges


@slow
def test_a_changing_baseline_and_a_toll_over_durations_are_warned_of():
    data = STEPS.assign(sun=0.5)
    settings = {
        "assets": {"solar": {"device": "renewable", "power_mw": 4, "availability": "sun"}, "unit": battery()}
    }
    written = project(None, data, settings, years=1, capital=CAPITAL, toll={"per_kw_month": 1, "years": 1})
    both = {"unlike_baselines", "contract_ignores_duration"}
    assert codes(gridrules.appraise(written, {"site.connection_mw": [1, 3]})) & both == {"unlike_baselines"}
    assert codes(gridrules.appraise(written, {ENERGY: [1, 3]})) & both == {"contract_ignores_duration"}
    quoted = {"short": {}, "long": {ENERGY: 3, "finance.toll.per_kw_month": 2}}
    assert not codes(gridrules.appraise(written, {"offer": quoted})) & both


def test_options_may_each_give_their_own_margins():
    options = {"small": {}, "large": {ENERGY: 2, "finance.margins": [90]}}
    assert gridrules.appraise(on_margins([60]), {"size": options}).summary["energy_mwh"] == 2


def test_a_grid_is_ranked_and_a_failed_option_loses_no_other(cli, folder):
    result = gridrules.appraise(on_margins([60, 60]), {"finance.capital.plant.amount": [110, -1, 90]})
    assert result.npv == 30 and result.summary["capital"] == 90
    assert (
        result.options.npv.tolist()[:2] == [30, 10]
        and "greater than or equal to 0" in result.options.error[2]
    )
    result.save("out")
    assert "failed" in (folder / "out/report.html").read_text(encoding="utf-8")
    done = cli("appraise", "out/study.resolved.yaml", "--vary", "finance.discount_rate=0.1,9")
    assert done.returncode == 2 and "Ranked by NPV" in done.stdout and "did you mean 0.09" in done.stderr


@slow
@pytest.mark.parametrize("workers", [1, 2])
def test_durations_are_ranked_by_npv(workers):
    result = gridrules.appraise(sized(), {ENERGY: [1, 2, 3, 4]}, workers=workers)
    assert result.options[ENERGY].tolist()[::3] == [2, 4]
    assert result.options.npv.tolist() == approx([730 * daily - 1000 for daily in (60, 45, 45, 0)])


@slow
def test_the_best_duration_allows_for_fading():
    # Above 2 MWh, one more earns 30 a day in the first year and 0.8 x 60 in the second, for 78 against a cost of 70.
    capital = {"cells": {"asset": "unit", "per_kwh": 70 * 365 / 1000}}
    written = sized(battery(ageing={"name": "linear", "per_year": 0.2}), capital=capital)
    result = gridrules.appraise(written, optimise={ENERGY: (0.5, 6)})
    assert result.summary["energy_mwh"] == approx(2.5, abs=0.1) and "on_a_bound" not in codes(result)
    assert result.npv == approx(gridrules.appraise(written, **{ENERGY: result.summary["energy_mwh"]}).npv)


@slow
def test_power_and_energy_behind_a_connection():
    written = sized(settings={"site": {"connection_mw": 1}, "window": "week"}, years=1)
    written = written.replace(
        {"finance.capital.cells": {"asset": "unit", "per_kwh": 45 * 0.365, "per_kw": 2}}
    )
    result = gridrules.appraise(written, optimise={ENERGY: (0.5, 4), POWER: (0.4, 2.2)})
    assert (result.summary["rating_mw"], result.summary["energy_mwh"]) == approx((1, 2), abs=0.05)


@slow
def test_a_wear_price_pays_when_cycling_costs_capacity():
    # A second daily cycle earns 5 a MWh, and wears away what the first would earn 90 on.
    data = years_of({"energy.da": [10] * 6 + [15] + [10] * 5 + [100] + [10] * 11})
    store = battery(ageing={"name": "linear", "per_cycle": 0.0002})
    written = project(store, data, {"basis": "ceiling"}, years=4)
    result = gridrules.appraise(written, optimise={"assets.unit.wear_price": (0, 120)})
    assert result.summary["years"][0]["cycles"] == approx(365)
    assert result.npv > gridrules.appraise(written).npv


@slow
def test_an_answer_on_a_bound_and_capital_that_ignores_size_are_warned_of():
    result = gridrules.appraise(project(None, STEPS, years=1), optimise={ENERGY: (0.5, 1.5)})
    assert noted(
        result, f"The best {ENERGY}, 1.5, is on its upper bound"
    ) and "capital_ignores_size" in codes(result)


def test_each_cell_of_a_grid_is_optimised():
    written = on_margins([60, 60], discount_rate=0.2, debt={"share": 0.5, "rate": 0.1, "years": 2})
    result = gridrules.appraise(
        written, {"finance.debt.rate": [0.3, 0.1]}, optimise={"finance.debt.share": (0, 0.8)}
    )
    assert result.options[["finance.debt.rate", "finance.debt.share"]].values.tolist() == [
        [0.1, 0.8],
        [0.3, 0],
    ]
    assert noted(result, "finance.debt.share=0] The best finance.debt.share, 0, is on its lower bound")


def test_a_number_that_changes_nothing_is_said_to():
    assert "no_optimum" in codes(
        gridrules.appraise(on_margins([60]), optimise={"finance.inflation": (0, 0.1)})
    )


@pytest.mark.parametrize(
    ("vary", "optimise", "message"),
    [
        ({ENERGY: [1, 2]}, None, "the cheapest project would always win"),
        ({"size": {"small": {}, "large": {ENERGY: 2}}}, None, "the cheapest project would always win"),
        (None, {ENERGY: (1, 2)}, "the cheapest project would always win"),
        (None, {"finance.inflation": (0.1, 0)}, "its lowest and its highest"),
        (None, {"finance.inflation": 0.1}, "its lowest and its highest"),
        (None, {"finance.inflaton": (0, 0.1)}, 'Did you mean "inflation"?'),
        (None, dict.fromkeys("abcd", (0, 1)), "At most 3"),
        ({"finance.inflation": [0]}, {"finance.inflation": (0, 0.1)}, "both varied and optimised"),
        (
            {"case": {"a": {"finance.inflation": 0}}},
            {"finance.inflation": (0, 0.1)},
            "both varied and optimised",
        ),
    ],
)
def test_bad_input(vary, optimise, message):
    assert message in refused(on_margins([60]), vary, optimise=optimise)
