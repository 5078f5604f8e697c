"""The numbers that a pro forma is made from. The workbook's inputs sheet holds the same ones."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from gridrules.arrays import Floats
from gridrules.life.operation import OperatingYear
from gridrules.life.project import Project
from gridrules.studies.finance import PERIODS_PER_YEAR, Capital, Debt, Tax, Toll, Yearly


@dataclass(frozen=True)
class Item:
    """Of capital, cost or income."""

    name: str
    amount: float
    per_kw: float
    kw: float
    per_kwh: float
    kwh: float
    share_of_capital: float = 0.0
    first_year: int = 0
    last_year: int = 0

    def total(self, capital: float = 0.0) -> float:
        return self.amount + self.per_kw * self.kw + self.per_kwh * self.kwh + self.share_of_capital * capital


@dataclass(frozen=True)
class Contract:
    """A toll or a floor. By default it holds in no year."""

    per_kw_month: float = 0.0
    first_year: int = 1
    last_year: int = 0
    escalation: float = 0.0


@dataclass(frozen=True, eq=False)
class Inputs:
    """Each array has a value, or a row, for each operating year."""

    discount_rate: float
    inflation: float
    rating_kw: float
    capital_items: Sequence[Item]
    cost_items: Sequence[Item]
    income_items: Sequence[Item]
    margins: Floats
    """With a column for each period of the floor."""
    margins_are_nominal: bool
    augmentation: Floats
    """In year-1 money."""
    depreciation: Floats
    dscr: Floats
    toll: Contract
    floor: Contract
    upside_share: float = 1.0
    federal_rate: float = 0.0
    state_rate: float = 0.0
    credit_share: float = 0.0
    federal_bonus: float = 0.0
    state_bonus: float = 0.0
    carries_losses: bool = True
    debt_rate: float = 0.0
    debt_years: int = 0
    debt_share: float = 0.0
    """Of capital: what is borrowed or, if the debt is sculpted, the most that is."""
    is_sculpted: bool = False
    capital_factor: float = 1.0
    margin_factor: float = 1.0
    cost_factor: float = 1.0
    income_factor: float = 1.0

    @property
    def years(self) -> Floats:
        """1, 2, and so on."""
        return np.arange(1.0, len(self.margins) + 1)

    @property
    def capital(self) -> float:
        return self.capital_factor * sum(item.total() for item in self.capital_items)

    @property
    def price_index(self) -> Floats:
        return np.asarray((1 + self.inflation) ** (self.years - 1))

    @property
    def margin_index(self) -> Floats:
        return np.ones(len(self.margins)) if self.margins_are_nominal else self.price_index

    def as_dict(self) -> dict[str, Any]:
        return {
            key: each.tolist() if isinstance(each, np.ndarray) else each for key, each in asdict(self).items()
        }


def inputs_of(project: Project, operation: Sequence[OperatingYear]) -> Inputs:
    finance = project.finance
    periods = PERIODS_PER_YEAR[finance.floor.period] if finance.floor else 1
    # It matters only if tax is turned on in the workbook, and is then the cautious choice.
    straight_line = [1 / finance.years] * finance.years
    inputs = Inputs(
        discount_rate=finance.discount_rate,
        inflation=finance.inflation,
        rating_kw=1000 * project.rating_mw,
        capital_items=_items(project, finance.capital),
        cost_items=_items(project, finance.costs),
        income_items=_items(project, finance.income),
        margins=np.array([year.margins.reshape(periods, -1).sum(axis=1) for year in operation]),
        margins_are_nominal=finance.prices_are_nominal or finance.margins is not None,
        augmentation=np.array([year.augmentation_cost for year in operation]),
        depreciation=_cut_to(finance.tax.schedule if finance.tax else straight_line, finance.years),
        dscr=project.by_year((finance.debt and finance.debt.dscr) or {1: 2.0}),
        toll=_contract(finance.toll),
        floor=_contract(finance.floor),
        upside_share=finance.floor.upside_share if finance.floor else 1.0,
    )
    inputs = _taxed(inputs, finance.tax) if finance.tax else inputs
    return _financed(inputs, finance.debt) if finance.debt else inputs


def _taxed(inputs: Inputs, tax: Tax) -> Inputs:
    return replace(
        inputs,
        federal_rate=tax.federal,
        state_rate=tax.state,
        credit_share=tax.credit,
        federal_bonus=tax.federal_bonus,
        state_bonus=tax.state_bonus,
        carries_losses=tax.losses == "carry_forward",
    )


def _financed(inputs: Inputs, debt: Debt) -> Inputs:
    share = next(share for share in (debt.share, debt.max_share, 1.0) if share is not None)
    return replace(
        inputs, debt_rate=debt.rate, debt_years=debt.years, debt_share=share, is_sculpted=debt.share is None
    )


def _cut_to(schedule: list[float], years: int) -> Floats:
    """What is left when the project ends is written off in its last year."""
    padded = schedule + [0.0] * years
    return np.array([*padded[: years - 1], sum(padded[years - 1 :])], dtype=float)


def _contract(terms: Toll | None) -> Contract:
    if terms is None:
        return Contract()
    return Contract(terms.per_kw_month, terms.from_year, terms.last_year, terms.escalation)


def _items(project: Project, written: Mapping[str, Capital]) -> list[Item]:
    items = []
    for name, each in written.items():
        mw, mwh = project.size_of(each.asset) if each.asset else (0.0, 0.0)
        item = Item(name, each.amount or 0.0, each.per_kw or 0.0, 1000 * mw, each.per_kwh or 0.0, 1000 * mwh)
        if isinstance(each, Yearly):
            first, last = each.span(project.finance.years)
            item = replace(
                item, share_of_capital=each.share_of_capital or 0.0, first_year=first, last_year=last
            )
        items.append(item)
    return items
