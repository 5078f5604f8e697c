"""Figures per kW, energy against reserves, TB2 capture, the user's benchmark, and the bridge."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridrules
from helpers import battery, chp, codes, generator, noted, refusal, run, study, table, write_study
from test_reserve_share import MARKET, WITH_FLEET

# The last day of 2023 and the first two of 2024. A 2 MW, 2 MWh store earns 80, 120 and 40.
PRICES = np.concatenate([[10] * 2 + [20] * 20 + [peak, 20] for peak in (50, 70, 30)])
NEW_YEAR = table({"energy.da": PRICES}, "2023-12-31")
UNIT = battery(power_mw=2, energy_mwh=2)


def test_years_and_months():
    result = run(NEW_YEAR, UNIT, window="day")
    years = result.summary["years"]
    assert [(year["year"], year["days"], year["is_scaled"]) for year in years] == [
        (2023, 1, True),
        (2024, 2, True),
    ]
    assert result.years.profit.tolist() == approx([80, 160])
    assert result.years.profit_per_kw.tolist() == approx([0.04, 0.08])
    assert result.years.profit_per_kw_year.tolist() == approx([0.04 * 365, 0.08 * 183])
    assert result.months.profit_per_kw.to_dict() == approx(
        {pd.Period("2023-12"): 0.04, pd.Period("2024-01"): 0.08}
    )
    assert [month["profit_per_kw"] for month in result.summary["periods"]] == approx([0.04, 0.08])
    assert result.summary["cycles_per_day"] == result.summary["assets"]["unit"]["cycles_per_day"] == approx(1)
    # The spreads are 50, 70 and 30.
    assert result.years.tb2_capture.tolist() == approx([80 / 100, 160 / 200])
    assert result.summary["tb2_capture"] == approx(240 / 300)


def test_a_whole_year_is_not_scaled():
    data = table({"energy.da": np.tile([10] * 12 + [20] * 12, 366)}, zone="America/Chicago")
    (year,) = run(data, timezone="America/Chicago").summary["years"]
    assert not year["is_scaled"]
    assert year["profit_per_kw_year"] == year["profit_per_kw"]


def test_energy_against_reserves():
    data = {"energy.da": [10, 50], "spin.da": [8, 0], "spin.rt": [1, 2]}
    summary = run(data, battery(discharge_cost=5), MARKET, reserve_share={"spin": 0.5}).summary
    assert (summary["energy_revenue"], summary["reserve_revenue"]) == approx((40, 4))
    assert summary["energy_share"] == approx(40 / 44)
    assert summary["mean_award_mw"] == approx({"spin": 0.25})


def test_strategies_in_different_layers_share_one_base():
    real_time = 2 * PRICES - 10
    data = NEW_YEAR.assign(**{"energy.rt": real_time})
    bidding = {"strategy": {"name": "threshold", "buy": 15, "sell": 45}, "layers": ["rt"]}
    for settings in (bidding, {"strategy": "previous_day"}):
        summary = run(data, UNIT, **settings).summary
        assert summary["tb2_price"] == "energy.da"
        assert summary["tb2_capture"] == approx(summary["profit"] / 300)
    cells = {"case": {"bids": bidding, "plans": {"strategy": "previous_day"}}}
    compared = gridrules.compare(study(data, UNIT, workers=1), cells, figures="percent_of_perfect")
    assert noted(compared, "Compare profit or tb2_capture")


def test_a_gap_in_a_price_that_is_not_traded_stops_nothing():
    data = NEW_YEAR.assign(**{"energy.rt": PRICES})
    data.iloc[30, 0] = np.nan
    result = run(data, UNIT, layers=["rt"])
    assert result.summary["tb2_price"] == "energy.rt"
    assert noted(result, "TB2 capture is not measured on energy.da")


def test_a_day_from_noon_to_noon_is_one_day():
    assert run(table({"energy.da": [10, 50] * 12}, "2024-01-01 12:00")).summary["cycles_per_day"] == approx(
        12
    )


def test_a_hybrid_says_what_it_divides_by(cli, folder):
    assets = {"store": UNIT, "sun": {"device": "renewable", "power_mw": 3, "availability": 0.5}}
    done = cli("run", write_study(folder, assets=assets), "--verbose")
    assert "Profit per kW-year, over 5 MW in all" in done.stdout
    assert "over 5 MW, the sum of the assets' ratings: store 2, sun 3." in done.stderr


def test_a_result_of_the_first_release_has_years_and_months():
    result = gridrules.load(Path(__file__).with_name("saved") / "format-1/result")
    assert result.years.profit.tolist() == result.months.profit.tolist() == approx([114])


def test_a_plant_that_buys_back_reports_no_purchases():
    trades = run({"energy.da": [50], "energy.rt": [20]}, generator()).summary["assets"]["unit"]["energy"][
        "rt"
    ]
    assert (trades["bought_mwh"], trades["mean_price_bought"]) == (0, None)
    assert (trades["bought_back_mwh"], trades["mean_price_bought_back"]) == approx((10, 20))


def test_a_chp_plant_does_not_buy_and_sell_at_once():
    plant = chp(power_demand=4, steam_demand=5, buys_energy=True)
    data = {"energy.da": [26, 26], "reg_up.da": [40, 40]}
    result = run(data, plant, "caiso-dowling-2017")
    flows = result.schedule
    assert not np.minimum(flows["unit.energy.da.sold_mw"], flows["unit.energy.da.bought_mw"]).any()
    assert result.summary["assets"]["unit"]["energy"]["da"]["bought_mwh"] == 0
    assert result.profit == approx(run(data, plant | {"buys_energy": False}, "caiso-dowling-2017").profit)


def test_a_chp_plant_that_imports_reports_it():
    result = run({"energy.da": [1]}, chp(power_demand=4, steam_demand=0, buys_energy=True))
    assert result.summary["assets"]["unit"]["energy"]["da"]["bought_mwh"] == approx(4)


def test_a_benchmark_stands_beside_the_result(folder):
    given = {"name": "our plant", "profit": {2024: 14640, "2023-12": 3100, "2022": 5}}
    result = run(NEW_YEAR, UNIT, window="day", benchmark=given)
    assert result.summary["benchmark"] == {
        "name": "our plant",
        "figure": "profit",
        "periods": [
            {
                "period": "2023-12",
                "benchmark": 3100,
                "result": approx(2480),
                "ratio": approx(0.8),
                "is_scaled": True,
            },
            {
                "period": "2024",
                "benchmark": 14640,
                "result": approx(29280),
                "ratio": approx(2),
                "is_scaled": True,
            },
        ],
    }
    assert {"benchmark_outside", "benchmark_scaled"} <= codes(result)


def test_a_month_with_a_change_of_clocks_is_whole():
    data = table({"energy.da": np.resize([10, 20], 743)}, "2024-03-01", zone="America/Chicago")
    result = run(data, timezone="America/Chicago", benchmark={"profit_per_kw": {"2024-03": 1}})
    (march,) = result.summary["benchmark"]["periods"]
    assert (march["result"], march["is_scaled"]) == (approx(3.71), False)


@pytest.mark.parametrize(
    "text",
    [
        "month,profit\n2024-01,1500.5\n2024-02,\n",
        "Month;Profit\nJan 2024;1.500,5\n",
        'Our plant\n\nYear,Month,Profit\n2024,January,"$1,500.50"\n',
        "year,month,profit\n2024,2024-01-01,1500.5\n",
    ],
)
def test_a_benchmark_from_a_table_is_kept_in_the_saved_study(text, cli, folder):
    (folder / "real.csv").write_text(text)
    done = cli("run", write_study(folder, benchmark="real.csv"), "--out", "out")
    assert "1,500.50" in done.stdout
    assert "1,500.50" in (folder / "out/report.html").read_text()
    (folder / "real.csv").unlink()
    (period,) = gridrules.run("out/study.resolved.yaml").summary["benchmark"]["periods"]
    assert (period["period"], period["benchmark"]) == ("2024-01", 1500.5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({2024: 5}, "say whether these are profit or profit_per_kw"),
        ({"profit": {"2024-13": 5}}, "no year or month"),
        ({"profit": {"2024-01-01": 5}}, "no year or month"),
        ({"profit": {2024: "lots"}}, "should be a number"),
        ({"profit": {2024: 1, "2024": 2}}, "2024 is given twice"),
        ({"profit": {2024: 1}, "profit_per_kw": {2024: 1}}, "give one of"),
        ({"proft": {2024: 1}}, 'Did you mean "profit"?'),
        ([5], "should be the path of a table"),
        ("absent.csv", "there is no file"),
        ("month,revenue\n2024-01,5\n", "either profit or profit_per_kw"),
        ("day,profit\n2024-01-02,5\n", "has no column year or month"),
        ("month,profit\n2024-01-02,5\n", 'real.csv:2: "2024-01-02" is no month'),
        ("month,profit\n2024-01,5\n2024-01,6\n", "real.csv:3: 2024-01 is given twice"),
    ],
)
def test_a_bad_benchmark(given, message, folder):
    if "\n" in given:
        (folder / "real.csv").write_text(given)
    assert message in refusal(NEW_YEAR, benchmark="real.csv" if "\n" in given else given)


def steps_of(bridge):
    return {step["name"]: step["profit"] for step in bridge.summary["steps"]}


BRIDGED = {"energy.da": [10, 50, 10, 40, 0], "energy.rt": [10, 50, 10, 40, 0], "spin.da": [0, 0, 0, 0, 5]}


def test_a_bridge_worked_by_hand():
    data = BRIDGED | {"energy.rt": [10, 50, 10, 40, 0], "spin.rt": [0, 0, 0, 0, 8]}
    bridge = gridrules.bridge(study(data, battery(availability=0.25), WITH_FLEET))
    assert steps_of(bridge) == approx(
        {
            "ceiling": 70 + 8,
            "gaps between layers": 70 + 5,
            "share of reserves": 70 + 0.4 * 5,
            "cycling": 40 + 2,
            "availability": 0.25 * (70 + 5),
        }
    )
    assert bridge.table.change.iloc[1:].sum() == approx(18.75 - 78)
    assert noted(bridge, "The order of the steps affects their sizes")


def test_a_bridge_ends_at_the_strategy_on_the_typical_basis():
    data = table({"energy.da": PRICES, "energy.rt": PRICES[::-1], "spin.da": 1})
    own = study(data, battery(wear_price=1), WITH_FLEET, strategy="previous_day")
    steps = steps_of(gridrules.bridge(own))
    assert list(steps)[-2:] == ["availability", "foresight"]
    assert steps["foresight"] == approx(gridrules.run(own, basis="typical").profit)
    assert steps["availability"] == approx(gridrules.run(own, basis="typical", strategy=None).profit)
    assert steps["ceiling"] == approx(run(data, battery(), WITH_FLEET).profit)


def test_a_bridge_needs_the_shares():
    with pytest.raises(gridrules.InputError, match=r"reserve_share: \{spin: 0.1\}"):
        gridrules.bridge(study(BRIDGED, battery(), MARKET))


def test_a_bridge_over_unlike_days_says_so():
    data = [table({"energy.da": PRICES[:48]}), table({"energy.rt": PRICES[:24]})]
    assert "unlike_steps" in codes(gridrules.bridge(study(data, UNIT, gaps="skip")))


def test_the_bridge_command(cli, folder):
    path = write_study(folder)
    lines = cli("bridge", path, "--out", "out").stdout.splitlines()
    assert lines[7].split()[:2] == ["Ceiling", "100.00"]
    assert lines[7].endswith("#" * 24)
    assert lines[10].split()[:3] == ["Cycling", "-30.00", "70.00"]
    assert lines[10].endswith(" " * 17 + "-" * 7)
    saved = gridrules.load("out")
    assert saved.summary == json.loads(cli("bridge", path, "--json").stdout)
    assert saved.plot().data[0].x == (100, 0, 0, -30, 0, 70)
    assert pd.read_csv("out/bridge.csv").profit.tolist() == approx([100, 100, 100, 70, 70])
    saved.to_excel("bridge.xlsx")


def test_init_leads_with_the_typical_basis_where_it_can(cli, folder):
    frame = table({"energy.da": PRICES, "regulation.da": 5}, zone="America/New_York").rename_axis("time")
    frame[["energy.da"]].to_csv("energy.csv")
    frame.to_csv("nyiso.csv")
    cli("init", "energy.csv", "--out", "first.yaml")
    assert gridrules.run("first.yaml").summary["basis"] == "typical"
    cli("init", "nyiso.csv", "--out", "second.yaml")
    assert gridrules.run("second.yaml").summary["basis"] == "ceiling"
    text = (folder / "second.yaml").read_text()
    (folder / "second.yaml").write_text(
        text.replace("# basis", "basis").replace("# reserve_share", "reserve_share")
    )
    assert gridrules.run("second.yaml").summary["mean_award_mw"] == approx({"regulation": 0.1}, abs=0.02)
