"""Ageing models, against hand working and BLAST-Lite; and additions to a store."""

import numpy as np
import pytest
from pytest import approx

import gridrules
from gridrules.documents.setting import Setting
from gridrules.life.capacity import Capacity
from gridrules.plugin import Ageing, Use
from gridrules.registry import Registry
from gridrules.studies.fading import asset_from
from gridrules.testing import AgeingConformance, ageing_checks
from gridrules_plugins.ageing.cycle_life import counted_cycles
from helpers import battery

REGISTRY = Registry()
IDLE = [0.5] * 24
ONE_CYCLE = [0, 0.25, 0.5, 0.75, *[1] * 9, 0.75, 0.5, 0.25, *[0] * 8]
TWO_CYCLES = [0, 0.25, 0.5, 0.75, 1, 1, 1, 0.75, 0.5, 0.25, 0, 0] * 2
LIFE = {"name": "rainflow", "per_year": 0.01, "cycle_life": {0.25: 64_000, 1: 4000}, "end_of_life": 0.8}
WARRANTY = {"name": "table", "by_cycles": {365: {1: 0.96, 11: 0.76}, 730: {1: 0.92, 11: 0.52}}}


class TestBuiltIn(AgeingConformance):
    models = ["lfp", {"name": "linear", "per_year": 0.01, "per_cycle": 1e-5}, LIFE, WARRANTY]


def daily(day, cycles=None):
    soc = np.array([*day * 365, day[0]], dtype=float)
    return Use(soc, 1.0, 24 * np.arange(365), np.abs(np.diff(soc)).sum() / 2 if cycles is None else cycles)


def life(use, years, **store):
    """The MWh that each year opens with, of a store built with 100."""
    setting = Setting(battery(energy_mwh=100, **store), {(): "the store"})
    capacity, found = Capacity(asset_from(setting, REGISTRY)[1], 100), []
    for year in range(1, years + 1):
        if year > 1:
            capacity.age(use)
        capacity.open(year)
        found.append(capacity.mwh)
    return found


@pytest.mark.parametrize(
    ("day", "blast_lite"),
    [
        (IDLE, [98.90, 97.43, 96.30, 95.42, 94.67]),
        (ONE_CYCLE, [97.60, 92.42, 87.55, 83.43, 79.76]),
        (TWO_CYCLES, [95.93, 86.72, 78.36, 71.59, 65.84]),
    ],
)
def test_lfp_is_within_three_tenths_of_a_point_of_blast_lite(day, blast_lite):
    left = life(daily(day), 21, ageing="lfp")
    assert [left[year] for year in (1, 5, 10, 15, 20)] == approx(blast_lite, abs=0.3)


def test_lfp_at_rest_by_hand():
    rate = 83_700 * np.exp(-(5_210 + 3_560 * 0.1233) / 308.15)
    left = life(daily(IDLE), 3, ageing={"name": "lfp", "temperature_c": 35})
    assert left[2] == approx(100 * (1 - rate * 730**0.526))


def test_lfp_wears_with_cycles_that_no_step_shows():
    rate = (4.38e-8 + 1.68e-7 * 2 / 24) * np.exp(2_190 / 298.15)
    resting, regulating = (life(daily(IDLE, cycles), 2, ageing="lfp")[1] for cycles in (0, 365))
    assert resting - regulating == approx(100 * rate * 365**0.828)


def test_linear_counts_cycles_on_the_capacity_as_built():
    model = {"name": "linear", "per_year": 0.1, "per_cycle": 0.1 / 365}
    assert life(daily(ONE_CYCLE), 3, ageing=model) == approx([100, 80, 62])


@pytest.mark.parametrize(
    ("cycles", "left"), [(0, [96, 94]), (365, [96, 94]), (547.5, [94, 91]), (730, [92, 88])]
)
def test_a_table_is_read_at_the_years_rate_of_cycling(cycles, left):
    assert life(daily(IDLE, cycles), 3, ageing=WARRANTY)[1:] == approx(left)


def test_a_single_table_holds_at_any_rate():
    assert life(daily(TWO_CYCLES), 3, ageing={"name": "table", "capacity": [0.9, 0.85]}) == approx(
        [100, 90, 85]
    )


def test_rainflow_counts_the_standards_example():
    depths, counts = counted_cycles(Use(np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2.0]), 1, np.array([0]), 0))
    assert {d: counts[depths == d].sum() for d in depths} == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


def test_rainflow_counts_every_change_of_charge():
    random = np.random.default_rng(0)
    for _ in range(50):
        soc = random.integers(0, 5, random.integers(2, 40)) / 4
        depths, counts = counted_cycles(Use(soc, 1, np.array([0]), 0))
        assert depths @ counts == approx(np.abs(np.diff(soc)).sum() / 2)


@pytest.mark.parametrize(
    ("use", "life_used"),
    [
        (daily(ONE_CYCLE), 365 / 4000),
        # Counted by the day, each of these would be one full half cycle and two of half the depth.
        (daily([0.5, 0, 1, *[0.5] * 21]), 364.5 / 4000 + 1 / 16_000),
        (daily([0, 0.5, *[0] * 22]), 365 / 16_000),
        (daily([0, 0.125, *[0] * 22]), 365 / 128_000),
        (daily(IDLE, cycles=100), 400 / 64_000),
    ],
)
def test_rainflow_by_hand(use, life_used):
    loss = 1 + 20 * life_used
    assert life(use, 3, ageing=LIFE) == approx([100, 100 - loss, 100 - 2 * loss])


@pytest.mark.parametrize("model", TestBuiltIn.models)
def test_an_idle_battery_still_ages(model):
    assert (np.diff(life(daily(IDLE), 4, ageing=model)) < 0).all()


def test_after_an_augmentation_the_old_cells_stay_old():
    table = {"name": "table", "capacity": [0.9, 0.88, 0.87, 0.86]}
    left = life(daily(ONE_CYCLE), 5, ageing=table, augmentation=[{"year": 3, "energy_mwh": 5, "per_kwh": 0}])
    assert left == approx([100, 90, 88 + 5, 87 + 4.5, 86 + 4.4])


@pytest.mark.parametrize("level", [{"keep_mwh": 85}, {"keep_share": 0.85}])
def test_a_capacity_is_kept_until_its_last_year(level):
    plan = level | {"until_year": 4, "per_kwh": 0}
    left = life(daily(IDLE), 5, ageing={"name": "linear", "per_year": 0.1}, augmentation=plan)
    assert left == approx([100, 90, 85, 85, 85 - 10 - 0.5 - 1.05])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"name": "linear", "per_year": 0.25}, "faded to nothing by year 5"),
        ({"name": "table", "capacity": [0.9, 0.8]}, "the table ends at year 2"),
        ({"name": "table", "capacity": [1, 0.9]}, "starts at the end of year 1"),
        ({"name": "table", "capacity": [97, 95]}, "did you mean 0.97?"),
        ({"name": "table", "capacity": [0.9, 0.95]}, "rises in year 2"),
        ({"name": "table", "by_cycles": {200: {9: 0.8}}}, "max_cycles_per_year: 200"),
        (LIFE | {"cycle_life": {0.8: 5000}}, "depth of 1.00, and cycle_life stops at 0.8"),
        (LIFE | {"cycle_life": {0.5: 10, 1: 20}}, "deeper cycles cannot last longer"),
        (LIFE | {"cycle_life": {80: 5000}}, "did you mean 0.8?"),
    ],
)
def test_bad_input(model, message):
    with pytest.raises(gridrules.InputError, match=message):
        life(daily(ONE_CYCLE), 6, ageing=model)


def faulty(losses):
    return type(
        "Faulty", (Ageing,), {"losses": lambda self, cells, use: losses(cells, use), "__module__": __name__}
    )()


def _remembering():
    calls = []
    return lambda cells, use: calls.append(0) or {"all": 0.001 * len(calls)}


@pytest.mark.parametrize(
    ("check", "losses"),
    [
        ("fades_but_lasts", lambda cells, use: {"all": 2.0 * (cells.years + 1)}),
        ("fades_but_lasts", lambda cells, use: {"all": 0.1 / (cells.years + 1)}),
        ("fades_but_lasts", lambda cells, use: 0.1),
        ("fades_but_lasts", lambda cells, use: {"all": float("nan")}),
        ("fades_but_lasts", lambda cells, use: {"all": 1 / 0}),
        ("ages_at_rest", lambda cells, use: {"all": 1e-5 * (cells.cycles + use.cycles)}),
        ("ages_at_rest", lambda cells, use: {"all": 0.02}),
        ("cycling_never_helps", lambda cells, use: {"all": (cells.years + 1) * (0.02 - 1e-5 * use.cycles)}),
        ("cycling_adds_up", lambda cells, use: {"all": 0.01 * (cells.years + 1) + 5e-5 * use.cycles}),
        (
            "indifferent_to_step",
            lambda cells, use: {"all": (cells.years + 1) * (0.01 + 1e-6 * (use.soc > 0.9).sum())},
        ),
        ("indifferent_to_step", lambda cells, use: {"all": (cells.years + 1) * 1e-6 * use.soc.sum()}),
        ("keeps_no_state", _remembering()),
    ],
)
def test_the_suite_catches_a_faulty_model(check, losses):
    tolerance = [0.01] if check == "indifferent_to_step" else []
    with pytest.raises((AssertionError, gridrules.InputError)):
        getattr(ageing_checks, check)(faulty(losses), 10, *tolerance)
