"""Orders that the engine carries out for a single store: price bids, and standing offers of regulation."""

from dataclasses import dataclass, field, replace

import numpy as np

from gridrules.arrays import Floats
from gridrules.backtest.clearing import clear
from gridrules.backtest.planner import Planner
from gridrules.case.prepare import Case
from gridrules.contract.device import Store
from gridrules.errors import InputError, RefusedError, counted
from gridrules.model.awards import Award
from gridrules.solve.books import Books


def refusal(case: Case, reason: str) -> InputError:
    return case.spec.setting["strategy"].error(f"{case.spec.file.strategy['name']} {reason}", RefusedError)


def only_store(case: Case) -> tuple[str, Store]:
    """The study's one asset, with its ratings cut to the site's connection."""
    (name, device), *others = case.design.assets.items()
    if others:
        raise refusal(case, "drives one store, and the study has several assets. Use rolling, or one asset.")
    store, site = device.store, case.design.site
    if store is None:
        raise refusal(case, f"drives a store with no on-site demand, and {name} is not one. Use rolling.")
    limits = (np.inf if limit is None else limit for limit in (site.connection_mw, site.import_limit_mw))
    return name, replace(
        store,
        discharge_mw=min(store.discharge_mw, next(limits)),
        charge_mw=min(store.charge_mw, next(limits)),
    )


def only_energy_market(case: Case) -> tuple[str, str]:
    scopes = [regime.scope for regime in case.design.regimes.values()]
    pairs = {
        (n, at)
        for scope in scopes
        for n, layers in scope.layers.items()
        if scope.products[n].is_energy
        for at in layers
    }
    if len(pairs) != 1:
        last = list(case.design.layers)[-1]
        raise refusal(
            case,
            f"bids for energy in one layer, and the study trades it in {len(pairs)}. Set layers: [{last}].",
        )
    return pairs.pop()


@dataclass
class Bidder:
    """Clears bids in order of time, carrying the charge from one call to the next."""

    planner: Planner
    soc_mwh: float = 0.0
    drawn_today_mwh: float = 0.0
    columns: dict[str, Floats] = field(default_factory=dict)
    curves: list[tuple[range, Floats, Floats]] = field(default_factory=list)

    def __post_init__(self) -> None:
        case = self.planner.case
        self.asset, self.store = only_store(case)
        if self.store.ramp_mw_per_hour is not None:
            raise refusal(case, f"cannot keep to the ramp of {self.asset} with bids alone. Use rolling.")
        self.product, self.layer = only_energy_market(case)
        self.price = f"{self.product}.{self.layer}"
        names = (f"{self.price}.sold_mw", f"{self.price}.bought_mw", "soc_mwh")
        self.columns = {name: np.zeros(len(case.timeline)) for name in names}

    def bid(self, span: range, bids: Floats, offers: Floats) -> None:
        case, store = self.planner.case, self.store
        timeline = case.timeline
        self.curves.append((span, bids, offers))
        for run in timeline.runs:
            start, stop = max(run.start, span.start), min(run.stop, span.stop)
            if start >= stop:
                continue
            if start == run.start:
                self.soc_mwh = store.initial_mwh
            firsts = np.flatnonzero(timeline.opens[case.design.layers[self.layer]][start:stop]) + start
            *arrays, self.drawn_today_mwh = clear(
                case.series[self.price][firsts], np.diff(firsts, append=stop), timeline.days[firsts],
                bids[firsts - span.start], offers[firsts - span.start],
                float(self.soc_mwh), 0.0 if timeline.opens_day[start] else self.drawn_today_mwh,
                store.min_mwh, store.max_mwh, store.charge_efficiency, store.discharge_efficiency,
                store.hourly_retention**timeline.dt, timeline.dt, store.charge_mw, store.discharge_mw, store.daily_mwh,
            )  # fmt: skip
            for column, values in zip(self.columns.values(), arrays, strict=True):
                column[start:stop] = values
            self.soc_mwh = float(self.columns["soc_mwh"][stop - 1])

    def settle(self) -> None:
        """In the study's own windows, whose models the comparison with foresight needs anyway."""
        case = self.planner.case
        for span in case.timeline.windows(case.spec.file.window):
            columns = {
                (self.asset, name): values[span.start : span.stop] for name, values in self.columns.items()
            }
            self.planner.deliver_columns(span, columns)


def regulate(planner: Planner, span: range) -> list[str]:
    """Offer the full rating each hour, restarted at the initial charge. Returns notes on what that hides."""
    case = planner.case
    timeline, (asset, store) = case.timeline, only_store(case)
    if not (signal := case.signal):
        raise refusal(case, "needs a regulation signal under data, to tell which hours the store can follow.")
    mw = min(store.charge_mw, store.discharge_mw)
    firsts = np.flatnonzero(timeline.opens_hour[span.start : span.stop]) + span.start
    follows = signal.can_follow(store, mw, timeline.starts[firsts])
    restored_mwh = 0.0
    for start, stop, is_paid in zip(firsts.tolist(), [*firsts[1:].tolist(), span.stop], follows, strict=True):
        scope, hour = case.design.regimes[int(timeline.eras[start])].scope, range(start, stop)
        awards = [
            Award(asset, n, at[-1], "sold")
            for n, at in scope.layers.items()
            if scope.products[n].follows_signal
        ]
        if not awards:
            raise refusal(case, "needs a regulation product with prices, and the study has none. Add them.")
        offered = {(asset, award.column): np.full(len(hour), mw * is_paid) for award in awards}
        planner.commit({award: offered[asset, award.column] for award in awards}, hour)
        planner.deliver_columns(hour, offered, afresh=True)
        if not is_paid:
            planner.books.enter(Books(hour, columns={(asset, "shortfall_mw"): np.full(len(hour), mw)}))
        restored_mwh += store.initial_mwh - planner.books.columns[asset, "soc_mwh"][stop - 1]
    planner.books.figures["forfeited_hours"] = forfeited = int((~follows).sum())
    return [
        f"{asset} forfeits {forfeited:,} of {counted(len(follows), 'hour')}, in which the signal "
        "would take it out of range.",
        f"Restarting each hour at initial_soc takes {restored_mwh:,.2f} MWh in all, which is not paid for.",
    ]
