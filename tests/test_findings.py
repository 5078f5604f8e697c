"""What a report and the terminal say first, against figures worked by hand."""

import html
import json
import re

import pytest
from pytest import approx

import gridrules
from gridrules.plugin import CashFlow, SettlementRule, hookimpl
from gridrules.registry import Registry
from gridrules.report.colours import source_colours
from gridrules.report.names import Names
from gridrules.report.numbers import spoken
from gridrules.results.glossary import Glossary
from gridrules.studies.study import CheckedStudy
from gridrules_plugins.devices import Battery
from helpers import ROOT, battery, chp, run, study, synthetic, table, write_study
from projects import TWO_PRICES, project, years_of

# The unit battery earns 40 and then 60.
TWO_CYCLES = {"energy.da": [10, 50, 20, 80]}
STANDBY = {
    "extends": "energy-only",
    "market": "Atlantis",
    "currency": "EUR",
    "inputs": {"deployed_down": 0},
    "titles": {"standby": "fast standby"},
    "products": {"standby": {"kind": "reserve", "direction": "down", "layers": ["da"]}},
    "rules": {"reserves": {"use": "reserve_settlement"}, "room": {"use": "net_headroom"}},
}


def text_of(result):
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", result._page())
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def charts_of(result):
    page = result._page()
    charts = json.loads(re.search(r'(?s)type="application/json">(.*?)</script>', page)[1])
    titles = re.findall(r'class="chart" role="img" aria-label="(.*?)"', page)
    return {html.unescape(title): chart["data"] for title, chart in zip(titles, charts, strict=True)}


def bars(traces, along="y"):
    return {trace["name"]: trace[along] for trace in traces}


@pytest.mark.parametrize(
    ("value", "currency", "text"),
    [
        (53_214_567.89, "USD", "$53.2M"),
        (999_600, "EUR", "€1.00M"),
        (-1_250_000_000, "GBP", "-£1.25bn"),
        (152_731.02, "NOK", "153,000 NOK"),
        (38_650_000, None, "38.7M"),
        (1958.4, "AUD", "A$1,958"),
        (99.96, "USD", "$100"),
        (52.39, "USD", "$52.4"),
        (-0.001, "USD", "$0.00"),
    ],
)
def test_money_in_a_sentence(value, currency, text):
    assert spoken(value, currency) == text


def test_a_run_says_what_earns_how_much_from_what():
    # Energy earns 100, and costs 10 to discharge. In the last hour it discharges, so it has 2 MW of room downward.
    result = run(
        TWO_CYCLES | {"standby.da": [0, 0, 0, 12.5]}, battery(discharge_cost=5), STANDBY, timezone="UTC"
    )
    assert result.lines == approx({"energy.da": 100, "standby.da": 25, "discharge_cost": -10})
    text = text_of(result)
    assert "The 1 MW, 1-hour battery in Atlantis earns €115 on 1 Jan 2024." in text
    assert f"€{115 / 1000 * 366 * 6:.0f} per kW-year, scaled from 4 h" in text
    assert "Net revenue is €125: 80% from energy and 20% from fast standby" in text
    assert "€10.0 in discharging cost" in text
    assert "Fast standby, day-ahead 25.00 20.0%" in text
    assert "ceiling basis, which no real asset earns" in text
    assert "100.0% of perfect" not in text and "Of perfect foresight" not in text


def test_each_year_is_given_and_cents_go():
    data = years_of({"energy.da": [TWO_PRICES, [10] * 12 + [20] * 12]}, 2022, 2023)
    text = text_of(run(data, battery(power_mw=100, energy_mwh=200)))
    # 200 MWh a day at 40, and then at 10.
    assert "100 MW, 2-hour battery earns 3.65M" in text
    assert "29.2 in 2022 and 7.30 in 2023" in text
    assert "2,920,000 730,000 3,650,000" in text and "000.00" not in text


def test_a_loss_is_called_one():
    strategy = {"name": "threshold", "buy": 15, "sell": 90}
    text = text_of(run(TWO_CYCLES, strategy=strategy))
    assert "battery loses 10.0 on" in text and "-10% of the 100 that perfect foresight would" in text


def test_a_plant_leads_with_its_saving():
    # Power costs 25 a MWh. The site needs 1 MW, and the other 9 earn 75 more than they cost.
    plant = chp(power_demand=1, steam_demand=0)
    first = run({"energy.da": [100, 100]}, plant)._findings()[0]
    assert first.startswith("The 10 MW CHP plant saves 1,350 on")
    assert "That is 593 per kW-year, scaled from 2 h." in first  # 0.135 a kW, in 2 of 8,784 hours
    assert "Profit goes from -50.0 to 1,300" in first


def test_a_comparison_of_plants_leads_with_the_saving_where_that_ranks_them():
    # A MWh costs 25, and the site needs 1 MW. The other 9 sell for 100 day-ahead, or for 50 in real time.
    plant = study({"energy.da": [100, 100], "energy.rt": [50, 50]}, chp(power_demand=1, steam_demand=0))
    layers = {"layers": [["da"], ["rt"]]}
    assert gridrules.compare(plant, layers)._findings()[0] == (
        "Saving: highest at 1,350 (layers = da), and lowest at 450 (layers = rt). "
        "That is against taking no part in the market, with a profit of -50.0."
    )
    assert gridrules.compare(plant, layers, against="layers")._findings()[0].startswith("Change in profit")
    other_sites = gridrules.compare(plant, {"assets.unit.power_demand": [1, 2]}, layers=["da"])
    assert other_sites._findings()[0].startswith("Profit: highest at 1,300")


def test_the_costs_of_the_example_do_not_pass_for_a_quote():
    def report(per_kwh):
        capital = {"cells": {"asset": "unit", "per_kw": 351, "per_kwh": per_kwh}, "grid": {"amount": 9}}
        return text_of(gridrules.appraise(project(years=1, capital=capital)))

    assert "per kWh are the example's" in report(211)
    assert "per kWh are the example's" not in report(250)


def test_a_plugin_gives_titles_and_a_ruleset_overrules_them():
    class Fee(SettlementRule):
        titles = {"fee": "membership fee", "levy": "a levy"}

        def cash_flows(self, market):
            return [CashFlow("fee", 1, -1), CashFlow("levy", 1, -2)]

    class Sand(Battery):
        titles = {"sand": "sand store"}

    with pytest.warns(UserWarning, match="shadows"):

        class Old(Battery):
            titles: list[str] = ["a field of its own"]

    class Plugin:
        @hookimpl
        def gridrules_settlement_rules(self):
            return {"fee": Fee}

        @hookimpl
        def gridrules_devices(self):
            return {"sand": Sand, "old": Old}

    ruleset = {"extends": "energy-only", "titles": {"levy": "state levy"}, "rules": {"fee": {"use": "fee"}}}
    assets = {"a": battery(device="sand", discharge_cost=1), "b": battery(device="old", titles=["x"])}
    text = text_of(run(TWO_CYCLES, ruleset=ruleset, assets=assets, timezone="UTC", plugins=[Plugin()]))
    assert "1-hour sand store (a) and 1 MW, 1-hour old (b) earn" in text
    assert "16.0 in state levy, 8.00 in membership fee and 2.00 in discharging cost" in text


def test_every_built_in_product_has_a_title_and_a_colour_of_its_own():
    seen, registry = {}, Registry()
    for path in (ROOT / "rulesets").glob("*.yaml"):
        glossary = Glossary.of(CheckedStudy.of(study(synthetic(), ruleset=path.stem), registry))
        colours = source_colours(Names({"glossary": vars(glossary)}))
        assert len(set(colours.values())) == len(glossary.products)
        assert glossary.products.keys() - glossary.titles.keys() <= {"energy", "regulation"}
        assert all(seen.setdefault(name, colour) == colour for name, colour in colours.items())


def test_a_product_keeps_its_colour_when_others_are_left_out():
    def colour(products):
        result = run(synthetic(), battery(initial_soc=0.5), "ercot", products=products, layers=["da"])
        found = {each["name"]: each["marker"]["color"] for each in charts_of(result)["Profit by day"]}
        return found["Responsive reserve"]

    assert colour(["rrs"]) == colour(["energy", "reg_down", "rrs"])


def test_a_short_study_is_by_day_and_reserves_are_stacked_under_their_prices():
    data = table({"energy.da": TWO_PRICES + [10] * 12 + [30] * 12, "standby.da": [0] * 47 + [3]})
    result = run(data, ruleset=STANDBY, timezone="UTC")
    assert bars(charts_of(result)["Profit by day"]) == {
        "Energy": [40, 20],
        "Fast standby": [0, 6],
        "Profit": [40, 26],
    }
    prices, held = (each for each in result.plot().data if each.legendgroup == "Fast standby")
    assert (prices.y[-1], prices.stackgroup, held.y[-1]) == (3, None, -2) and held.stackgroup


def test_a_report_has_the_bridge_to_its_own_figure(cli, folder):
    path = write_study(folder, basis="typical")
    done = cli("run", path, "--out", "out")
    assert (
        "The profit is 70% of the ceiling of 100. The largest step down is for cycling: 30.0." in done.stdout
    )
    saved = gridrules.load("out")
    assert charts_of(saved)["From the ceiling to this figure"][0]["x"] == [100, -30, 70]
    assert saved.summary == json.loads(cli("run", path, "--json").stdout)
    cli("run", path, "--out", "out", "--force", "--no-bridge")
    assert not (folder / "out/bridge.json").exists()


def test_a_ceiling_is_bridged_only_to_limits_of_its_own():
    assert gridrules.run(study(TWO_CYCLES), bridge=True)._bridge is None
    halved = gridrules.run(study(TWO_CYCLES, battery(availability=0.5)), bridge=True)
    assert charts_of(halved)["From the ceiling to this figure"][0]["x"] == [100, -50, 50]


def test_a_bridge_that_fails_loses_no_result():
    data = table({"energy.da": TWO_PRICES, "energy.rt": [20] * 10 + [None] + [20] * 13})
    result = gridrules.run(study(data, basis="typical"), bridge=True)
    assert result.profit == approx(40)
    assert "There is no bridge" in text_of(result) and "energy.rt" in text_of(result)


def test_a_ceiling_over_other_days_is_not_quoted():
    data = table({"energy.da": TWO_PRICES * 3, "energy.rt": [*TWO_PRICES, *[None] * 24, *TWO_PRICES]})
    result = gridrules.run(study(data, battery(availability=0.05), basis="typical", gaps="skip"), bridge=True)
    text = text_of(result)
    assert "of the ceiling" not in text
    assert text.index("cover different days") < text.index("From the ceiling to this figure")


def test_a_store_that_serves_demand_is_not_said_to_lose_it():
    first = run({"energy.da": [10, 50]}, battery(power_demand=0.5))._findings()[0]
    assert "the site of the 1 MW, 1-hour battery has a net cost of 10.0" in first


def test_sources_with_one_title_both_count():
    ruleset = STANDBY | {"titles": {"standby": "energy"}}
    text = text_of(run(TWO_CYCLES | {"standby.da": [0, 0, 0, 12.5]}, ruleset=ruleset, timezone="UTC"))
    assert "80% from energy and 20% from energy" in text


def test_a_product_that_the_first_case_lacks_is_all_gain():
    written = study(TWO_CYCLES | {"standby.da": [0, 0, 0, 12.5]}, ruleset=STANDBY, timezone="UTC")
    vary = {"products": [["energy"], ["energy", "standby"]]}
    result = gridrules.compare(written, vary, figures="products", against="products")
    assert bars(charts_of(result)["Change in profit by product"], "x")["Fast standby"] == [0, 25]


def test_a_comparison_is_not_misled_by_names_or_by_a_key_set_twice():
    key = "assets.shared.energy_mwh"
    vary = {"size": {"small": {key: 0.5}}, key: [1]}
    result = gridrules.compare(
        study(TWO_CYCLES, assets={"shared": battery()}), vary, figures="assets.shared.profit"
    )
    assert result._findings()[0] == "Shared: profit: about 100 in every case that has it."
    assert "varied_twice" in {note.code for note in result.notes}


def test_an_appraisal_gives_its_verdict_and_what_would_turn_it():
    data = years_of({"energy.da": [TWO_PRICES, [10] * 12 + [20] * 12]}, 2022, 2023)
    capital = {"plant": {"amount": 10_000}}
    result = gridrules.appraise(
        project(battery(availability=0.05), data, years=2, capital=capital), bridge=True
    )
    # In twelve hours it moves 0.6 MWh: 8,760 in one year and 2,190 in the other.
    text = text_of(result)
    assert "is worth building, though it would not be if every year were like 2023" in text
    assert "the NPV over 2 years is 950 at 0%" in text
    assert "8.76 per kW in year 1 and 2.19 in year 2" in text
    assert "the NPV would be -5,620; with those of 2022, 7,520" in text
    assert charts_of(result)["From the ceiling to this figure"][0]["x"] == [14_600, -5840, 8760]


def test_a_comparison_says_what_changed_and_draws_every_figure():
    cases = {"as is": {}, "worn": {"assets.unit.discharge_cost": 45, "assets.unit.energy_mwh": 0.5}}
    result = gridrules.compare(study(TWO_CYCLES), {"design": cases}, figures=["profit", "cycles"])
    charts, text = charts_of(result), text_of(result)
    assert (charts["Profit"][0]["y"], charts["Cycles"][0]["y"]) == ([100, 12.5], [2, 1])
    assert bars(charts["The revenue stack"], "x") == {
        "Energy": [100, 35],
        "Discharging cost": [0, -22.5],
        "Profit": [100, 12.5],
    }
    assert "assets.unit.energy_mwh 1 0.5" in text and "assets.unit.discharge_cost default 45" in text
    assert "highest at 100 (design = as is), and lowest at 12.5 (design = worn)" in text


def test_the_terminal_answers_first_and_folds_routine_notes(cli, folder):
    path = write_study(folder, data=[synthetic()], assets={"a": battery(), "b": battery()}, layers=["da"])
    brief, whole = cli("run", path), cli("run", path, "--verbose")
    assert brief.stdout == whole.stdout and brief.stdout.startswith("The 1 MW, 1-hour battery (a) and")
    notes = gridrules.run(path).notes
    routine = [note for note in notes if note.severity == "info"]
    assert routine and not any(note in brief.stderr for note in routine)
    assert f"--verbose shows {len(routine)} routine note" in brief.stderr
    assert all(note in whole.stderr for note in notes)
    warnings = [line for line in brief.stderr.splitlines() if line.startswith("warning: ")]
    assert len(warnings) == len(notes) - len(routine) > 2
    assert "synthetic" in warnings[0] and "scaled" in warnings[-1]


def test_many_warnings_of_one_kind_stand_as_one_beside_the_answer():
    result = gridrules.compare(study({"energy.da": [0, 9] * 12}), {"assets.unit.energy_mwh": [1, 2, 3]})
    top, rest = text_of(result).split("The revenue stack")
    assert (top.count("times a day"), rest.count("times a day")) == (1, 2) and "2 more like this" in top


def test_a_warning_on_the_data_is_beside_the_answer():
    gappy = table({"energy.da": [10, None, 20, 80]})
    text = text_of(result := run(gappy, gaps="previous"))
    filled = next(note for note in result.notes if note.code == "gaps_filled")
    assert text.index("Before you rely on this") < text.index(filled) < text.index("Profit by hour")
