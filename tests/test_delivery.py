"""Orders, clearing and delivery, on cases worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import gridrules
from gridrules.plugin import CashFlow, ConstraintRule, Product, SettlementRule, Trade, hookimpl, per_step
from gridrules_plugins.devices.storage import Battery
from helpers import (
    DEVICES,
    ROOT,
    SOLVERS,
    battery,
    chp,
    codes,
    custom,
    generator,
    noted,
    ordering,
    refusal,
    run,
    study,
    table,
    tampering,
)

GROSS = {"extends": "energy-only", "netting": "gross"}
WIND = {"device": "renewable", "power_mw": 1}
THRESHOLD = {"name": "threshold", "buy": 20, "sell": 50}


def column(result, name):
    return list(result.schedule[f"unit.{name}"])


def test_limits_clear_at_the_true_price_and_orders_add_up_to_a_curve():
    orders = [("energy.rt", -1, 20), ("energy.rt", 0.5, 50), ("energy.rt", 0.25, 70)]
    result = run({"energy.rt": [20, 21, 10, 50, 49, 70]}, battery(energy_mwh=4), **ordering(*orders))
    assert column(result, "soc_mwh") == approx([1, 1, 2, 1.5, 1.5, 0.75])
    assert result.profit == approx(-30 + 25 + 52.5)
    assert "shortfall" not in codes(result)


def test_a_reserve_offer_clears_only_at_its_limit_or_above():
    result = run(
        {"rrs.da": [4, 5, 9], "energy.rt": [0] * 3},
        battery(initial_soc=1),
        "ercot",
        **ordering(("rrs.da", 1, 5)),
    )
    assert (column(result, "rrs.da.sold_mw")[::4], result.profit) == ([0, 1, 1], approx(14))


@pytest.mark.parametrize("ruleset", ["energy-only", GROSS], ids=["net", "gross"])
@pytest.mark.parametrize(("real_time", "profit"), [(80, -30), (20, 0)])
def test_an_empty_store_that_sells_ahead_bears_the_loss_and_keeps_no_gain(ruleset, real_time, profit):
    data = {"energy.da": [50, 50], "energy.rt": [real_time] * 2}
    result = run(data, ruleset=ruleset, timezone="UTC", **ordering(("energy.da", [1, 0])))
    assert (result.profit, result.summary["shortfall"]) == (approx(profit), approx({"steps": 1, "mwh": 1}))
    assert ("traded_ahead" in codes(result)) == (real_time < 50)


@pytest.mark.parametrize("real_time", [80, 20])
def test_a_purchase_that_cannot_be_taken_is_sold_at_the_last_price(real_time):
    """The plan counts on a load of 1 MW to make room in a full store, and there is none."""

    def body(desk):
        steps = range(2)
        plan = desk.plan(
            steps, {"load": np.array([1.0, 0]), "energy.da": np.array([1.0, 9])}, [("energy", "da")]
        )
        desk.deliver(plan)

    data = {"energy.da": [50, 50], "energy.rt": [real_time] * 2, "load": [0, 0]}
    ruleset = GROSS | {"simultaneous": "forbid"}
    result = run(data, battery(initial_soc=1, power_demand="load"), ruleset, timezone="UTC", **custom(body))
    assert result.lines["energy.da.shortfall"] == approx(real_time - 50) == result.profit
    assert column(result, "shortfall_mw") == approx([1, 0])


def test_energy_gives_way_before_a_reserve_and_nothing_is_bought_to_keep_one():
    data = {"energy.da": [30] * 3, "reg_up.da": [10] * 3, "deployed_up": [0, 0.5, 0.5]}
    orders = ordering(("energy.da", [1, 0, 0]), ("reg_up.da", 1))
    result = run(data, battery(power_mw=2, energy_mwh=1.5, initial_soc=1), "ercot", **orders)
    # Each MW needs 1 MWh left at the end of its hour, after what it has deployed.
    assert column(result, "energy.da.sold_mw") == approx([0.5, 0, 0])
    assert column(result, "reg_up.da.sold_mw") == approx([1, 2 / 3, 4 / 9])
    assert column(result, "energy.da.bought_mw") == [0, 0, 0]


@pytest.mark.parametrize(
    ("ruleset", "later", "earned"),
    [("miso", "spin.rt", 2 * 20 - 35), ("caiso", "spin.fmm", 20)],
    ids=["bought back", "earns nothing"],
)
def test_a_reserve_that_is_not_delivered(ruleset, later, earned):
    data = {"spin.da": [20, 20], later: [35, 35], "energy.rt": [0, 0], "availability": [1, 0]}
    result = run(data, WIND | {"offers_reserves": True}, ruleset, **ordering(("spin.da", 1)))
    assert (result.profit, result.summary["shortfall"]["mwh"]) == approx((earned, 1))


def test_a_reserve_falls_short_only_in_the_steps_that_it_must_and_on_every_line():
    data = [
        table({"regulation.rt": [10], "regulation_performance.rt": [2], "energy.rt": [0]}),
        table({"availability": [1] * 9 + [0.5] * 3}, step="5min"),
    ]
    inputs = {"performance_score": 1, "mileage_ratio": 3, "deployed_up": 0, "deployed_down": 0}
    orders = ordering(("energy.rt", 0.5), ("regulation.rt", 0.5))
    result = run(
        [{"path": data[0], "step": "1h"}, data[1]],
        WIND | {"offers_reserves": True},
        "pjm",
        inputs=inputs,
        **orders,
    )
    held_mwh = 0.5 * 0.75 + 0.25 * 0.25
    assert (result.lines["regulation.capability"], result.lines["regulation.performance"]) == approx(
        (10 * held_mwh, 6 * held_mwh)
    )


@pytest.mark.parametrize(("availability", "hours"), [([1, 1, 1, 0], 3), ([0, 1, 1, 1], 3), ([1] * 4, 4)])
def test_a_price_for_a_whole_block_is_paid_for_the_hours_delivered(availability, hours):
    package = ROOT / "examples/block-market/src/gridrules_block_market/__init__.py"
    data = [
        {"path": table({"restoration_up.block": [80]}), "step": "4h"},
        table({"availability": availability}),
    ]
    ruleset = {
        "extends": "block-market",
        "deployed_energy": "unsettled",
        "rules": {"restoration": None, "containment": {"product": "restoration_up"}},
    }
    orders = ordering(("restoration_up.block", 1))
    orders["plugins"].append(package)
    assert run(data, WIND | {"offers_reserves": True}, ruleset, **orders).profit == approx(20 * hours)


def test_surplus_is_sold_above_its_cost_within_the_connection():
    data = {"energy.rt": [50, 5, 10, 50], "availability": [0.6, 1, 1, 1]}
    result = run(
        data, WIND | {"variable_cost": 10}, site={"connection_mw": 0.8}, **ordering(("energy.rt", 0.25))
    )
    assert column(result, "injection_mw") == approx([0.6, 0.25, 0.25, 0.8])
    assert (result.summary["surplus_mwh"], result.summary["shortfall"]["steps"]) == (approx(0.9), 0)


def test_a_generator_is_not_run_on_a_price_that_nobody_foresaw():
    assert run({"energy.rt": [500, 500]}, DEVICES["generator"], **ordering()).profit == 0


def test_a_ramp_is_kept_as_the_store_runs_out():
    asset = battery(power_mw=3, energy_mwh=6, initial_soc=1, ramp_mw_per_hour=1)
    result = run({"energy.rt": [10] * 5}, asset, **ordering(("energy.rt", 3)))
    flow = np.subtract(column(result, "injection_mw"), column(result, "withdrawal_mw"))
    assert (flow[0], np.abs(np.diff(flow)).max(), min(column(result, "soc_mwh"))) == approx(
        (3, 1, 0), abs=1e-6
    )


def test_orders_name_their_asset_and_mix_with_plans_and_bids():
    def body(desk):
        desk.order("energy", "rt", range(1), -1, asset="b")
        desk.dispatch(range(1))
        desk.wait_until(1)
        assert (desk.charge_mwh("a"), desk.charge_mwh("b")) == (0, 1)
        desk.order("energy", "rt", range(1, 2), -0.5, asset="a")
        desk.deliver(desk.plan(range(1, 4), {"energy.rt": np.array([20.0, 90, 30])}))

    result = run({"energy.rt": [10, 20, 90, 30]}, assets={"a": battery(), "b": battery()}, **custom(body))
    assert {name: asset["profit"] for name, asset in result.summary["assets"].items()} == approx(
        {"a": 35, "b": 80}
    )

    def bid_then_plan(desk):
        desk.bid(range(2), 10, 500)
        desk.wait_until(2)
        desk.deliver(desk.plan(range(2, 4), {"energy.rt": np.array([90.0, 30])}))

    result = run({"energy.rt": [10, 20, 90, 30]}, **custom(bid_then_plan))
    assert (result.profit, int(result.bids.buy_1.count())) == (approx(80), 2)


def test_the_desk_keeps_back_what_a_limit_or_a_dispatch_would_give_away():
    seen = []

    def body(desk):
        desk.order("energy", "rt", range(2), -1, 15)
        desk.dispatch(range(2))
        for step in (0, 1):
            desk.wait_until(step)
            seen.append([desk.charge_mwh(), *desk.awarded("energy", "rt", range(2))])

    run({"energy.rt": [10, 20]}, **custom(body))
    np.testing.assert_array_equal(seen, [[0, np.nan, np.nan], [1, -1, np.nan]])


def test_a_view_of_the_orders_cannot_be_moved_on_in_time():
    def body(desk):
        desk.order("energy", "rt", range(2), -1, 15)
        start, later = (int(time.timestamp()) for time in desk.times)
        [seen] = desk._orders.seen_at(start).seen_at(later).cleared(range(2)).values()
        assert list(seen) == [0, 0]
        desk.dispatch(range(2))

    assert run({"energy.rt": [10, 20]}, **custom(body)).profit == approx(-10)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda desk: desk.order("energy", "da", range(1), 1), "within one award"),
        (lambda desk: desk.order("energy", "da", range(4), 1, [1, 1, 2, 2]), "within one award"),
        (lambda desk: desk.order("rrs", "da", range(4), -1), "would buy rrs.da"),
        (lambda desk: desk.order("rss", "da", range(4), 1), 'Did you mean "rrs.da"'),
        (lambda desk: desk.order("energy", "rt", range(4), 1, asset="unt"), 'Did you mean "unit"'),
        (lambda desk: desk.order("energy", "rt", range(4), np.nan), "MW as one number"),
        (lambda desk: desk.order("energy", "rt", range(4), 1, [1, 2]), "limit as one number"),
        (lambda desk: desk.order("energy", "rt", range(99), 1), "range of one or more steps below 8"),
        (
            lambda desk: (desk.wait_until(0), desk.order("energy", "da", range(4), 1)),
            "after its bids were due",
        ),
        (
            lambda desk: (desk.dispatch(range(4)), desk.order("energy", "rt", range(4), 1)),
            "after it was dispatched",
        ),
        (lambda desk: desk.plan(range(4), steady_over="hour"), "is no layer"),
    ],
)
def test_a_bad_order_is_refused(body, message):
    assert message in refusal(
        {"energy.da": [1, 2], "energy.rt": [1, 2], "rrs.da": [1, 2]}, ruleset="ercot", **custom(body)
    )


def test_dispatching_step_by_step_equals_dispatching_all_at_once():
    data = [
        table({"energy.da": [30, 30]}),
        table({"energy.rt": [10, 90, 20, 80, 5, 70, 15, 60]}, step="15min"),
    ]

    def profit(size, asset):
        def body(desk):
            desk.order("energy", "da", range(8), 0.4)
            desk.order("energy", "rt", range(8), 5, 50)
            for first in range(0, 8, size):
                desk.dispatch(range(first, min(first + size, 8)))

        return run(data, asset, "ercot", **custom(body)).profit

    for asset in (battery(initial_soc=1), DEVICES["generator"]):
        assert [profit(1, asset), profit(3, asset)] == approx([profit(8, asset)] * 2)


@pytest.mark.parametrize("netting", ["gross", "net"])
def test_an_unforeseen_call_changes_nothing_before_it(netting):
    def schedule(called):
        data = {
            "energy.da": [30] * 48,
            "energy.rt": [30] * 48,
            "reg_up.da": [10] * 48,
            "deployed_up": [0] * 44 + [called] * 4,
        }
        asset, ruleset = battery(energy_mwh=8, initial_soc=0.125), {"extends": "ercot", "netting": netting}
        result = run(data, asset, ruleset, strategy="previous_day", site={"import_mw": 0.25})
        return result.schedule.filter(like="unit.").drop(columns="unit.shortfall_mw", errors="ignore")

    quiet, called = schedule(0), schedule(1)
    assert np.allclose(quiet[: 4 * 44], called[: 4 * 44])
    assert called["unit.reg_up.da.sold_mw"].sum() < quiet["unit.reg_up.da.sold_mw"].sum() == approx(4 * 24)


def test_a_step_is_not_delivered_in_the_light_of_an_order_placed_after_it():
    def first_steps(later_mw):
        def body(desk):
            desk.wait_until(2)
            desk.order("energy", "rt", range(2, 4), later_mw)
            desk.dispatch(range(24))

        asset = battery(power_mw=2, energy_mwh=40, initial_soc=0.5, ramp_mw_per_hour=0.5)
        asset |= {"power_demand": 0.5, "power_flexibility": 1}
        return column(run({"energy.rt": [30] * 24}, asset, **custom(body)), "served_power_mw")[:2]

    assert first_steps(2) == approx(first_steps(-2))


def test_a_plan_made_within_an_hour_keeps_that_hour_s_mode():
    prices = [0, 0, 90, 90] + [90] * 4
    data = table({"energy.rt": prices, "mine": prices}, step="15min")

    def body(desk):
        desk.dispatch(range(2))
        desk.wait_until(2)
        desk.deliver(desk.plan(range(2, 8), {"energy.rt": np.full(6, 90.0)}))

    result = run(data, generator(min_power_mw=4), **custom(body))
    assert (column(result, "injection_mw"), result.summary["shortfall"]["steps"]) == ([0] * 4 + [10] * 4, 0)


def test_an_award_that_holds_beyond_the_steps_committed_is_ordered_whole():
    def body(desk):
        plan = desk.plan(range(8), {"energy.da": np.full(8, 90.0)}, [("energy", "da")])
        desk.commit(plan, "da", range(1))
        desk.commit(plan, "unused")
        desk.dispatch(range(8))

    result = run({"energy.da": [90] * 2, "energy.rt": 90}, generator(), "ercot", **custom(body))
    assert column(result, "energy.da.sold_mw") == approx([10] * 4 + [0] * 4)


def test_a_plan_that_cannot_sell_its_surplus_does_not_waste_it():
    def body(desk):
        desk.order("energy", "rt", range(2), [-1, -0.25])
        desk.dispatch(range(2))
        desk.deliver(desk.plan(range(2, 6), {"energy.da": np.full(4, 100.0)}, [("energy", "da")]))

    data = {"energy.da": [100] * 6, "energy.rt": [10, 10] + [100] * 4}
    assert column(run(data, battery(charge_efficiency=0.8), **custom(body)), "soc_mwh")[-1] == approx(1)


def test_where_no_energy_trades_later_a_plan_makes_good_the_store_s_real_charge():
    def body(desk):
        first, second = desk.days
        desk.order("regulation", "rt", first[:12], 1)
        desk.dispatch(first)
        desk.deliver(desk.plan(second, {"energy.da": np.full(len(second), 30.0)}, [("energy", "da")]))

    data = {"energy.da": [30] * 48, "regulation.rt": 10, "regulation_performance.rt": 0}
    inputs = {"deployed_up": 0.25, "deployed_down": 0}
    result = run(data, battery(initial_soc=0.5), "pjm", inputs=inputs, **custom(body))
    assert (result.lines["energy.da"], column(result, "soc_mwh")[-1]) == approx((-0.25 * 30, 0.5))


def test_flexible_demand_is_not_placed_by_prices_that_were_unknown():
    """With no sales ordered, fuel is all that counts; and its price is known only after each hour."""

    def served(last_price):
        data = {
            "energy.rt": [0] * 24,
            "gas": [3] * 23 + [last_price],
            "steam_demand": [5] * 24,
            "power_demand": [0] * 24,
        }
        asset = chp(fuel_price_per_mmbtu="gas", steam_flexibility=0.5)
        return column(run(data, asset, **ordering()), "steam_mw")[:23]

    assert served(0.1) == approx(served(90))


def test_a_missed_forecast_of_flexible_demand_is_made_up_the_next_day():
    prices = [90] * 12 + [10] * 12
    data = {"energy.rt": prices * 4, "load": [1] * 24 + [1] * 12 + [0] * 12 + [1] * 48}
    asset = battery(power_mw=2, energy_mwh=0.01, power_demand="load", power_flexibility=0.5)
    result = run(data, asset, strategy={"name": "rolling", "every": "1d"})
    served = result.schedule["unit.served_power_mw"].resample("D").sum()
    # On the second morning it puts off 6 MWh, for an afternoon whose demand never comes.
    assert list(served[:3]) == approx([24, 6, 30])
    assert served.sum() == approx(sum(data["load"]))
    assert noted(result, "could not keep daily_power_demand 1 time, first on 2024-01-02")


def test_a_forecast_that_is_impossible_does_not_stop_the_run_and_a_truth_that_is_does():
    asset = chp(operating_region=[[2, 1], [9, 1], [9, 9], [2, 9]])
    data = {"energy.da": [30] * 48, "steam_demand": [5] * 48, "power_demand": [2] * 48}
    assert column(run(data, asset, strategy="previous_day"), "steam_mw") == approx([5] * 48)
    data["steam_demand"][30] = 9.5
    with pytest.raises(
        gridrules.SolveError, match=r"At 2024-01-02 06:00 UTC delivery is infeasible.*steam_demand"
    ):
        run(data, asset, strategy="previous_day")


class Cap(ConstraintRule):
    def constrain(self, block, market):
        block.cap = pyo.Constraint(market.steps.index, rule=lambda _, t: market.position.injection[t] <= 0.25)


class Toll(SettlementRule):
    def cash_flows(self, market):
        yield CashFlow("toll", market.position.withdrawal, -3)


class Lots(Product):
    """Sold in whole lots of 0.3 MW, so that an award is an expression."""

    is_energy = True

    def trade(self, block, intervals, first):
        block.lots = pyo.Var(intervals.index, within=pyo.NonNegativeIntegers)
        block.bought = pyo.Var(intervals.index, within=pyo.NonNegativeReals)
        return Trade(0.3 * per_step(block.lots), per_step(block.bought))


class Worn(Battery):
    """Pays 8 for each MWh that it gives above half a MW, and may claim 2 for each that it takes."""

    def build(self, block, position):
        operation, index = super().build(block, position), position.steps.index
        block.hard = pyo.Var(index, within=pyo.NonNegativeReals)
        block.is_hard = pyo.Constraint(index, rule=lambda b, t: b.hard[t] >= position.injection[t] - 0.5)
        block.claimed = pyo.Var(index, within=pyo.NonNegativeReals)
        block.is_taken = pyo.Constraint(index, rule=lambda b, t: b.claimed[t] <= position.withdrawal[t])
        costs = [CashFlow("wear", per_step(block.hard), -8), CashFlow("rebate", per_step(block.claimed), 2)]
        return replace(operation, costs=costs)


class Extras:
    @hookimpl
    def gridrules_constraint_rules(self):
        return {"cap": Cap}

    @hookimpl
    def gridrules_settlement_rules(self):
        return {"toll": Toll}

    @hookimpl
    def gridrules_products(self):
        return {"lots": Lots}

    @hookimpl
    def gridrules_devices(self):
        return {"worn": Worn}


@pytest.mark.parametrize(
    ("asset", "rules", "profit"),
    [
        (battery(), {"rules": {"mine": {"use": "cap"}}}, -10 + 0.25 * (60 + 70)),
        (battery(), {"rules": {"mine": {"use": "toll"}}}, -13 + 60),
        (
            battery(),
            {"products": {"energy": {"kind": "lots", "layers": ["rt"]}}, "simultaneous": "forbid"},
            -10 + 0.9 * 60,
        ),
        (battery(device="worn"), {}, -10 + 2 + 60 - 4),
    ],
    ids=["limit", "cost", "product", "variable"],
)
def test_a_plugin_has_its_say_under_bids(asset, rules, profit):
    ruleset = {"extends": "energy-only", "timezone": "UTC"} | rules
    result = run({"energy.rt": [10, 60, 70]}, asset, ruleset, [Extras()], strategy=THRESHOLD)
    assert result.profit == approx(profit)


def test_a_plugin_that_counts_on_whole_days_works_under_a_daily_plan():
    class Evening(ConstraintRule):
        def constrain(self, block, market):
            block.off = pyo.Constraint(expr=market.position.injection[20] <= 0)

    class Plugin:
        @hookimpl
        def gridrules_constraint_rules(self):
            return {"evening": Evening}

    ruleset = {"extends": "energy-only", "timezone": "UTC", "rules": {"mine": {"use": "evening"}}}
    prices = ([10] * 20 + [90, 50, 10, 10]) * 2
    result = run({"energy.da": prices}, battery(), ruleset, [Plugin()], strategy="previous_day", window="day")
    assert result.profit == approx(40)


def test_the_charge_carries_over_skipped_days_for_a_strategy_and_its_ceiling():
    prices = [10] * 24 + [np.nan] * 24 + [100] * 24
    result = run({"energy.rt": prices}, strategy=THRESHOLD, gaps="skip", window="all")
    assert (result.profit, result.summary["perfect_foresight_profit"]) == approx((90, 90))
    full = run(
        {"energy.rt": [100] * 24 + prices[24:]}, battery(initial_soc=1), strategy=THRESHOLD, gaps="skip"
    )
    assert full.profit == approx(100)

    def day_by_day(desk):
        for day in desk.days:
            desk.wait_until(day.start)
            desk.order("energy", "rt", range(day.start, day.start + 1), 1 if desk.charge_mwh() else -1)
            desk.dispatch(day)

    assert run({"energy.rt": prices}, gaps="skip", **custom(day_by_day)).profit == approx(90)


def test_a_filled_gap_shows_neither_a_bid_nor_a_forecast_what_follows_it():
    for after in (0, 200):
        result = run({"energy.rt": [30, np.nan, after]}, strategy=THRESHOLD, gaps="interpolate")
        assert (list(result.schedule["energy.rt"]), column(result, "soc_mwh")[1]) == ([30, 30, after], 0)
    assert "gaps_held" in codes(result)
    seen = []

    def look(desk):
        for step in (2, 3):
            desk.wait_until(step)
            seen.append(desk.published("energy.rt", range(1, 2))[0])
        desk.dispatch(range(4))

    run({"energy.rt": [30, np.nan, 200, 0]}, gaps="interpolate", **custom(look))
    np.testing.assert_array_equal(seen, [np.nan, 30])


def test_a_plan_made_ahead_starts_from_where_the_store_is_really_heading():
    def body(desk):
        first, second = desk.days
        desk.order("energy", "da", range(1), 1)
        desk.dispatch(first)
        desk.wait_until(second.start, "da")
        desk.deliver(desk.plan(second))

    result = run({"energy.da": [30] * 48}, battery(initial_soc=1), **custom(body))
    assert (column(result, "soc_mwh")[23], column(result, "soc_mwh")[-1]) == approx((0, 1))


def test_a_plan_made_ahead_does_not_know_how_today_will_end():
    def tomorrow(called):
        def body(desk):
            first, second = desk.days
            desk.order("reg_up", "da", first, 0.2)
            desk.dispatch(first)
            desk.wait_until(second.start, "da")
            desk.deliver(desk.plan(second, markets=[("energy", "da")]))

        data = {
            "energy.da": [30] * 48,
            "reg_up.da": [5] * 48,
            "deployed_up": [0.1] * 12 + [called] * 12 + [0] * 24,
        }
        return sum(
            column(
                run(data, battery(energy_mwh=8, initial_soc=0.5), "ercot", **custom(body)),
                "energy.da.bought_mw",
            )
        )

    assert [tomorrow(0), tomorrow(1)] == approx([24 * 0.2 * 0.1] * 2)


def test_replanning_does_not_let_a_middle_layer_sell_the_same_charge_again():
    data = {
        "energy.fmm": [50] * 6,
        "energy.rt": [20] * 6,
        "dear": np.arange(60, 54, -1),
        "cheap": range(20, 26),
    }
    strategy = {"name": "rolling", "forecast": {"energy.fmm": "dear", "energy.rt": "cheap"}}
    result = run(data, battery(initial_soc=1), strategy=strategy)
    assert np.cumsum(
        np.subtract(column(result, "energy.fmm.sold_mw"), column(result, "energy.fmm.bought_mw"))
    ).max() == approx(1)


def test_a_break_in_the_plans_does_not_let_a_layer_sell_the_same_charge_again():
    def body(desk):
        for hour in (0, 2, 4):
            forecast = {"energy.da": np.array([60.0, 50]), "energy.rt": np.array([20.0, 20])}
            desk.commit(desk.plan(range(hour, hour + 2), forecast), "da", range(hour, hour + 1))
            desk.order(
                "energy", "rt", range(hour, hour + 1), -desk.awarded("energy", "da", range(hour, hour + 1))
            )
            desk.dispatch(range(hour, hour + 2))

    result = run({"energy.da": [50] * 6, "energy.rt": [20] * 6}, battery(initial_soc=1), **custom(body))
    assert column(result, "energy.da.sold_mw") == approx([1, 0, 0, 0, 0, 0])


def test_the_closing_charge_is_valued_beside_the_profit():
    result = run(
        {"energy.rt": [90] * 24 + [10, 40] * 12}, battery(energy_mwh=2, initial_soc=0.25), strategy=THRESHOLD
    )
    assert (result.profit, result.summary["closing_charge_value"]) == approx((45 - 20, 1.5 * 25))
    lossy = run({"energy.rt": [90, 70]}, battery(initial_soc=1, charge_efficiency=0.8), strategy=THRESHOLD)
    assert lossy.summary["closing_charge_value"] == approx(-80 / 0.8)
    assert run({"energy.rt": [10, 90]}).summary["closing_charge_value"] == 0


def test_a_strategy_says_what_it_cannot_use():
    data = {"energy.rt": [10, 90], "rrs.da": [5, 5]}
    assert noted(run(data, ruleset="ercot", strategy=THRESHOLD), "no orders for unit in rrs.da,")
    assets = {"unit": battery(), "bet": DEVICES["virtual"]}
    data = {"energy.da": [10, 90] * 24, "energy.rt": [20, 70] * 24}
    rolling, daily = (
        run(data, ruleset="ercot", assets=assets, strategy=s)
        for s in ({"name": "rolling", "every": "1d"}, "previous_day")
    )
    assert [note.partition(",")[0] for note in rolling.notes if note.code == "not_traded"] == [
        "rolling places no orders for bet in energy.da"
    ]
    assert "not_traded" not in codes(daily)


def test_a_plan_that_fails_its_audit_is_an_error_and_no_cue_to_solve_again():
    odd = tampering(lambda solution: replace(solution, x=solution.x + 0.5))
    with pytest.raises(gridrules.SolveError, match="audit failed"):
        run({"energy.rt": [10, 90]}, strategy="rolling", **odd)


def test_your_own_forecast_in_place_of_the_day_ahead_price():
    data = [table({"mine": [10, 50]}), table({"energy.rt": [0, 4, 8, 12, 100, 0, 0, 0]}, step="15min")]
    result = run(
        data, battery(energy_mwh=0.5), "ercot", strategy={"name": "day_ahead_as_forecast", "price": "mine"}
    )
    assert column(result, "injection_mw") == approx([0] * 4 + [0.5] * 4)


@pytest.mark.parametrize(
    "strategy", ["perfect_foresight", {"name": "rolling", "forecast": "day_ahead", "every": "1d"}]
)
def test_run_compare_and_screen_agree_whatever_the_batch_size(strategy, monkeypatch):
    # Forty cases of this study are worth loading the dynamic program for, and one is not.
    monkeypatch.setattr("gridrules_plugins.solvers.dynamic.WORTHWHILE_STEPS", 2000)
    random = np.random.default_rng(0)
    day_ahead = table({"energy.da": random.integers(2, 6, 48) * 10})
    real_time = table({"energy.rt": random.uniform(0, 60, 192)}, step="15min")
    nodes = pd.concat(real_time.assign(node=f"N{number}") for number in range(40))
    asset = battery(energy_mwh=0.5, charge_efficiency=0.85)
    one = study([day_ahead, nodes], asset, layers=["rt"], window="day", strategy=strategy, workers=1)
    alone = gridrules.run(one, node="N0").summary
    grid = gridrules.compare(
        one, {"node": [f"N{number}" for number in range(40)]}, figures=["profit", "cycles"]
    )
    assert list(grid.table.profit) == approx([alone["profit"]] * 40)
    assert list(grid.table.cycles) == approx([alone["assets"]["unit"]["cycles"]] * 40)
    assert list(gridrules.screen(one).table.profit) == approx([alone["profit"]] * 40)


@pytest.mark.parametrize("solver", SOLVERS)
def test_plans_that_tie_on_their_forecast_fall_alike_under_every_solver(solver):
    random = np.random.default_rng(1)
    data = [
        table({"energy.da": random.integers(2, 5, 24) * 10}),
        table({"energy.rt": random.uniform(0, 60, 96)}, step="15min"),
    ]
    settings = {"layers": ["rt"], "strategy": {"name": "rolling", "forecast": "day_ahead", "every": "12h"}}
    asset = battery(energy_mwh=0.6, charge_efficiency=0.85)
    assert run(data, asset, solver=solver, **settings).profit == approx(
        run(data, asset, solver="dynamic", **settings).profit
    )


def test_the_length_of_a_stretch_changes_nothing(monkeypatch):
    # The store fills on the first day and empties on the second, so its charge must cross the seam.
    prices = {"energy.rt": [10] * 24 + [50] * 24}
    asset, strategy = battery(energy_mwh=24), {"name": "threshold", "buy": 20, "sell": 40}
    whole = run(prices, asset, strategy=strategy)
    monkeypatch.setattr("gridrules.backtest.delivery.STEPS_AT_ONCE", 1)
    daily = run(prices, asset, strategy=strategy)
    assert [each.summary["audit"]["windows"] for each in (whole, daily)] == [1, 2]
    assert [whole.profit, daily.profit] == approx([24 * 40] * 2)
