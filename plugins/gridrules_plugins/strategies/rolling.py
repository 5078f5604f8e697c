"""Committing day-ahead, then re-planning as the day goes on."""

from typing import Literal, Self

from pydantic import model_validator

from gridrules.plugin import HOUR, Desk, Floats, Length, Need, Strategy, parse_seconds


class Rolling(Strategy):
    """Commits day-ahead on a forecast, then re-optimises in real time over a sliding horizon."""

    forecast: Literal["previous_day", "day_ahead"] | dict[str, str] = "previous_day"
    """The day before's values, the day-ahead price, or series -> the series that forecasts it."""
    every: Length = "1h"
    """How often to re-plan, in whole hours."""
    horizon: Length = "1d"
    """How far each plan looks."""

    @model_validator(mode="after")
    def _lengths(self) -> Self:
        every_s = parse_seconds(self.every)
        if not every_s or every_s % HOUR or every_s > parse_seconds(self.horizon):
            raise ValueError(
                f"every ({self.every}) must be whole hours, and at most horizon ({self.horizon})."
            )
        return self

    def series_needed(self) -> list[Need]:
        if isinstance(self.forecast, dict):
            return [Need(name, typical=30, is_forecast=True) for name in self.forecast.values()]
        return [Need("energy.da")] if self.forecast == "day_ahead" else []

    def run(self, desk: Desk) -> None:
        early = [market for market in desk.markets if desk.is_day_ahead(market[1])]
        late = [market for market in desk.markets if market not in early]
        days = desk.days
        if not late:
            for day in days:
                desk.wait_until(day.start, early[0][1] if early else None)
                desk.deliver(desk.plan(day, self._forecast(desk, day), early))
            return
        to_commit = list(reversed(days)) if early else []
        for day in days:
            span = range(day.start, day.start)
            while span.stop < day.stop:
                next_one = desk.ahead(range(span.stop, span.stop + 1), parse_seconds(self.every) / HOUR)
                span = range(next_one.start, min(next_one.stop, day.stop))
                while to_commit and desk.is_due_by(to_commit[-1].start, early[0][1], span.start):
                    self._commit_day(desk, to_commit.pop(), early)
                desk.wait_until(span.start)
                horizon = desk.ahead(span, parse_seconds(self.horizon) / HOUR)
                desk.deliver(desk.plan(horizon, self._forecast(desk, horizon), late), span)

    def _commit_day(self, desk: Desk, day: range, markets: list[tuple[str, str]]) -> None:
        desk.wait_until(day.start, markets[0][1])
        plan = desk.plan(day, self._forecast(desk, day), markets)
        for layer in dict.fromkeys(layer for _, layer in markets):
            desk.commit(plan, layer)

    def _forecast(self, desk: Desk, span: range) -> dict[str, Floats]:
        """Series that are not named here are forecast by the day before's values."""
        if isinstance(self.forecast, dict):
            return {name: desk.persistence(source, span) for name, source in self.forecast.items()}
        if self.forecast == "previous_day":
            return {}
        return {
            f"{product}.{layer}": desk.persistence(f"{product}.da", span)
            for product, layer in desk.markets
            if f"{product}.da" in desk.series
        }
