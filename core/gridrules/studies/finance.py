"""The keys of a study's `finance` section."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from gridrules.contract.base import NonNegative, Settings, Share
from gridrules.studies.fields import Names, as_list

MOST_YEARS = 100
MACRS_PERCENT = {
    "macrs_5": (20, 32, 19.2, 11.52, 11.52, 5.76),
    "macrs_7": (14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46),
}
PERIODS_PER_YEAR = {"year": 1, "quarter": 4, "month": 12}


def _not_in_percent(most: float) -> AfterValidator:
    def check(rate: float) -> float:
        if abs(rate) >= most:
            raise ValueError(
                f"{rate:g} would be {rate:.0%}. It is a share, not a percentage: did you mean {rate / 100:g}?"
            )
        return rate

    return AfterValidator(check)


def _by_year(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value
    return dict(enumerate(as_list(value) or (), start=1))


def _as_written(by_year: dict[int, float]) -> Any:
    return by_year if len(by_year) > 1 else next(iter(by_year.values()))


def _years(value: Any) -> Any:
    if isinstance(value, str) and not value.isdecimal():
        raise ValueError(f'should be a list in square brackets, as in [2023, 2024], not "{value}".')
    return as_list(value)


def _cover(ratio: float) -> float:
    if not 1 <= ratio < 20:
        raise ValueError(f"is EBITDA over debt service, from 1 to 20, not {ratio:g}. Write it like 1.5.")
    return ratio


def _depreciation(value: Any) -> Any:
    if isinstance(value, str) and value in MACRS_PERCENT:
        return value
    if isinstance(value, Mapping) and list(value) == ["straight_line"]:
        years = value["straight_line"]
        if type(years) is int and 1 <= years <= MOST_YEARS:
            return dict(value)
    elif isinstance(value, list | tuple) and all(
        type(share) in (int, float) and share >= 0 for share in value
    ):
        if abs(sum(value) - 1) < 1e-9:
            return list(value)
        raise ValueError(f"its shares must add up to 1, not {sum(value):g}. Correct them.")
    raise ValueError(
        f"should be {', '.join(MACRS_PERCENT)}, {{straight_line: YEARS}} or a list of each year's share, "
        f"not {value!r}."
    )


Year = Annotated[int, Field(ge=1, le=MOST_YEARS)]
Rate = Annotated[NonNegative, _not_in_percent(1)]
Growth = Annotated[float, _not_in_percent(0.5)]
_IN_YEARS = Field(min_length=1), BeforeValidator(_by_year), PlainSerializer(_as_written)
Scale = Annotated[dict[Year, Annotated[NonNegative, _not_in_percent(10)]], *_IN_YEARS]
Cover = Annotated[dict[Year, Annotated[float, AfterValidator(_cover)]], *_IN_YEARS]


class Capital(Settings):
    """What is paid in year 0. Its parts are added up."""

    amount: NonNegative | None = None
    """A fixed sum."""
    asset: str | None = None
    """The asset that it is for."""
    per_kw: NonNegative | None = None
    """Per kW of that asset's rating; for a store, to discharge."""
    per_kwh: NonNegative | None = None
    """Per kWh of its capacity as built."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        sizes = [
            key
            for key in ("amount", "per_kw", "per_kwh", "share_of_capital")
            if key in type(self).model_fields
        ]
        if all(getattr(self, key) is None for key in sizes):
            raise ValueError(f"give {', '.join(sizes[:-1])} or {sizes[-1]}.")
        if self.asset is None and (self.per_kw is not None or self.per_kwh is not None):
            raise ValueError("per_kw and per_kwh need the asset that they are over. Add asset: NAME.")
        return self


class Yearly(Capital):
    """A cost or an income, in year-1 money. It grows with inflation, and its parts are added up."""

    share_of_capital: Annotated[NonNegative, _not_in_percent(1)] | None = None
    """A share of all the capital."""
    year: Year | None = None
    """The only year in which it falls. Default: every year."""
    from_year: Year | None = None
    """In place of `year`: the first in which it falls."""
    until_year: Year | None = None
    """The last in which it falls."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.year and (self.from_year or self.until_year):
            raise ValueError("give either year, or from_year and until_year.")
        if (self.from_year or 1) > (self.until_year or MOST_YEARS):
            raise ValueError("from_year is after until_year. Swap them.")
        return self

    def span(self, years: int) -> tuple[int, int]:
        """Its first and last year."""
        return self.year or self.from_year or 1, self.year or self.until_year or years


class Tax(Settings):
    """Income tax, at two levels. Where there is only one, use `federal`."""

    federal: Rate
    """The rate on profit after state tax."""
    state: Rate = 0
    """The rate on profit."""
    credit: Rate = 0
    """The share of capital that comes back in year 1. Half of it is taken off what is depreciated."""
    depreciation: Annotated[Any, BeforeValidator(_depreciation)]
    """`macrs_5`, `macrs_7`, `{straight_line: YEARS}`, or a list of each year's share."""
    federal_bonus: Share = 0
    """The share that is depreciated at once for federal tax, in year 1."""
    state_bonus: Share = 0
    """The same for state tax."""
    losses: Literal["carry_forward", "refund"] = "carry_forward"
    """`refund` pays a negative tax at once, as for an owner with other profits."""

    @property
    def schedule(self) -> list[float]:
        """The share that is depreciated in each year, from the first."""
        if isinstance(self.depreciation, str):
            return [percent / 100 for percent in MACRS_PERCENT[self.depreciation]]
        if isinstance(self.depreciation, Mapping):
            years: int = self.depreciation["straight_line"]
            return [1 / years] * years
        return list(self.depreciation)


class Debt(Settings):
    """One loan, drawn in year 0. `share` makes its service level, and `dscr` sculpts it to the cash."""

    rate: Rate
    """The interest a year."""
    years: Year
    """Its term."""
    share: Share | None = None
    """The share of capital that is borrowed."""
    dscr: Cover | None = None
    """EBITDA over debt service, by year."""
    max_share: Share | None = None
    """With `dscr`: the most that is borrowed, as a share of capital. Default: all of it."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.share is None) == (self.dscr is None):
            raise ValueError("give either share, for level service, or dscr, for sculpted service.")
        if self.share is not None and self.max_share is not None:
            raise ValueError("max_share goes with dscr. Remove it.")
        return self


class Toll(Settings):
    """A fixed payment in place of the margin."""

    per_kw_month: NonNegative
    """In the contract's first year, per kW of what is built."""
    years: Year
    """Its term."""
    from_year: Year = 1
    """The first year of its term."""
    escalation: Growth = 0
    """How much the payment grows each year. It does not follow inflation."""

    @property
    def last_year(self) -> int:
        return self.from_year + self.years - 1


class Floor(Toll):
    """A least margin, in return for a part of what is earned above it."""

    upside_share: Share
    """The owner's share of the margin above the floor."""
    period: Literal["year", "quarter", "month"] = "year"
    """Each is settled on its own."""


class Finance(Settings):
    """What an appraisal needs beyond the market."""

    years: Year
    """How long the project runs."""
    discount_rate: Rate
    """The nominal return a year that the owner needs after tax."""
    inflation: Growth = 0
    """Grows margins, costs and other income from year 1."""
    capital: Annotated[dict[str, Capital], Field(min_length=1)]
    """Name -> what is paid in year 0."""
    costs: dict[str, Yearly] = {}
    """Name -> a fixed or one-off cost."""
    income: dict[str, Yearly] = {}
    """Name -> other income, such as a capacity contract or salvage."""
    tax: Tax | None = None
    """Default: none."""
    debt: Debt | None = None
    """Default: none."""
    toll: Toll | None = None
    """Default: none."""
    floor: Floor | None = None
    """Default: none."""
    builds: Annotated[Names, Field(min_length=1)] | None = None
    """The assets that the project adds to the site. Default: the only one, or those that `capital` names."""
    price_years: (
        Annotated[list[Annotated[int, Field(ge=1971, le=2199)]], BeforeValidator(_years), Field(min_length=1)]
        | None
    ) = None
    """Calendar years, taken in turn and repeated. Default: the whole ones between `start` and `end`."""
    price_scale: dict[str, Scale] = {}
    """A product, or `reserves` -> what its prices are multiplied by, by year."""
    prices_are_nominal: bool = False
    """The prices already hold inflation, as a forward curve's do."""
    margins: list[float] | None = None
    """A nominal amount for each year, in place of any dispatch."""

    def faults(self) -> list[tuple[tuple[str, ...], str]]:
        """What does not fit the project's years, each with the keys that lead to it."""
        ends: dict[tuple[str, ...], int] = {("debt", "years"): self.debt.years} if self.debt else {}
        for key, contract in (("toll", self.toll), ("floor", self.floor)):
            ends |= {(key, "years"): contract.last_year} if contract else {}
        for key, items in (("costs", self.costs), ("income", self.income)):
            ends |= {(key, name): max(item.span(self.years)) for name, item in items.items()}
        faults = [
            (
                keys,
                f"it runs to year {year}, and so outlasts the project's {self.years}. Shorten it, or raise years.",
            )
            for keys, year in ends.items()
            if year > self.years
        ]
        toll, floor = self.toll, self.floor
        if toll and floor and max(toll.from_year, floor.from_year) <= min(toll.last_year, floor.last_year):
            faults.append((("floor",), "its years overlap the toll's. Give one of them a later from_year."))
        if self.margins is not None and len(self.margins) != self.years:
            faults.append(
                (("margins",), f"has {len(self.margins)} amounts for {self.years} years. Give one for each.")
            )
        if self.margins is not None and floor and floor.period != "year":
            faults.append((("floor", "period"), "must be year, since margins are given by year."))
        return faults
