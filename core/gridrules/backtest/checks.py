"""Checking what a strategy asks for, and noting what it never trades."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from gridrules.arrays import Bools, Floats, Ints
from gridrules.backtest.knowledge import Knowledge
from gridrules.backtest.refusals import fault
from gridrules.case.prepare import Case
from gridrules.errors import listing, suggest
from gridrules.model.awards import Award, scope_for
from gridrules.notes import Note, warning
from gridrules.solve.engine import Engine
from gridrules.solve.programs import Programs
from gridrules.studies.names import MarketName


class OrderChecks:
    def __init__(self, case: Case, programs: Programs, knowledge: Knowledge) -> None:
        self._case, self._engine, self._knowledge = case, Engine(case, programs), knowledge
        design = case.design
        self._unreached = {
            asset: dict.fromkeys(
                MarketName(product, layer)
                for regime in design.regimes.values()
                for product, layers in scope_for(device, regime.scope, design).layers.items()
                for layer in layers
            )
            for asset, device in design.assets.items()
        }
        self._open_to = {asset: list(markets) for asset, markets in self._unreached.items()}

    def asset(self, name: str | None) -> str:
        assets = self._case.design.assets
        if name is None and len(assets) > 1:
            raise fault(self._case, f"must name the asset that it means, one of: {listing(assets)}.")
        if name is not None and name not in assets:
            raise fault(
                self._case, f'names the asset "{name}", which the study lacks. {suggest(name, assets)}'
            )
        return name or next(iter(assets))

    def market(self, product: str, layer: str) -> MarketName:
        market, markets = MarketName(product, layer), self._case.design.markets()
        if market not in markets:
            choices = suggest(market.price, [each.price for each in markets])
            raise fault(self._case, f"names {market.price}, which the study does not trade. {choices}")
        return market

    def expect_steps(self, span: range) -> None:
        count = len(self._case.timeline)
        if not (isinstance(span, range) and span.step == 1 and 0 <= span.start < span.stop <= count):
            raise fault(
                self._case, f"must give a span as a range of one or more steps below {count}, not {span!r}."
            )

    def per_step(self, span: range, values: Floats | float, what: str) -> Floats:
        self.expect_steps(span)
        numbers = np.asarray(values, dtype=float)
        is_number = np.isfinite(numbers) if what == "MW" else ~np.isnan(numbers)
        if numbers.shape not in ((), (len(span),)) or not is_number.all():
            raise fault(
                self._case, f"must give an order's {what} as one number, or one for each step of its span."
            )
        return np.broadcast_to(numbers, len(span))

    def forecast(self, span: range, forecast: Mapping[str, Floats]) -> dict[str, Floats]:
        for name, values in forecast.items():
            if (
                name not in self._case.series
                or np.shape(values) != (len(span),)
                or not np.isfinite(values).all()
            ):
                reason = (
                    f"must give a number for each step, of a series in use; its forecast of {name} does not."
                )
                raise fault(self._case, reason)
        return {name: np.array(values, dtype=float) for name, values in forecast.items()}

    def curves(self, span: range, buy: Floats | float, sell: Floats | float) -> tuple[Floats, Floats]:
        """By step and segment. They are copied, since delivery may wait while the strategy goes on."""
        sides = [np.array(prices, dtype=float) for prices in (buy, sell)]
        try:
            shape = np.broadcast_shapes(sides[0].shape, sides[1].shape, (len(span), 1))
        except ValueError:
            shape = ()
        if len(shape) != 2 or shape[0] != len(span):
            raise fault(self._case, "must bid one price, or an array of its span's steps by segments.")
        # A price that is NaN never clears.
        sides = [
            np.where(np.isnan(prices), never, prices)
            for prices, never in zip(sides, (-np.inf, np.inf), strict=True)
        ]
        return np.broadcast_to(sides[0], shape), np.broadcast_to(sides[1], shape)

    def expect_in_time(self, layer: str, span: range, is_ordered: Bools, now: int, dispatched: int) -> None:
        step = span.start + int(is_ordered.argmax())
        if self._knowledge.due(layer)[step] < now or step < dispatched:
            when = self._case.timeline.show(step)
            late = "it was dispatched" if step < dispatched else "its bids were due"
            raise fault(self._case, f"decided on {layer} for {when} after {late}. It must decide earlier.")

    def expect_whole(self, award: Award, span: range, mw: Floats, limits: Floats | None) -> Ints:
        """An order must be the same for as long as its award holds. Gives the step at which each step's starts."""
        timeline, firsts = self._case.timeline, []
        days, starts = timeline.days, span.start
        while starts < span.stop:
            day = range(*np.searchsorted(days, [days[starts], days[starts] + 1]).tolist())
            columns = self._engine.program(day).award_columns.get(award, np.full(len(day), -1))
            shared = range(starts, min(span.stop, day.stop))
            here = slice(shared.start - day.start, shared.stop - day.start)
            there = slice(shared.start - span.start, shared.stop - span.start)
            day_mw, day_limits = np.zeros((2, len(day)))
            day_mw[here] = mw[there]
            day_limits[here] = 0.0 if limits is None else np.where(mw[there] > 0, limits[there], 0.0)
            _, first, inverse = np.unique(columns, return_index=True, return_inverse=True)
            leader = first[inverse]
            if (absent := (columns < 0) & (day_mw > 0)).any():
                when, verb = (
                    timeline.show(day.start + int(absent.argmax())),
                    "sell" if award.sign > 0 else "buy",
                )
                raise fault(
                    self._case, f"would {verb} {award.market.price} for {when}, which {award.asset} cannot."
                )
            if (varies := (day_mw != day_mw[leader]) | (day_limits != day_limits[leader])).any():
                when = timeline.show(day.start + int(varies.argmax()))
                raise fault(
                    self._case,
                    f"changes its order of {award.market.price} at {when}, within one award. Order whole intervals.",
                )
            firsts.append(day.start + leader[here])
            starts = shared.stop
        return np.concatenate(firsts)

    def reach(self, asset: str, markets: Collection[MarketName]) -> None:
        for market in markets:
            self._unreached[asset].pop(market, None)

    def reach_by_plan(self, markets: Collection[tuple[str, str]], layers: Collection[str]) -> None:
        for asset, unreached in self._unreached.items():
            # A virtual bid can do nothing in a plan that lacks one of its two layers.
            if self._case.design.assets[asset].physical or set(self._open_to[asset]) <= set(markets):
                self.reach(
                    asset, [market for market in unreached if market in markets and market.layer in layers]
                )

    def unreached_notes(self) -> Iterator[Note]:
        name = self._case.study.file.strategy["name"]
        for asset, unreached in self._unreached.items():
            if unreached:
                markets = listing((market.price for market in unreached), 30)
                yield warning(
                    "not_traded",
                    f"{name} places no orders for {asset} in {markets}, though the study has prices there and "
                    "perfect foresight uses them. Use another strategy, or narrow assets, products and layers.",
                )
