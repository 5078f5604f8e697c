"""A project's years of dispatch, on prices whose answers are known by hand."""

import json
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from gridrules.plugin import Strategy, hookimpl
from gridrules_plugins.devices.storage import Battery
from gridrules_plugins.solvers.highs import Highs
from helpers import battery, chp, codes, noted, run, synthetic
from projects import TWO_PRICES, appraised, column, project, refused, years_of

slow = pytest.mark.slow
TENTH = {"name": "linear", "per_year": 0.1}
YEAR = 40 * 365
"""What a MWh earns on `TWO_PRICES`."""
SUN = [0] * 4 + [1] * 4 + [0] * 16
SOLAR = {"device": "renewable", "power_mw": 1, "availability": "sun"}


def test_each_year_is_dispatched_at_the_capacity_that_it_opens_with():
    # The second MWh finds only a price of 30.
    data = years_of({"energy.da": [10] * 12 + [50, 30] + [10] * 10})
    store = battery(energy_mwh=2, ageing={"name": "linear", "per_year": 0.3}, discharge_cost=1)
    store["augmentation"] = {"year": 4, "energy_mwh": 1, "per_kwh": 2}
    result = appraised(store, data, years=4, inflation=0.1, discount_rate=0.1)
    assert column(result, "capacity_mwh") == approx([2, 1.4, 0.8, 1.2])
    real = 365 * np.array([39 + 19, 39 + 0.4 * 19, 0.8 * 39, 39 + 0.2 * 19])
    assert column(result, "margin") == approx(real * 1.1 ** np.arange(4))
    assert column(result, "cycles") == approx([365] * 4)
    assert result.npv == approx((real.sum() - 2000) / 1.1 - 1000)
    mwh = 365 * np.array([2, 1.4, 0.8, 1.2])
    cost = 1000 + (2000 + 11 * mwh.sum()) / 1.1
    assert result.summary["levelised_cost_per_mwh"] == approx(cost / (mwh / 1.1 ** np.arange(1, 5)).sum())
    annuity = (1 - 1.1**-4) / 0.1
    assert result.summary["levelised_cost_per_kw_year"] == approx((1000 + 2000 / 1.1) / annuity / 1000)
    assert result.summary["basis"] == "typical" and {"one_price_year", "low_capacity"} <= codes(result)


def test_price_years_come_in_turn_and_are_ranked():
    days = [[10] * 12 + [high] * 12 for high in (30, 20, 50)]
    data = years_of({"energy.da": days}, 2021, 2023)
    result = appraised(battery(ageing=TENTH), data, years=4, debt={"rate": 0, "years": 2, "dscr": 18})
    assert column(result, "price_year") == [2021, 2022, 2023, 2021]
    assert column(result, "margin") == approx(365 * np.array([20, 0.9 * 10, 0.8 * 40, 0.7 * 20]))
    cases = [(case["rank"], case["price_year"], case["npv"]) for case in result.summary["by_price_year"]]
    spreads = (("best", 2023, 40), ("middle", 2021, 20), ("worst", 2022, 10))
    assert cases == [(rank, year, approx(3.4 * 365 * spread - 1000)) for rank, year, spread in spreads]
    assert result.summary["by_price_year"][-1]["least_dscr_of_project_debt"] == approx(9)
    ageing = next(swing for swing in result.summary["tornado"] if swing["input"] == "Ageing")
    assert ageing["npv_high"] - result.npv == approx(-0.25 * 365 * (0.1 * 10 + 0.2 * 40 + 0.3 * 20))


@slow
def test_the_chosen_years_win_over_the_dates():
    data = years_of({"energy.da": [TWO_PRICES, [10] * 12 + [20] * 12]}, 2023, 2024)
    result = appraised(
        None,
        data,
        {"end": "2023-06-30"},
        price_years=[2024, 2024, 2023],
        prices_are_nominal=True,
        inflation=0.1,
    )
    assert column(result, "margin") == approx([3660, 3660, YEAR])
    assert {"dates_unused", "no_ageing"} <= codes(result)


@pytest.mark.parametrize(
    ("cut", "settings", "finance", "message"),
    [
        (slice(24, None), {}, {}, "from 2023-01-02 to 2023-12-31, which holds no whole calendar year"),
        (slice(None), {"end": "2023-12-30"}, {}, "Widen start and end"),
        (slice(None), {"gaps": "previous"}, {"price_years": 2024}, "2024 is not a whole year of them"),
        (slice(4000), {"gaps": "previous", "start": "2023-01-01", "end": "2023-12-31"}, {}, "2023 is not a whole year"),
        (np.arange(8760) != 100, {"gaps": "skip"}, {}, "skip leaves 2023 short of 1 day"),
    ],
)  # fmt: skip
def test_less_than_a_whole_year_is_refused(cut, settings, finance, message):
    assert message in refused(project(None, years_of({"energy.da": TWO_PRICES})[cut], settings, **finance))


@slow
def test_a_part_of_a_year_is_left_out_with_a_note():
    result = appraised(None, years_of({"energy.da": TWO_PRICES}, 2023, 2024)[:-48])
    assert result.summary["price_years"] == [2023] and noted(result, "Left out 2024")


@slow
def test_the_basis_is_typical_unless_it_says_otherwise_at_the_top():
    data = years_of({"energy.da": [10, 50] * 12})
    assert column(appraised(None, data, years=1), "margin") == approx([YEAR])
    ceiling = appraised(None, data, {"basis": "ceiling"}, years=1)
    assert column(ceiling, "margin") == approx([12 * YEAR]) and ceiling.notes[0].code == "ceiling_basis"


@slow
def test_scaled_prices_are_dispatched_again():
    data = years_of({"energy.da": TWO_PRICES, "non_spin.da": [5] * 24}, 2023).tz_localize("Etc/GMT+6")
    ruleset = {"extends": "ercot", "timezone": "Etc/GMT+6"}
    settings = {"ruleset": ruleset, "timezone": None, "basis": "ceiling", "window": "year"}
    store = battery(energy_mwh=4, initial_soc=1)
    result = appraised(store, data, settings, price_scale={"reserves": {1: 1, 3: 0}, "energy": [1, 2]})
    for year, (reserve, energy) in zip(result.summary["years"], [(1, 1), (0.5, 2), (0, 2)], strict=True):
        plain = run(data * [energy, reserve], store, **settings)
        assert year["margin"] == approx(plain.profit)
    assert [year["products"]["non_spin"] > 0 for year in result.summary["years"]] == [True, True, False]
    assert "reserves_held_level" not in codes(result)


@slow
def test_a_products_scale_covers_its_mileage_too():
    settings = {"ruleset": "pjm-byrne-2016", "basis": "ceiling", "products": ["regulation"], "timezone": None}
    settings["inputs"] = {"deployed_up": 0, "deployed_down": 0}
    result = appraised(
        None, synthetic(365, start="2023-01-01"), settings, years=2, price_scale={"regulation": [1, 0.5]}
    )
    first, second = column(result, "margin")
    assert second == approx(first / 2) and first > 0


@slow
def test_a_floor_applies_to_each_month():
    data = years_of({"energy.da": TWO_PRICES})
    data.loc[:"2023-06-30"] = 10
    floor = {"per_kw_month": 1, "years": 1, "upside_share": 0.5}
    received = {
        period: column(appraised(None, data, years=1, floor=floor | {"period": period}), "ebitda")[0]
        for period in ("month", "year")
    }
    assert received == approx({"month": 12_000 + 0.5 * (184 * 40 - 6000), "year": 12_000})


@slow
@pytest.mark.parametrize(
    ("finance", "daily"),
    [
        ({"capital": {"cells": {"asset": "unit", "per_kwh": 1}}}, [40, 36]),
        ({"builds": "unit"}, [40, 36]),
        ({"builds": ["unit", "solar"]}, [80, 76]),
        # Alone, the store could never charge.
        ({"builds": "solar"}, [80, 76]),
    ],
)
def test_an_asset_added_to_a_site_earns_what_it_adds(finance, daily):
    settings = {"assets": {"solar": SOLAR, "unit": battery(ageing=TENTH)}, "site": {"grid_charging": False}}
    result = appraised(None, years_of({"energy.da": TWO_PRICES, "sun": SUN}), settings, years=2, **finance)
    assert column(result, "margin") == approx(365 * np.array(daily))
    assert sum(result.summary["years"][1]["products"].values()) == approx(365 * daily[1])


@slow
def test_a_hybrid_counts_each_mwh_once_and_an_old_stores_additions_are_not_the_projects():
    store = battery(augmentation={"year": 1, "energy_mwh": 1, "per_kwh": 5})
    settings = {"assets": {"solar": SOLAR, "unit": store}, "site": {"grid_charging": False}}
    data = years_of({"energy.da": TWO_PRICES, "sun": SUN})
    both, solar = (
        appraised(None, data, settings, years=1, builds=new) for new in (["solar", "unit"], "solar")
    )
    assert column(both, "delivered_mwh") == approx([4 * 365])
    assert (column(both, "augmentation"), column(solar, "augmentation")) == ([5000], [0])


@slow
def test_a_strategy_learns_from_history_at_the_years_scale():
    seen = []

    class Learner(Strategy):
        days_of_history = 5

        def run(self, desk):
            steps = range(len(desk.times))
            desk.wait_until(0)
            seen.append(desk.history()["energy.da"].max())
            desk.dispatch(steps)

    class Plugin:
        @hookimpl
        def gridrules_strategies(self):
            return {"learner": Learner}

    data = years_of({"energy.da": TWO_PRICES}, 2022, 2023)
    written = project(
        None, data, {"strategy": "learner"}, years=2, price_years=2023, price_scale={"energy": [1, 2]}
    )
    gridrules.appraise(written, plugins=[Plugin()])
    assert seen == [50, 100]


def test_highs_starts_a_window_from_its_memo():
    problems = []

    class Spy(Highs):
        def open(self, structure):
            return self

        def solve(self, problem):
            problems.append(replace(problem, memo={}))
            return Highs().open(problem.structure).solve(problem)

    class Plugin:
        @hookimpl
        def gridrules_solvers(self):
            return {"spy": Spy}

    run(synthetic(), battery(round_trip_efficiency=0.8), layers=["da"], solver="spy", plugins=[Plugin()])
    sessions = [Highs().open(problems[0].structure) for _ in range(2)]
    cold, warm = (session.solve(problems[0]) for session in sessions)
    assert [session.highs.getInfo().simplex_iteration_count > 0 for session in sessions] == [True, False]
    assert warm.objective == approx(cold.objective)


@slow
@pytest.mark.parametrize("strategy", ["perfect_foresight", "day_ahead_as_forecast"])
def test_a_store_that_serves_demand_earns_its_saving_on_buying_it(strategy):
    data = years_of({"energy.da": TWO_PRICES, "energy.rt": TWO_PRICES})
    settings = {"strategy": strategy, "basis": "ceiling", "layers": ["da"] if "perfect" in strategy else None}
    result = appraised(battery(power_mw=2, power_demand=0.25), data, settings, years=1)
    assert column(result, "margin") == approx([YEAR]) and "demand_through_store" in codes(result)


@slow
def test_what_a_device_works_out_from_its_capacity_fades_with_it():
    class Derated(Battery):
        @cached_property
        def ratings(self):
            return replace(super().ratings, injection_mw=self.energy_mwh / 24)

    class Plugin:
        @hookimpl
        def gridrules_devices(self):
            return {"derated": Derated}

    result = gridrules.appraise(project(battery(device="derated", ageing=TENTH), years=2), plugins=[Plugin()])
    assert column(result, "margin") == approx([YEAR / 2, 0.9 * YEAR / 2])


@slow
def test_a_year_that_lacks_prices_is_named():
    data = years_of({"energy.da": TWO_PRICES, "energy.rt": TWO_PRICES}, 2021, 2023)
    assert "in the price year 2022" in refused(project(None, data.drop(data.loc["2022"].index)))
    data.loc["2023", "energy.rt"] = np.nan
    result = appraised(None, data, {"basis": "ceiling"}, price_years=[2022, 2023])
    assert noted(result, "2023 has no prices for energy.rt")


@slow
def test_a_saved_study_takes_a_change_as_the_original_does(folder):
    years_of({"energy.da": [10, 50] * 12}).rename_axis("time").to_csv("prices.csv")
    store = battery(augmentation={"year": 2, "energy_mwh": 1, "per_kwh": 0})
    appraised(store, ["prices.csv"], years=2).save("out")
    changes = {"assets.unit.max_cycles_per_year": 730, "assets.unit.augmentation.energy_mwh": 2}
    assert column(gridrules.appraise("out/study.resolved.yaml", **changes), "margin") == approx(
        [2 * YEAR, 6 * YEAR]
    )


@slow
def test_a_chp_plant_is_appraised_on_its_saving():
    plant = chp(power_demand=2, steam_demand=3)
    data = years_of({"energy.da": TWO_PRICES})
    plain, result = run(data, plant).summary, appraised(plant, data, years=2)
    assert column(result, "margin") == approx([plain["saving"]] * 2)
    assert plain["saving"] > 0 and plain["saving"] != approx(plain["profit"])
    assert result.summary["levelised_cost_per_mwh"] is None and column(result, "capacity_mwh") == [None] * 2


@slow
def test_a_strategy_is_run_in_each_year():
    strategy = {"name": "threshold", "buy": 20, "sell": 40}
    data = years_of({"energy.da": [TWO_PRICES, [10] * 12 + [39] * 12]}, 2022, 2023)
    result = appraised(battery(ageing=TENTH), data, {"strategy": strategy})
    assert column(result, "margin") == approx([YEAR, -9, 0.8 * YEAR])


@slow
def test_years_that_start_warm_earn_what_separate_runs_do():
    store = battery(energy_mwh=3, initial_soc=0.5, round_trip_efficiency=0.85, ageing="lfp")
    data, settings = synthetic(731, start="2023-01-01"), {"ruleset": "ercot", "timezone": None}
    result = appraised(store, data, settings, years=8)
    for year in result.summary["years"][-2:]:
        dates = {"start": f"{year['price_year']}-01-01", "end": f"{year['price_year']}-12-31"}
        plain = run(data, store | {"energy_mwh": year["capacity_mwh"]}, "ercot", basis="typical", **dates)
        assert year["margin"] == approx(plain.profit, rel=1e-7) and "fading_unused" in codes(plain)
        # Regulation cycles it within steps too.
        assert year["cycles"] == approx(plain.summary["assets"]["unit"]["cycles"], rel=1e-4)
    worst = result.summary["by_price_year"][-1]
    exact = appraised(store, data, settings, years=8, price_years=worst["price_year"])
    assert worst["npv"] == approx(exact.npv, rel=1e-3)
    assert "fading_unused" not in codes(result)


def test_a_device_with_its_own_field_named_ageing_keeps_it():
    class Old(Battery):
        ageing: float = 0

        def statistics(self, schedule, dt):
            return {"own_ageing": self.ageing}

    class Plugin:
        @hookimpl
        def gridrules_devices(self):
            return {"old": Old}

    result = run({"energy.da": [10, 50]}, battery(device="old", ageing=3), plugins=[Plugin()])
    assert result.summary["assets"]["unit"]["own_ageing"] == 3


@slow
def test_from_files_to_a_duration_and_a_toll(cli, folder):
    years_of({"energy.da": [10] * 12 + [500, 300, 60] + [10] * 9}).rename_axis("time").to_csv("prices.csv")
    assert cli("init", "prices.csv", "--out", "plain.yaml").returncode == 0
    assert "needs a finance section" in cli("appraise", "plain.yaml").stderr
    assert cli("init", "prices.csv", "--finance", "--out", "study.yaml").returncode == 0
    commented, turned_on = ((folder / name).read_text().splitlines() for name in ("plain.yaml", "study.yaml"))
    assert all(line in commented or f"# {line}" in commented or "ageing" in line for line in turned_on)

    done = cli("appraise", "study.yaml", "--vary", "assets.battery.energy_mwh=1,2.4,5", "--out", "best")
    assert done.returncode == 0 and "Break-even toll" in done.stdout
    saved = gridrules.load("best")
    assert saved.summary["duration_hours"] == 2.4
    assert pd.read_parquet("best/years.parquet").cash.tolist() == saved.years.cash.tolist()
    toll = {"per_kw_month": saved.summary["break_even"]["toll_per_kw_month"], "years": 20}
    again = [
        json.loads(cli("appraise", "best/study.resolved.yaml", "--json", *more).stdout)
        for more in ([], ["--set", f"finance.toll={toll}"])
    ]
    assert [each["npv"] for each in again] == approx([saved.npv, 0], abs=0.01)
