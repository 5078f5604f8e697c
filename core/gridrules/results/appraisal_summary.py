"""The figures of an appraisal. `AppraisalSummary.as_dict` is what `gridrules appraise --json` prints."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from gridrules.notes import Note, as_records
from gridrules.results.glossary import Glossary
from gridrules.studies.fields import FORMAT, VERSION

DEFINITIONS = {
    "npv": "The owner's cash after debt and tax, discounted to year 0. Flows are nominal, at each year's end.",
    "irr": "The one rate at which that NPV is 0. None is given where there are several.",
    "payback_years": "The first year from which the owner's cash so far, undiscounted, is never again below 0.",
    "dscr": "A year's EBITDA over its debt service.",
    "debt_supported": "Debt sculpted to each cover, at the loan's rate and term, and at most the capital.",
    "levelised_cost_per_mwh": (
        "The present value of capital, fixed costs, augmentation, running costs and the energy taken in, over that "
        "of the MWh given out. Energy taken in is valued at the last energy layer's price. It is nominal, and "
        "before tax, credit and debt."
    ),
    "levelised_cost_per_kw_year": (
        "The level nominal payment that has the present value of capital, fixed costs and augmentation alone."
    ),
    "break_even": (
        "What brings the NPV to 0, with debt sized again and all else the same. The margin is level in year-1 money. "
        "The toll is over the study's own toll's years or, with none, flat over the whole life and in "
        "place of any floor."
    ),
    "by_price_year": (
        "The whole life again on one year's prices alone, with debt sized again. As in the tornado's ageing, a "
        "fading store's years are interpolated between dispatches at nearby capacities."
    ),
}


@dataclass(frozen=True)
class SupportedDebt:
    dscr: float
    debt: float


@dataclass(frozen=True)
class BreakEven:
    """Each is None where no amount above 0 brings the NPV to 0."""

    capital: float | None
    capital_per_kw: float | None
    margin_factor: float | None
    """What every year's margin would have to be multiplied by."""
    margin_per_kw_year: float | None
    toll_per_kw_month: float | None
    toll_matching_no_toll: float | None
    """The toll that gives the same NPV as having none."""
    toll_years: int


@dataclass(frozen=True)
class Verdict:
    npv: float
    npv_without_credit: float
    irr: float | None
    why_no_irr: str | None
    payback_years: int | None
    capital: float
    debt: float
    debt_limit: str | None
    """What sets the debt: `share`, `dscr`, `max_share` or `capital`."""
    least_dscr: float | None
    debt_supported: list[SupportedDebt]
    levelised_cost_per_mwh: float | None
    levelised_cost_per_kw_year: float
    break_even: BreakEven


@dataclass(frozen=True)
class YearFigures:
    """An operating year. Money is nominal; costs and taxes are positive when they are paid."""

    year: int
    price_year: int | None
    capacity_mwh: float | None
    added_mwh: float
    cycles: float | None
    delivered_mwh: float | None
    margin: float
    products: dict[str, float]
    contract: float
    income: dict[str, float]
    costs: dict[str, float]
    augmentation: float
    ebitda: float
    interest: float
    principal: float
    debt_service: float
    debt_owed: float
    dscr: float | None
    state_depreciation: float
    state_losses_carried: float
    state_tax: float
    federal_depreciation: float
    federal_losses_carried: float
    federal_tax: float
    credit: float
    cash: float
    cumulative_cash: float


@dataclass(frozen=True)
class PriceYearCase:
    price_year: int
    rank: str | None
    """`best`, `middle` or `worst`, by NPV."""
    first_margin_per_kw: float
    least_dscr_of_project_debt: float | None
    """With the debt service that the project has on its own prices."""
    verdict: Verdict


@dataclass(frozen=True)
class Swing:
    input: str
    low: str
    high: str
    npv_low: float
    npv_high: float


@dataclass(frozen=True)
class Option:
    """One of the projects that were set side by side."""

    settings: dict[str, Any]
    npv: float | None = None
    irr: float | None = None
    payback_years: int | None = None
    capital: float | None = None
    rating_mw: float | None = None
    duration_hours: float | None = None
    break_even_toll: float | None = None
    profit_without_project: float | None = None
    error: str | None = None
    unsolved: bool = False


@dataclass(frozen=True)
class Sizing:
    vary: list[str]
    optimise: dict[str, list[float]]
    """By key: its bounds."""
    options: list[Option]
    """Best first. The appraisal is of that one."""
    searched: list[Option]
    """What the search for it tried, with estimated NPVs."""


@dataclass(frozen=True)
class AppraisalSummary:
    settings: dict[str, Any]
    ruleset: str
    glossary: Glossary
    node: str | None
    currency: str | None
    strategy: str | None
    basis: str | None
    """None, like `strategy`, where the study gives its margins."""
    price_years: list[int]
    builds: list[str]
    rating_mw: float
    energy_mwh: float | None
    duration_hours: float | None
    profit_without_project: float | None
    """What the site earns without it in year 1, and the margin leaves out. None if there is no such site."""
    verdict: Verdict
    years: list[YearFigures]
    by_price_year: list[PriceYearCase]
    tornado: list[Swing]
    inputs: dict[str, Any]
    """All that the pro forma is made from."""
    audit: dict[str, float]
    notes: Sequence[Note]
    sizing: Sizing | None = None

    def as_dict(self) -> dict[str, Any]:
        figures = asdict(self)
        for case in figures["by_price_year"]:
            case |= case.pop("verdict")
        whole = {
            "format": FORMAT,
            "kind": "appraisal",
            "gridrules": VERSION,
            **figures.pop("verdict"),
            **figures,
        }
        whole |= {"audit": {"passed": True, **self.audit}, "definitions": DEFINITIONS}
        # As plain numbers, so that it is the same once saved and opened.
        plain: dict[str, Any] = json.loads(json.dumps(whole))
        notes = list(dict.fromkeys(self.notes))
        return plain | {"notes": notes, "note_details": as_records(notes)}
