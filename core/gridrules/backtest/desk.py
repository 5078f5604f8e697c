"""What a strategy works with. It sees the market only through this, and only as time passes."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from gridrules.arrays import Floats, Ints
from gridrules.backtest import store_orders
from gridrules.backtest.knowledge import ALWAYS, Knowledge
from gridrules.backtest.planner import Plan, Planner
from gridrules.case.prepare import Case
from gridrules.contract.device import Store
from gridrules.errors import InputError, counted
from gridrules.model.awards import Award
from gridrules.parallel import Progress
from gridrules.solve import foresight
from gridrules.solve.books import Books
from gridrules.solve.engine import Programs


class Desk:
    """A strategy's view of a study. Steps are numbered from 0, and a span is a `range` of them.

    Time only moves forward, by `wait_until`. A value shows once it is published, and a decision is
    refused once its bids are due.
    """

    def __init__(
        self, case: Case, programs: Programs, progress: Progress, workers: int | None, briefly: bool
    ) -> None:
        self._case, self._programs, self._progress, self._workers = case, programs, progress, workers
        self._knowledge, self._planner = Knowledge(case), Planner(case, programs)
        self._now = ALWAYS + 1
        self._delivered, self._briefly = 0, briefly
        self._bidder: store_orders.Bidder | None = None
        self._notes: list[str] = []

    @property
    def times(self) -> pd.DatetimeIndex:
        """The start of each step, on the market's clock."""
        return self._case.timeline.index

    @property
    def dt(self) -> float:
        """The length of a step, in hours."""
        return self._case.timeline.dt

    @property
    def days(self) -> list[range]:
        return self._case.timeline.windows("day")

    @property
    def series(self) -> list[str]:
        """The names of the series in use. A plan needs a forecast of each."""
        return list(self._case.series)

    @property
    def markets(self) -> list[tuple[str, str]]:
        """Each product and layer in use, earliest layer first."""
        return sorted(
            self._case.design.markets(), key=lambda pair: list(self._case.design.layers).index(pair[1])
        )

    @property
    def energy_markets(self) -> list[tuple[str, str]]:
        """Those of `markets` that trade energy."""
        return [pair for pair in self.markets if pair in self._case.design.markets(energy=True)]

    @property
    def store(self) -> Store:
        """The study's one store. Asking refuses a study that has any other assets."""
        return store_orders.only_store(self._case)[1]

    def refusal(self, reason: str) -> InputError:
        """The error to raise when the strategy cannot drive the study. `reason` follows its name."""
        return store_orders.refusal(self._case, reason)

    def note(self, text: str) -> None:
        """Add a note to the result."""
        self._notes.append(text)

    def is_day_ahead(self, layer: str) -> bool:
        """Whether a layer's bids are due on the day before."""
        return self._case.design.market.layers[layer].closes is not None

    def ahead(self, span: range, hours: float) -> range:
        """A span that starts with `span` and covers some hours in all, as far as the study allows."""
        timeline, lengths = self._case.timeline, self._case.design.layers.values()
        stop = max(span.stop, span.start + round(hours / timeline.dt))
        return range(span.start, timeline.whole_intervals(span.start, stop, lengths))

    def is_due_by(self, step: int, layer: str, other_step: int) -> bool:
        """Whether a step's bids in a layer fall due before another step starts, or as it does."""
        return bool(self._knowledge.due(layer)[step] <= self._case.timeline.starts[other_step])

    def wait_until(self, step: int, layer: str | None = None) -> None:
        """Let time pass, to when a step's bids in a layer are due; without a layer, to the step's start."""
        instants = self._knowledge.due(layer) if layer else self._case.timeline.starts
        self._now = max(self._now, int(instants[step]))

    def published(self, series: str, span: range) -> Floats:
        """A series' values, with NaN for those that are not yet known."""
        return self._knowledge.published(series, slice(span.start, span.stop), self._horizon)

    def persistence(self, series: str, span: range) -> Floats:
        """A forecast: the value if known; else the latest at that time of day; else the latest; else 0."""
        return self._knowledge.persistence(series, span, self._horizon)

    def plan(
        self,
        span: range,
        forecast: Mapping[str, Floats] | None = None,
        markets: Collection[tuple[str, str]] | None = None,
        steady_over: str | None = None,
    ) -> Plan:
        """The best schedule for a span, given what is committed, that ends with each store at its initial charge.

        A series with no `forecast` gets `persistence`. Only `markets` may trade; by default, all. Awards
        hold for whole intervals of the layer `steady_over`. A plan made before its span starts begins
        where the last such plan ended; one made at its start begins from the asset's true state.
        """
        given = dict(forecast or {})
        for name, values in given.items():
            if (
                name not in self._case.series
                or np.shape(values) != (len(span),)
                or not np.isfinite(values).all()
            ):
                raise self._fault(
                    f"must give a number for each step, of a series in use; its forecast of {name} does not."
                )
        is_ahead = self._now < self._case.timeline.starts[span.start]
        if not is_ahead:
            self._expect_next(span)
        complete = {
            name: given[name] if name in given else self.persistence(name, span) for name in self._case.series
        }
        steady_s = self._case.layers_s[steady_over] if steady_over else 0
        return self._planner.plan(
            span, complete, self.markets if markets is None else markets, steady_s, bool(is_ahead)
        )

    def commit(self, plan: Plan, layer: str, span: range | None = None) -> None:
        """Bind the asset to a plan's awards in one layer, over the whole plan or its first steps."""
        self._commit(
            {a: mw for a, mw in plan._awards().items() if a.layer == layer}, self._first_part(plan, span)
        )

    def deliver(self, plan: Plan, span: range | None = None) -> None:
        """Commit the rest of a plan, or of its first steps, and have it run and settled. Spans go in order."""
        span = self._first_part(plan, span)
        self._expect_next(span)
        self._commit(plan._awards(), span)
        self._planner.deliver(plan, len(span))
        self._advance(span)

    def bid(self, span: range, buy: Floats | float, sell: Floats | float) -> None:
        """Have a store charge at prices up to `buy`, and discharge at prices from `sell`. Spans go in order.

        Each is one price, or an array of steps by segments, which cut the usable charge into equal parts.
        """
        self._bidder = self._bidder or store_orders.Bidder(self._planner)
        self._expect_next(span)
        self._expect_in_time(self._bidder.layer, np.array([span.start]))
        shape = np.broadcast_shapes(np.shape(buy), np.shape(sell), (len(span), 1))
        self._bidder.bid(
            span, *(np.broadcast_to(np.asarray(prices, dtype=float), shape) for prices in (buy, sell))
        )
        self._advance(span)

    def regulate(self) -> None:
        """Have a store offer its full rating as regulation in every hour, each started at its initial charge.

        An hour in which the signal would take it out of range earns nothing.
        """
        span = range(len(self._case.timeline))
        self._expect_next(span)
        self._notes += store_orders.regulate(self._planner, span)
        self._advance(span)

    def optimise(self) -> None:
        """Deliver the best schedule of each window with every price known. It needs `has_foresight`."""
        if not self._case.spec.strategy.has_foresight:
            raise self._fault("has no foresight, so it may not optimise on the true prices.")
        self._planner.books = foresight.optimise(
            self._case, self._programs, self._progress, self._workers, self._briefly
        )
        self._delivered = len(self._case.timeline)

    def _fault(self, reason: str) -> InputError:
        """A fault in the strategy's own code, where a refusal is a limit that it knows of."""
        return InputError(str(self.refusal(reason)))

    @property
    def _horizon(self) -> int:
        return np.iinfo(np.int64).max if self._case.spec.strategy.has_foresight else self._now

    def _first_part(self, plan: Plan, span: range | None) -> range:
        span = plan.span if span is None else span
        if span.start != plan.span.start or not span.start < span.stop <= plan.span.stop:
            raise self._fault("may use only a plan's first steps.")
        return span

    def _commit(self, awards: Mapping[Award, Floats], span: range) -> None:
        for award, mw in awards.items():
            known = self._planner.committed.get(award)
            is_new = (
                np.ones(len(span), dtype=bool) if known is None else np.isnan(known[span.start : span.stop])
            )
            # Doing nothing in a layer takes no bid.
            self._expect_in_time(award.layer, np.flatnonzero(is_new & (mw[: len(span)] > 0)) + span.start)
        self._planner.commit(awards, span)

    def _expect_in_time(self, layer: str, steps: Ints) -> None:
        if len(steps) and self._knowledge.due(layer)[steps[0]] < self._now:
            when = self._case.timeline.show(int(steps[0]))
            raise self._fault(
                f"decided on {layer} for {when} after its bids were due. It must decide earlier."
            )

    def _expect_next(self, span: range) -> None:
        if span.start != self._delivered:
            raise self._fault(
                f"must deliver steps in order: step {self._delivered} is next, not {span.start}."
            )

    def _advance(self, span: range) -> None:
        self._delivered = span.stop
        self._progress(span.stop, len(self._case.timeline))

    def _close(self) -> tuple[Books, Sequence[str]]:
        if self._delivered != len(self._case.timeline):
            raise self._fault(f"left the steps from {self._case.timeline.show(self._delivered)} undelivered.")
        books = self._planner.books
        if narrowed := self._planner.narrowed:
            self.note(
                f"After a missed forecast, only the last layer could be traded in {counted(narrowed, 'plan')}."
            )
        if self._bidder:
            if books.columns or sum(len(span) for span, *_ in self._bidder.curves) != self._delivered:
                raise self._fault("must either bid for every step or for none.")
            self._bidder.settle()
            books.bids = self._bidder.curves
        return books, self._notes
