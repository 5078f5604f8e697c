"""The pro forma, on the conventions of SAM's Single Owner model. Flows are nominal, at the end of each year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridrules.arrays import Bools, Floats
from gridrules.life.inputs import Contract, Inputs, Item


@dataclass(frozen=True, eq=False)
class Loan:
    debt: float
    service: Floats
    interest: Floats
    owed: Floats
    """At each year's end."""
    is_capped: bool
    """The cash would support more than its share of capital."""

    @property
    def principal(self) -> Floats:
        return self.service - self.interest


@dataclass(frozen=True, eq=False)
class IncomeTax:
    depreciation: Floats
    losses_carried: Floats
    """At each year's end."""
    paid: Floats


@dataclass(frozen=True, eq=False)
class ProForma:
    """Each array has a value for each operating year. Costs and taxes are positive when they are paid."""

    capital: float
    basis: float
    """What is depreciated."""
    margin: Floats
    contract: Floats
    """What a toll or floor adds to the margin, or takes from it."""
    income: dict[str, Floats]
    costs: dict[str, Floats]
    augmentation: Floats
    ebitda: Floats
    loan: Loan
    state: IncomeTax
    federal: IncomeTax
    credit: Floats
    cash: Floats

    @property
    def flows(self) -> Floats:
        """The owner's, from year 0."""
        return np.append(self.loan.debt - self.capital, self.cash)

    @property
    def cover(self) -> Floats:
        """NaN in a year with no debt service."""
        service = self.loan.service
        return np.asarray(
            np.divide(self.ebitda, service, out=np.full(len(service), np.nan), where=service > 0)
        )

    @property
    def least_cover(self) -> float | None:
        return None if np.isnan(self.cover).all() else float(np.nanmin(self.cover))


def pro_forma(inputs: Inputs) -> ProForma:
    capital = inputs.capital
    by_period = inputs.margin_factor * inputs.margins * inputs.margin_index[:, None]
    margin, received = by_period.sum(axis=1), _received(inputs, by_period)
    income = _amounts(inputs, inputs.income_items, inputs.income_factor)
    costs = _amounts(inputs, inputs.cost_items, inputs.cost_factor)
    augmentation = inputs.cost_factor * inputs.augmentation * inputs.price_index
    ebitda = received + sum(income.values()) - sum(costs.values()) - augmentation

    loan = loan_on(inputs, ebitda)
    credit = inputs.credit_share * capital * (inputs.years == 1)
    basis = capital - inputs.credit_share * capital / 2
    profit = ebitda - loan.interest
    state = _tax(inputs, profit, basis, inputs.state_rate, inputs.state_bonus)
    federal = _tax(inputs, profit - state.paid, basis, inputs.federal_rate, inputs.federal_bonus)
    return ProForma(
        capital=capital,
        basis=basis,
        margin=margin,
        contract=received - margin,
        income=income,
        costs=costs,
        augmentation=augmentation,
        ebitda=ebitda,
        loan=loan,
        state=state,
        federal=federal,
        credit=credit,
        cash=ebitda - loan.service - state.paid - federal.paid + credit,
    )


def _within(inputs: Inputs, first: int, last: int) -> Bools:
    return (first <= inputs.years) & (inputs.years <= last)


def _amounts(inputs: Inputs, items: Sequence[Item], factor: float) -> dict[str, Floats]:
    grown = factor * inputs.price_index
    return {
        item.name: item.total(inputs.capital) * grown * _within(inputs, item.first_year, item.last_year)
        for item in items
    }


def _yearly_payment(inputs: Inputs, contract: Contract) -> Floats:
    growth = (1 + contract.escalation) ** (inputs.years - contract.first_year)
    return np.asarray(12 * contract.per_kw_month * inputs.rating_kw * growth)


def _received(inputs: Inputs, by_period: Floats) -> Floats:
    """The margin, or what a toll or floor pays in its place."""
    toll, floor = inputs.toll, inputs.floor
    least = _yearly_payment(inputs, floor)[:, None] / by_period.shape[1]
    floored = (least + inputs.upside_share * np.maximum(0, by_period - least)).sum(axis=1)
    untolled = np.where(_within(inputs, floor.first_year, floor.last_year), floored, by_period.sum(axis=1))
    return np.where(_within(inputs, toll.first_year, toll.last_year), _yearly_payment(inputs, toll), untolled)


def loan_on(inputs: Inputs, ebitda: Floats) -> Loan:
    # A year that loses money pays the lender nothing, and borrows nothing from it.
    shape = np.maximum(0, ebitda) / inputs.dscr if inputs.is_sculpted else np.ones(len(ebitda))
    shape = shape * _within(inputs, 1, inputs.debt_years)
    worth = float((shape / (1 + inputs.debt_rate) ** inputs.years).sum())
    most = inputs.debt_share * inputs.capital
    debt = min(worth, most) if inputs.is_sculpted else most
    service = shape * (debt / worth if worth else 0.0)
    interest, owed, balance = np.zeros(len(ebitda)), np.zeros(len(ebitda)), debt
    for at in range(inputs.debt_years):
        interest[at] = inputs.debt_rate * balance
        owed[at] = balance = balance + interest[at] - service[at]
    return Loan(debt, service, interest, owed, is_capped=inputs.is_sculpted and worth > most)


def _tax(inputs: Inputs, profit: Floats, basis: float, rate: float, bonus: float) -> IncomeTax:
    depreciation = basis * (bonus * (inputs.years == 1) + (1 - bonus) * inputs.depreciation)
    taxable, carried, losses = profit - depreciation, np.zeros(len(profit)), 0.0
    for at in range(len(profit)) if inputs.carries_losses else ():
        taxable[at], losses = max(0.0, taxable[at] - losses), max(0.0, losses - taxable[at])
        carried[at] = losses
    return IncomeTax(depreciation, carried, rate * taxable)
