"""The figures by which a project is judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gridrules.arrays import Floats
from gridrules.life import returns
from gridrules.life.audit import audited
from gridrules.life.inputs import Contract, Inputs, inputs_of
from gridrules.life.operation import OperatingYear
from gridrules.life.pro_forma import ProForma, loan_on, pro_forma
from gridrules.life.project import Project
from gridrules.results.appraisal_summary import BreakEven, SupportedDebt, Verdict

# What lenders ask of contracted cash and of merchant cash, and one between.
USUAL_COVERS = (1.2, 1.5, 2.0)


@dataclass(frozen=True, eq=False)
class Life:
    """One way that a project's years may go, audited."""

    project: Project
    years: Sequence[OperatingYear]
    inputs: Inputs
    rows: ProForma
    audit: dict[str, float]

    @classmethod
    def of(cls, project: Project, years: Sequence[OperatingYear]) -> Self:
        inputs = inputs_of(project, years)
        rows = pro_forma(inputs)
        return cls(project, years, inputs, rows, audited(inputs, rows))

    def npv(self, **changes: Any) -> float:
        """With some inputs changed."""
        inputs = replace(self.inputs, **changes)
        return returns.npv(pro_forma(inputs).flows, inputs.discount_rate)

    def verdict(self) -> Verdict:
        inputs, rows = self.inputs, self.rows
        irr, no_irr = returns.irr(rows.flows)
        return Verdict(
            npv=self.npv(),
            npv_without_credit=self.npv(credit_share=0.0),
            irr=irr,
            why_no_irr=no_irr,
            payback_years=returns.payback_years(rows.flows),
            capital=rows.capital,
            debt=rows.loan.debt,
            debt_limit=self._debt_limit(),
            least_dscr=rows.least_cover,
            debt_supported=[self._supported(cover) for cover in USUAL_COVERS if inputs.debt_years],
            levelised_cost_per_mwh=self._cost_per_mwh(),
            levelised_cost_per_kw_year=self._fixed_cost() / self._worth(inputs.rating_kw + 0 * inputs.years),
            break_even=self._break_even(),
        )

    def _debt_limit(self) -> str | None:
        if not self.inputs.is_sculpted:
            return "share" if self.inputs.debt_years else None
        if not self.rows.loan.is_capped:
            return "dscr"
        return "capital" if self.inputs.debt_share == 1 else "max_share"

    def _supported(self, cover: float) -> SupportedDebt:
        sculpted = replace(
            self.inputs, is_sculpted=True, debt_share=1.0, dscr=np.full(len(self.years), cover)
        )
        return SupportedDebt(cover, loan_on(sculpted, self.rows.ebitda).debt)

    def _worth(self, by_year: Floats) -> float:
        return returns.npv(np.append(0.0, by_year), self.inputs.discount_rate)

    def _fixed_cost(self) -> float:
        return self.rows.capital + self._worth(sum(self.rows.costs.values(), self.rows.augmentation))

    def _cost_per_mwh(self) -> float | None:
        mwh = self._worth(np.array([year.delivered_mwh or 0.0 for year in self.years]))
        # Such a plant's fuel makes heat too.
        if mwh < 1e-6 or self.project.plants:
            return None
        running = self.inputs.margin_index * [year.running_cost or 0.0 for year in self.years]
        return (self._fixed_cost() + self._worth(running)) / mwh

    def _break_even(self) -> BreakEven:
        inputs = self.inputs
        capital_factor = returns.break_even(lambda factor: self.npv(capital_factor=factor))
        capital = None if capital_factor is None else capital_factor * inputs.capital
        level = np.full(inputs.margins.shape, inputs.rating_kw / inputs.margins.shape[1])
        has_toll = inputs.toll.last_year > 0
        toll = inputs.toll if has_toll else Contract(last_year=len(self.years))
        without_toll = self.npv(toll=Contract())
        return BreakEven(
            capital=capital,
            capital_per_kw=None if capital is None else capital / inputs.rating_kw,
            margin_factor=returns.break_even(lambda factor: self.npv(margin_factor=factor)),
            margin_per_kw_year=returns.break_even(
                lambda per_kw: self.npv(margins=per_kw * level, margins_are_nominal=False)
            ),
            toll_per_kw_month=returns.break_even(
                lambda price: self.npv(toll=replace(toll, per_kw_month=price))
            ),
            toll_matching_no_toll=returns.break_even(
                lambda price: self.npv(toll=replace(toll, per_kw_month=price)) - without_toll
            ),
            toll_years=toll.last_year - toll.first_year + 1,
        )
