"""Having the assets deliver what has cleared, in order of time, and entering that in the books.

Delivery runs on a model of its own, made by the same plugins. It has only the final position, and a variable for
each award in each step. So every limit and cost applies, and only what is delivered is paid.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress

import numpy as np

from gridrules.arrays import Floats, Ints
from gridrules.backtest.bids import Bids
from gridrules.backtest.lookahead import Lookahead
from gridrules.backtest.orders import Cleared, OrderBook, Outlook, added
from gridrules.backtest.priorities import Priorities
from gridrules.backtest.refusals import refusal
from gridrules.backtest.shortfall import MissedLimit, enter_shortfall, missed_limits
from gridrules.backtest.step_model import StepModel
from gridrules.backtest.stepwise import Stepwise
from gridrules.backtest.stretch import StrandedError, Stretch
from gridrules.case.prepare import Case
from gridrules.contract.solver import Solution
from gridrules.model.program import Program
from gridrules.solve.books import Books, History
from gridrules.solve.conflict import describe_conflict
from gridrules.solve.engine import Engine, InfeasibleError, outage_hint
from gridrules.solve.programs import Programs

Forecaster = Callable[[str, range, int], Floats]
"""A series over a span, as it is foreseen at an instant."""

# A longer stretch takes longer to compile, once; a shorter one costs each case of a sweep more calls.
STEPS_AT_ONCE = 4000
LOOKAHEAD_HOURS = 24


@dataclass(eq=False)
class Delivery:
    case: Case
    programs: Programs
    orders: OrderBook
    foresee: Forecaster
    bids: Bids | None = None
    missed: list[MissedLimit] = field(default_factory=list)

    def __post_init__(self) -> None:
        design = self.case.design
        design = design if design.is_delivery else replace(design, is_delivery=True)
        self.case = replace(self.case, design=design)
        self._engine = Engine(self.case, self.programs)
        self.books = Books(range(len(self.case.timeline)))
        self._latest: Stretch | None = None

    def branch(self, step: int, **changes: object) -> "Delivery":
        """Another, with some changes, that takes over this one's state at a step."""
        other = replace(self, bids=None, missed=[], **changes)  # type: ignore[arg-type]
        for key, values in self.books.states.items():
            other.books.states[key] = np.concatenate([values[:step], np.zeros(len(values) - step)])
        return other

    @cached_property
    def edges(self) -> Ints:
        """The steps that start both an hour and an interval of every layer, and then the study's end."""
        timeline = self.case.timeline
        opens = timeline.opens_hour & timeline.opens[max(self.case.design.layers.values())]
        return np.flatnonzero(np.concatenate([[True], opens[1:], [True]]))

    def edge_before(self, step: int) -> int:
        return int(self.edges[np.searchsorted(self.edges, step, side="right") - 1])

    def edge_after(self, step: int) -> int:
        """Or the step itself, if it is one."""
        return int(self.edges[min(int(np.searchsorted(self.edges, step)), len(self.edges) - 1)])

    @cached_property
    def _samples(self) -> dict[int, StepModel]:
        """By era: the model of its first day. A plugin may count on a window being that long."""
        eras, firsts = np.unique(self.case.timeline.eras, return_index=True)
        spans = [range(first, self.edge_after(self._day_after(first, 3))) for first in firsts.tolist()]
        return {
            era: self._model(self._engine.program(span))
            for era, span in zip(eras.tolist(), spans, strict=True)
        }

    @property
    def opening_mwh(self) -> dict[str, float]:
        """By store."""
        stores = {name: device.store for name, device in self.case.design.assets.items()}
        stated = {name: store.initial_mwh for name, store in stores.items() if store}
        return stated | next(iter(self._samples.values())).program.opening_mwh

    @property
    def returning_states(self) -> set[str]:
        return {key for model in self._samples.values() for key in model.program.returning_states}

    @property
    def deferred(self) -> list[str]:
        """The rules that are left out, to be settled afterwards."""
        return list(
            {rule: None for model in self._samples.values() for rule in model.program.composed.deferred}
        )

    @cached_property
    def looks_ahead(self) -> bool:
        return any(model.needs_lookahead for model in self._samples.values())

    def run(self, span: range, outlook: Outlook | None = None, history: History | None = None) -> None:
        """Deliver the next steps. `history` replaces the state that the books have."""
        step = span.start
        while step < span.stop:
            stretch = self._next(step, span.stop, outlook, history or self.books)
            self._deliver(stretch, outlook)
            self._latest, step = stretch, stretch.span.start + stretch.steps.stop

    def _next(self, step: int, last: int, outlook: Outlook | None, history: History) -> Stretch:
        """Windows start at edges, so that an hour's modes and a block's payment are each decided once."""
        first = self.edge_before(step)
        if self._latest and first < step:
            stop, bids = min(last, self.edge_after(step)), self.bids
            return replace(self._latest, steps=range(step - first, stop - first), bids=bids)
        is_daily = self.looks_ahead or self.case.design.is_paced
        stop = min(last, self._day_after(first, 1 if is_daily else STEPS_AT_ONCE))
        stop = self.edge_before(stop) if self.edge_before(stop) > first else stop
        span = range(first, self._horizon(stop, outlook) if self.looks_ahead else self.edge_after(stop))
        program = self._engine.program(span)
        return Stretch(
            span=span,
            steps=range(stop - first),
            model=self._model(program),
            window=partial(self._engine.window, span, history),
            x=np.zeros(len(program.variables)),
            is_missed=np.zeros(len(program.rows), dtype=bool),
            orders=self.orders,
            bids=self.bids if self.bids and self.bids.cover(range(first, stop)) else None,
        )

    def _day_after(self, first: int, steps: int) -> int:
        """The end of the day that holds the last of some steps."""
        days = self.case.timeline.days
        return int(np.searchsorted(days, days[min(first + steps, len(days)) - 1], side="right"))

    def _horizon(self, stop: int, outlook: Outlook | None) -> int:
        horizon = stop + round(LOOKAHEAD_HOURS / self.case.timeline.dt)
        horizon = min(horizon, outlook.span.stop) if outlook else horizon
        return self.edge_after(max(horizon, self._day_after(stop - 1, 1)))

    def _model(self, program: Program) -> StepModel:
        if StepModel not in program.analyses:
            program.analyses[StepModel] = self._checked(
                StepModel(program, Priorities(self.case.design, program))
            )
        model: StepModel = program.analyses[StepModel]
        return model

    def _checked(self, model: StepModel) -> StepModel:
        """A cap on a long period's total can be kept as it goes. Any other term of it needs the whole period."""
        program, lasting = model.program, model.program.composed.sharing.lasting
        if not lasting:
            return model
        for member in (*program.variables, *compress(program.constraints, ~model.is_running_total)):
            if id(member) in lasting:
                asset, origin = program.origin_of(member)
                name = member.parent_component().local_name
                raise refusal(
                    self.case,
                    f"decides as time passes, and {name}, of the {origin} for {asset}, can only be decided for a "
                    "whole period at once. Use perfect_foresight, or fix it as a parameter.",
                )
        return model

    def _deliver(self, stretch: Stretch, outlook: Outlook | None) -> None:
        solver, span, stop = self.case.study.dual_solver, stretch.span, stretch.steps.stop
        try:
            if self.looks_ahead or stretch.model.needs_lookahead:
                window = Lookahead(stretch, self.case, *self._foreseen(stretch, outlook)).deliver()
            else:
                window = Stepwise(stretch, solver).deliver()
        except StrandedError as stranded:
            raise self._explained(stranded) from None
        self.missed += missed_limits(window, stretch)
        excused = window.relaxed(np.flatnonzero(stretch.is_missed))
        books = self._engine.settle(excused, Solution("optimal", stretch.x, np.nan), stop)
        cleared = self.orders.cleared(books.span)
        if self.bids:
            cleared = added(cleared, self.bids.cleared(books.span))
            self.bids.observe(range(span.start, span.start + stop), books.columns)
        enter_shortfall(self.case, window, stretch.model.priorities, cleared, books)
        self.books.enter(books)

    def _foreseen(self, stretch: Stretch, outlook: Outlook | None) -> tuple[dict[str, Floats], Cleared]:
        """The series and the later awards that are expected over a window: a plan's, as far as it reaches."""
        span = stretch.span
        now = int(self.case.timeline.starts[span.start + stretch.steps.start])
        if outlook is None:
            return {name: self.foresee(name, span, now) for name in self.case.series}, {}
        shared = range(max(span.start, outlook.span.start), min(span.stop, outlook.span.stop))
        here = slice(shared.start - span.start, shared.stop - span.start)
        there = slice(shared.start - outlook.span.start, shared.stop - outlook.span.start)
        forecast: dict[str, Floats] = {}
        hoped: Cleared = {}
        for name in self.case.series:
            forecast[name] = np.zeros(len(span)) if shared == span else self.foresee(name, span, now).copy()
            forecast[name][here] = outlook.forecast[name][there]
        for award, mw in outlook.awards.items():
            hoped[award] = np.zeros(len(span))
            hoped[award][here] = mw[there]
        return forecast, hoped

    def _explained(self, stranded: StrandedError) -> InfeasibleError:
        window, show = stranded.window, self.case.timeline.show
        conflict = describe_conflict(
            window.program,
            window.numbers.problem,
            self.case.study.dual_solver,
            lambda step: show(window.span.start + step),
        )
        return InfeasibleError(
            f"At {show(window.span.start + stranded.step)} delivery is infeasible, whatever is traded then. "
            f"{conflict} Relax one of them, or use a strategy that keeps more in hand."
            + outage_hint(self.case, window.span[stranded.step : stranded.step + 1])
        )
