"""What must hold for any asset and prices. Seeded, so a failure repeats."""

import numpy as np
import pytest
from pytest import approx

from helpers import battery, needs_cbc, random_battery, run, synthetic

RULESETS = ["energy-only", "pjm-byrne-2016", "miso-nguyen-2017", "caiso-byrne-2018", "caiso-dowling-2017"]
cases = pytest.mark.parametrize(("seed", "ruleset"), list(enumerate(RULESETS * 2)))


def value(seed, ruleset, scale=None, **settings):
    asset = random_battery(np.random.default_rng(seed))
    asset |= {name: asset[name] * factor for name, factor in (scale or {}).items()}
    return asset, run(synthetic(days=1, seed=seed), asset, ruleset, **settings)


@cases
def test_energy_balances_and_the_ledger_adds_up(seed, ruleset):
    asset, result = value(seed, ruleset)
    schedule = result.schedule
    dt = 24 / len(schedule)
    inflow = schedule["unit.withdrawal_mw"] + schedule.get("unit.deployed_down_mw", 0)
    outflow = schedule["unit.injection_mw"] + schedule.get("unit.deployed_up_mw", 0)
    soc = start = asset["initial_soc"] * asset["energy_mwh"]
    for into, out, reported in zip(inflow, outflow, schedule["unit.soc_mwh"], strict=True):
        soc = asset["hourly_retention"] ** dt * soc + dt * (
            into * asset["charge_efficiency"] - out / asset["discharge_efficiency"]
        )
        assert soc == approx(reported, abs=1e-6)
    assert soc == approx(start)
    assert result.ledger.amount.sum() == approx(result.profit)
    assert sum(month["profit"] for month in result.summary["periods"]) == approx(result.profit)


@cases
def test_doubling_the_asset_doubles_the_profit(seed, ruleset):
    doubled = dict.fromkeys(["charge_mw", "discharge_mw", "energy_mwh"], 2)
    assert value(seed, ruleset, doubled)[1].profit == approx(2 * value(seed, ruleset)[1].profit, rel=1e-6)


@cases
def test_more_products_never_earn_less(seed, ruleset):
    assert value(seed, ruleset)[1].profit >= value(seed, ruleset, products=["energy"])[1].profit - 1e-6


@cases
def test_a_larger_store_never_earns_less(seed, ruleset):
    # Without standing loss, which a larger store would have more of.
    asset = random_battery(np.random.default_rng(seed)) | {"hourly_retention": 1}
    small, large = (run(synthetic(1, seed), asset | {"energy_mwh": mwh}, ruleset).profit for mwh in (2, 3))
    assert large >= small - 1e-6


@needs_cbc
@cases
def test_highs_and_cbc_agree(seed, ruleset):
    assert value(seed, ruleset, solver="cbc")[1].profit == approx(
        value(seed, ruleset, solver="highs")[1].profit, rel=1e-6
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_equals_a_search_over_whole_charges(seed):
    prices = np.random.default_rng(seed).integers(-20, 100, 12)
    best = {0: 0.0}
    for price in prices:
        moves = [(soc + move, cash - move * price) for soc, cash in best.items() for move in (-1, 0, 1)]
        best = {
            level: max(cash for soc, cash in moves if soc == level) for level, _ in moves if 0 <= level <= 3
        }
    assert run({"energy.da": prices}, battery(energy_mwh=3)).profit == approx(best[0])


def test_warm_windows_equal_separate_studies_when_coefficients_change():
    random = np.random.default_rng(1)
    data = {
        "energy.da": random.uniform(0, 60, 72),
        "regulation.da": random.uniform(0, 20, 72),
        "deployed_up": random.uniform(0, 0.5, 72),
    }
    days = [
        run(data, ruleset="miso-nguyen-2017", start=day, end=day).profit
        for day in ("2024-01-01", "2024-01-02", "2024-01-03")
    ]
    assert run(data, ruleset="miso-nguyen-2017", window="day").profit == approx(sum(days))
