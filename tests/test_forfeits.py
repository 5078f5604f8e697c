"""Direct orders keep no gain from trading ahead what could never be delivered. The cases are worked by hand."""

import numpy as np
import pytest
from pytest import approx

from gridrules.plugin import CashFlow, SettlementRule, hookimpl
from helpers import DEVICES, battery, codes, custom, generator, ordering, run, table


def forfeits(result):
    return {line: amount for line, amount in result.lines.items() if line.endswith(".forfeit")}


def reversed_later(mw, layer="rt"):
    return ordering(("energy.da", np.array(mw)), (f"energy.{layer}", -np.array(mw)))


def test_a_position_that_could_be_delivered_keeps_its_gain_and_the_rest_does_not():
    data = {"energy.da": [50, 60, 50, 10], "energy.rt": [20] * 4}
    fair = run(data, battery(initial_soc=1), **reversed_later([1, 0, 0, -1]))
    assert (fair.profit, forfeits(fair), "traded_ahead" in codes(fair)) == (approx(40), {}, False)
    greedy = run(data, battery(initial_soc=1), **reversed_later([1, 1, 1, -1]))
    assert (greedy.profit, forfeits(greedy)) == (approx(50), approx({"energy.da.forfeit": -60}))
    assert greedy.summary["layer_gap_profit"] == approx(50)
    assert greedy.profit == approx(greedy.summary["perfect_foresight_profit"])


def test_the_opening_charge_may_be_sold_ahead_only_if_it_is_really_spent():
    data = {"energy.da": [50, 50], "energy.rt": [20, 20]}
    assert run(data, battery(initial_soc=1), **ordering(("energy.da", [1, 0]))).profit == approx(50)
    assert run(data, battery(initial_soc=1), **reversed_later([1, 0])).profit == approx(0, abs=1e-6)


def test_a_position_carries_over_the_end_of_a_month():
    data = table({"energy.da": [10, 20, 20, 50], "energy.rt": [20] * 4}, start="2024-01-31 22:00")
    result = run(data, **reversed_later([-1, 0, 0, 1]))
    assert (result.profit, forfeits(result)) == (approx(40), {})


def test_each_month_is_judged():
    data = table({"energy.da": [50] * 8, "energy.rt": [20] * 8}, start="2024-01-31 20:00")
    assert run(data, **reversed_later([1] * 8)).profit == approx(30)


def test_with_three_layers_a_gain_is_forfeited_once_and_at_the_price_that_reversed_it():
    data = {"energy.da": [50] * 2, "energy.fmm": [30] * 2, "energy.rt": [45] * 2}
    for layer in ("fmm", "rt"):
        assert run(data, **reversed_later([1, 1], layer)).profit == approx(
            0 if layer == "fmm" else -30, abs=1e-6
        )


def test_a_virtual_bid_forfeits_nothing():
    data = {"energy.da": [50] * 2, "energy.rt": [20] * 2}
    result = run(data, DEVICES["virtual"], "ercot", **reversed_later([1] * 8))
    assert (result.profit, forfeits(result)) == (approx(60), {})


def test_a_reserve_that_the_initial_charge_backs_is_paid_in_full():
    data = {"rrs.da": [10] * 3, "energy.rt": [30] * 3}
    result = run(data, battery(initial_soc=1), "ercot", **ordering(("rrs.da", 1)))
    assert (result.profit, forfeits(result)) == (approx(30), {})


def test_a_reserve_backed_only_by_later_energy_is_delivered_and_earns_what_foresight_could():
    data = {"rrs.da": [10] * 3, "energy.rt": [0] * 3}
    orders = ordering(
        ("rrs.da", [0] * 4 + [1] * 4 + [0] * 4), ("energy.rt", [-0.75] * 4 + [0] * 4 + [0.75] * 4)
    )
    result = run(data, battery(initial_soc=0.25), "ercot", **orders)
    assert (result.lines["rrs.da"], forfeits(result)) == (approx(10), approx({"rrs.da.forfeit": -7.5}))
    assert result.summary["shortfall"]["steps"] == 0


def test_a_direct_order_may_lean_on_what_a_plan_ordered():
    def body(desk):
        steps = range(3)
        desk.order("energy", "da", range(1, 2), 1)
        forecast = {"energy.da": np.array([10.0, 50, 60]), "energy.rt": np.array([20.0, 20, 20])}
        desk.deliver(desk.plan(steps, forecast))

    result = run({"energy.da": [10, 50, 60], "energy.rt": [20] * 3}, **custom(body))
    assert (result.profit, forfeits(result)) == (approx(40), {})


@pytest.mark.parametrize(("initial_soc", "mw"), [(1, [0, -0.01, 0, -0.01]), (0, [0.01, 0, 0.01, 0])])
def test_a_small_direct_order_does_not_free_a_plan_from_the_rule(initial_soc, mw):
    def body(desk):
        desk.order("energy", "da", range(4), mw)
        desk.deliver(desk.plan(range(4), {"energy.da": np.full(4, 50.0), "energy.rt": np.full(4, 20.0)}))

    result = run(
        {"energy.da": [50] * 4, "energy.rt": [20] * 4}, battery(initial_soc=initial_soc), **custom(body)
    )
    assert result.profit == approx(0, abs=1e-6)


def test_a_plan_goes_round_an_order_that_could_never_be_delivered():
    def body(desk):
        desk.order("energy", "da", range(1), 3)
        desk.deliver(desk.plan(range(2), {"energy.da": np.full(2, 50.0), "energy.rt": np.full(2, 60.0)}))

    result = run({"energy.da": [50] * 2, "energy.rt": [60] * 2}, **custom(body))
    assert (result.profit, result.summary["shortfall"]["steps"]) == (approx(-30), 0)


def test_a_plant_may_sell_ahead_what_it_could_have_made():
    data = {"energy.da": [50] * 2, "energy.rt": [20] * 2}
    assert run(data, generator(), **reversed_later([10, 10])).profit == approx(600)
    assert run(data, generator(), **reversed_later([15, 15])).profit == approx(600)


@pytest.mark.parametrize("real_time", [20, 80])
def test_under_gross_settlement_a_plant_never_gains_by_falling_short(real_time):
    data = {"energy.da": [50, 50], "energy.rt": [real_time] * 2, "availability": [0, 0]}
    ruleset = {"extends": "energy-only", "netting": "gross", "timezone": "UTC"}
    result = run(data, {"device": "renewable", "power_mw": 1}, ruleset, **ordering(("energy.da", 1)))
    assert result.profit == approx(2 * min(0, 50 - real_time))


def test_a_reserve_that_no_position_backs_is_forfeited_once():
    data = {"spin.da": [10] * 3, "spin.fmm": [0] * 3, "energy.rt": [0] * 3}
    orders = ordering(("spin.da", np.repeat([0, 1, 0], 12)), ("energy.rt", np.repeat([-1, 0, 1], 12)))
    result = run(data, ruleset="caiso", **orders)
    assert (result.lines["spin.da"], forfeits(result)) == (approx(10), approx({"spin.da.forfeit": -10}))


def test_a_plant_is_not_docked_for_a_wind_that_failed_but_its_luck_is_pointed_out():
    data = {"energy.da": [50, 50], "energy.rt": [20, 20], "availability": [0, 0]}
    result = run(data, {"device": "renewable", "power_mw": 1}, **ordering(("energy.da", 1)))
    assert (result.profit, forfeits(result), "above_ceiling" in codes(result)) == (approx(60), {}, True)


def test_a_plan_follows_on_from_a_direct_order_before_it():
    def body(desk):
        desk.order("energy", "da", range(1), 1)
        desk.dispatch(range(2))
        desk.deliver(desk.plan(range(2, 4), {"energy.da": np.array([50.0, 10])}, [("energy", "da")]))

    result = run(
        {"energy.da": [60, 30, 50, 10], "energy.rt": [20, 30, 20, 10]}, battery(initial_soc=1), **custom(body)
    )
    assert (result.profit, forfeits(result)) == (approx(50), {})


def test_plans_that_each_count_on_the_same_charge_are_judged():
    def body(desk):
        forecast = {"energy.da": np.array([60.0, 50])}
        for plan in [desk.plan(range(hour, hour + 2), forecast, [("energy", "da")]) for hour in range(3)]:
            desk.commit(plan, "da", plan.span[:1])
        desk.dispatch(range(4))

    assert run(
        {"energy.da": [50] * 4, "energy.rt": 20}, battery(initial_soc=1), **custom(body)
    ).profit == approx(50)


def test_a_plant_may_not_sell_ahead_below_its_minimum_load():
    data = {"energy.da": [50] * 2, "energy.rt": 20}
    assert run(data, generator(min_power_mw=8), **reversed_later([5, 8])).profit == approx(8 * 30)


def test_a_reserve_that_falls_short_is_not_docked_again_where_nothing_was_traded_later():
    data = {"reg_up.da": [10] * 4, "energy.da": 30, "energy.rt": 30}
    result = run(data, battery(initial_soc=1), "ercot", **ordering(("reg_up.da", 1)))
    assert (forfeits(result), "shortfall" in codes(result)) == ({}, True)


@pytest.mark.parametrize("side", [1, -1])
def test_a_plugin_s_fee_is_taken_off_the_gain(side):
    class Fee(SettlementRule):
        def cash_flows(self, market):
            trade = market.trades["energy", "da"]
            yield CashFlow("fee", trade.sold + trade.bought, -5)

    class Plugin:
        @hookimpl
        def gridrules_settlement_rules(self):
            return {"fee": Fee}

    orders = reversed_later([side] * 4)
    orders["plugins"].append(Plugin())
    ruleset = {"extends": "energy-only", "timezone": "UTC", "rules": {"fee": {"use": "fee"}}}
    result = run(
        {"energy.da": [40 + 30 * side] * 4, "energy.rt": 40}, battery(initial_soc=0.5), ruleset, **orders
    )
    assert forfeits(result) == approx({"energy.da.forfeit": -100})
