"""Checking that a pro forma adds up, as a ledger is checked."""

import numpy as np

from gridrules.life.inputs import Inputs
from gridrules.life.pro_forma import ProForma
from gridrules.solve.audit import AuditError

# Of the largest sum in it.
TOLERANCE = 1e-9


def audited(inputs: Inputs, rows: ProForma) -> dict[str, float]:
    """The gap in each check. One that is too wide is an error."""
    loan = rows.loan
    coming = rows.margin + rows.contract + sum(rows.income.values()) + rows.credit
    going = sum(rows.costs.values()) + rows.augmentation + loan.interest + loan.principal
    gaps = {
        "debt_at_end": loan.debt - loan.principal.sum(),
        "debt_below_zero": min(0.0, loan.owed.min(), loan.service.min()),
        "state_depreciation_less_basis": rows.state.depreciation.sum() - rows.basis,
        "federal_depreciation_less_basis": rows.federal.depreciation.sum() - rows.basis,
        "rows_less_cash": np.abs(coming - going - rows.state.paid - rows.federal.paid - rows.cash).max(),
    }
    # Interest compounds the rounding of what is owed.
    compounded = loan.debt * (1 + inputs.debt_rate) ** inputs.debt_years * 1e-5
    allowed = TOLERANCE * max(
        1.0, rows.capital, compounded, np.abs(rows.margin).max(), np.abs(rows.ebitda).max()
    )
    for name, gap in gaps.items():
        if not abs(gap) <= allowed:
            raise AuditError(
                f"The pro forma failed its audit: {name.replace('_', ' ')} is {gap:,.2f}, not 0. No figure is "
                "given. Check the finance section for amounts that are far too large."
            )
    return {name: abs(float(gap)) for name, gap in gaps.items()}
