"""The compiled model against Pyomo's own reading of it, and what is shared between studies."""

import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import gridrules
from gridrules.model import linear
from gridrules.model.linear import Formulas, NotLinearRowError, Rows, Symbols
from gridrules.plugin import ConstraintRule, hookimpl
from gridrules.solve import programs
from gridrules.testing import checks
from gridrules.testing.trial import Trial
from gridrules_plugins.devices.storage import Battery
from helpers import battery, rises, run, study, synthetic, write_study


def parts():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6), initialize=0)
    model.held = pyo.Var(initialize=2.5)
    model.held.fix()
    model.p = pyo.Param(range(4), mutable=True, initialize=1)
    model.own = pyo.Param(mutable=True, initialize=1.5)
    model.named = pyo.Expression(range(10_000))
    return model


def number_like(model, random, depth):
    """Above zero, and with no free variable."""
    if not depth:
        leaves = [*model.p.values(), model.own, model.held, 2, np.float64(0.25)]
        return leaves[random.integers(len(leaves))]
    a, b = (number_like(model, random, random.integers(depth)) for _ in range(2))
    forms = [lambda: a + b, lambda: a * b, lambda: a / b, lambda: a**2, lambda: pyo.sqrt(a), lambda: abs(-a)]
    return forms[random.integers(len(forms))]()


def linear_like(model, random, depth):
    if not depth:
        return model.x[int(random.integers(6))]
    a, b = (linear_like(model, random, random.integers(depth)) for _ in range(2))
    c = number_like(model, random, random.integers(3))

    def named():
        free = next(each for each in model.named.values() if each.expr is None)
        free.expr = a
        return free

    forms = [
        *(lambda: a + b, lambda: a - b, lambda: -a, lambda: c - a, lambda: a + b - a, named),
        *(
            lambda: c * a,
            lambda: (a + c) * c,
            lambda: a / c,
            lambda: pyo.quicksum([a, c, 3 * b]),
            lambda: 0 * a + c,
        ),
    ]
    return forms[random.integers(len(forms))]()


@pytest.mark.parametrize("seed", range(6))
def test_rows_have_the_values_that_pyomo_gives(seed, monkeypatch):
    monkeypatch.setattr(linear, "BATCH", 64)
    model, random = parts(), np.random.default_rng(seed)
    expressions = [linear_like(model, random, random.integers(5)) for _ in range(200)] + [0, 7.5, model.p[1]]
    symbols = Symbols(model.p.values())
    rows = Rows(expressions, symbols)
    for _ in range(2):
        for member in [*model.p.values(), *model.x.values()]:
            member.value = random.uniform(0.5, 2)
        values = np.array([pyo.value(each) for each in [*model.p.values(), *symbols.derived]])
        x = np.array([variable.value for variable in symbols.variables])
        expected = [pyo.value(each) for each in expressions]
        for own in (rows, rows.given(values[:2] + 1).given(values[:2])):
            assert own.times(own.coefficients(values), x) + own.constants(values) == approx(expected)


def test_terms_that_cancel_leave_no_entry():
    m = parts()
    rows = Rows(
        [m.x[3] + m.p[0] * m.x[1] - m.x[1] * m.p[0] + m.x[2] + m.x[3]], symbols := Symbols(m.p.values())
    )
    assert [variable.index() for variable in symbols.variables] == [3, 2]
    assert list(rows.coefficients(np.ones(4))) == [2, 1]


@pytest.mark.parametrize(
    "form", [lambda x: x[0] * (x[1] + 1), lambda x: 1 / x[0], lambda x: x[0] ** 2, lambda x: abs(x[0])]
)
def test_the_row_that_is_not_linear_is_found(form, monkeypatch):
    monkeypatch.setattr(linear, "BATCH", 4)
    m = parts()
    with pytest.raises(NotLinearRowError) as caught:
        Rows([2 * m.x[0]] * 6 + [3 + form(m.x), m.x[1]], Symbols([]))
    assert caught.value.row == 6


def coefficients_of(expression, model):
    rows = Rows([expression], Symbols(model.p.values()))
    return list(rows.coefficients(np.full(4, 0.5)))


@pytest.mark.parametrize(
    ("kept", "depth"), [(lambda m: 2 - m.own, 60), (lambda m: 1 - m.p[0], 20), (lambda m: 0.5, 200)]
)
def test_a_state_written_as_one_deep_expression(kept, depth):
    m = parts()
    level = m.x[0]
    for _ in range(depth):
        level = level * kept(m) + m.x[1]
    assert coefficients_of(level, m) == approx([0.5**depth, 2], rel=1e-5, abs=0)


def test_constants_are_added_before_they_are_multiplied():
    m = parts()
    assert coefficients_of((m.own + 1e9 - 1e9 * m.held / 2.5) * (1e9 * m.own - 1.5e9 + 1) * m.x[0], m) == [
        1.5
    ]
    assert list(Formulas.of([np.inf * (2 - m.own)], Symbols([])).fixed) == [np.inf]


def test_a_square_with_a_factor_of_zero_is_linear():
    m = parts()
    assert coefficients_of(0 * m.x[0] ** 2 + 3 * m.x[0], m) == [3]


class Outage(ConstraintRule):
    """No sale in the 401st step, which no short stretch would show."""

    def constrain(self, block, market):
        block.outage = pyo.Constraint(expr=market.position.injection[400] <= 0)


class HalfFull(ConstraintRule):
    """Keeps to half of the capacity, which it reads from the store's own variables."""

    def constrain(self, block, market):
        soc = market.operation.schedule["soc_mwh"]
        most = soc[0].upper if isinstance(soc[0].upper, float) else 0
        block.half = pyo.Constraint(market.steps.index, rule=lambda _, t: soc[t] <= most / 2)


class HalfFullByName(ConstraintRule):
    """The same, through the model's blocks."""

    def constrain(self, block, market):
        soc = block.parent_block().device.soc_mwh
        block.half = pyo.Constraint(market.steps.index, rule=lambda _, t: soc[t] <= soc[t].ub / 2)


class Capped(Battery):
    """Holds at most 1.5 MWh, by a test on its capacity."""

    def build(self, block, position):
        operation = super().build(block, position)
        if isinstance(self.energy_mwh, float):
            block.soc_mwh.setub(min(1.5, self.energy_mwh))
        return operation


class Careless(Capped):
    """Lists a field that it cannot take as a parameter."""

    as_parameters = ("energy_mwh",)


class Plugins:
    @hookimpl
    def gridrules_constraint_rules(self):
        return {"outage": Outage, "half_full": HalfFull, "half_full_by_name": HalfFullByName}

    @hookimpl
    def gridrules_devices(self):
        return {"capped": Capped, "careless": Careless}


def with_rule(name):
    return {"extends": "energy-only", "rules": {name: {"use": name}}}


def test_a_model_that_does_not_repeat():
    prices = np.tile([90.0, 10.0], 300)
    result = run({"energy.da": prices}, ruleset=with_rule("outage"), plugins=[Plugins()], timezone="UTC")
    assert result.profit == approx(rises(prices) - 80)


@pytest.fixture
def composed(monkeypatch):
    """The models that are built."""
    made, compose = [], programs.compose
    monkeypatch.setattr(
        programs, "compose", lambda *given, **more: made.append(given) or compose(*given, **more)
    )
    return made


def profits_by_capacity(base, capacities):
    vary = {"assets.unit.energy_mwh": capacities}
    cells = gridrules.compare(base, vary, plugins=[Plugins()], workers=1).summary["cells"]
    return [cell["profit"] for cell in cells]


CHEAP_THEN_DEAR = {"energy.da": [10.0] * 4 + [50.0] * 4}


@pytest.mark.parametrize("solver", ["highs", "dynamic"])
def test_capacities_share_one_model(composed, solver):
    base = study(CHEAP_THEN_DEAR, battery(initial_soc=0.25), solver=solver)
    assert profits_by_capacity(base, [2, 1, 4]) == approx([60, 30, 120])
    assert len(composed) == 1


@pytest.mark.parametrize(
    ("ruleset", "device", "expected"),
    [
        (with_rule("half_full"), "battery", [20, 80, 40]),
        (with_rule("half_full_by_name"), "battery", [20, 80, 40]),
        ("energy-only", "capped", [40, 60, 60]),
    ],
)
def test_a_plugin_that_reads_the_capacity_gets_each_number(ruleset, device, expected, caplog):
    base = study(CHEAP_THEN_DEAR, battery(device=device), ruleset, timezone="UTC")
    assert profits_by_capacity(base, [1, 4, 2]) == approx(expected)
    assert not caplog.records


@pytest.mark.parametrize("strategy", ["perfect_foresight", "previous_day"])
def test_each_capacity_earns_what_it_would_alone(strategy):
    asset = battery(
        device="flywheel", initial_soc=0.4, min_soc=0.1, max_cycles_per_day=1, charge_efficiency=0.9
    )
    base = study(synthetic(days=2), asset, "ercot", strategy=strategy, layers=["da"])
    alone = [gridrules.run(base, **{"assets.unit.energy_mwh": mwh}).profit for mwh in (1, 3)]
    assert profits_by_capacity(base, [1, 3]) == approx(alone, rel=1e-9)


def test_the_conformance_suite_catches_a_misused_parameter():
    checks.resized_equals_plain(Trial(battery(energy_mwh=4), "energy-only", ()))
    with pytest.raises(AssertionError, match="as_parameters"):
        checks.resized_equals_plain(
            Trial(battery(device="careless", energy_mwh=4), "energy-only", [Plugins()])
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "unwanted"), [("auto", ["scipy", "numba", "loky"]), ("dynamic", ["scipy.stats"])]
)
def test_a_small_study_imports_only_what_it_uses(folder, solver, unwanted):
    code = (
        f"import sys, gridrules; print(gridrules.run('study.yaml').profit, sys.modules.keys() & {unwanted})"
    )
    write_study(folder, solver=solver)
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "100.0 set()\n"
    )
