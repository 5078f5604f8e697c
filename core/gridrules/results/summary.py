"""The figures of a run. `Summary.as_dict` is what `gridrules run --json` prints."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from gridrules.notes import Note, as_records
from gridrules.results.glossary import Glossary
from gridrules.solve.audit import Audit
from gridrules.studies.fields import FORMAT, VERSION

DEFINITIONS = {
    "percent_of_perfect": (
        "Profit as a percentage of that with perfect foresight, in this study's own products and layers. "
        "To compare strategies that trade in different ones, use tb2_capture."
    ),
    "rating_mw": "What figures per kW are over: the sum of the assets' ratings as built; for a store, to discharge.",
    "energy_share": "Energy's part of what the market pays, net of purchases. The rest is from reserves.",
    "mean_award_mw": "What is held of each reserve after its last layer, averaged over all steps.",
    "cycles_per_day": "The energy that leaves a store, over its capacity. Several stores are weighted by rating.",
    "tb2_capture": (
        "Profit over the sum of each day's TB2 spread times the rating. The spread is that of tb2_price, the first "
        "energy layer in the data, whichever layers are traded."
    ),
    "energy_left_mwh": "The energy in store after the last step. Foresight ends at the initial charge.",
    "closing_charge_value": (
        "What it would earn, or cost, to go back to the initial charge at the last day's mean energy price. "
        "It is not in the profit."
    ),
    "tb2": "The sum of a day's two highest hourly prices less that of its two lowest, averaged over days; per MW-day.",
    "tb4": "The same with four hours.",
    "layer_gap_profit": (
        "What awards earn in an earlier layer beyond the price of the last, where they can be reversed."
    ),
}


@dataclass(frozen=True)
class Coverage:
    start: str
    end: str
    timezone: str
    step: str
    days: int
    hours: float
    years: float
    yearly_figures_are_scaled: bool
    day_offset_s: int = 0
    """From the midnight of a market day's date to its start."""


@dataclass(frozen=True)
class Month:
    start: str
    profit: float
    profit_per_kw: float
    lines: dict[str, float]


@dataclass(frozen=True)
class Mix:
    """How the profit of some steps was earned."""

    energy_revenue: float
    reserve_revenue: float
    energy_share: float | None
    mean_award_mw: dict[str, float]
    """By reserve."""
    cycles_per_day: float | None
    tb2_capture: float | None


@dataclass(frozen=True)
class Year:
    """A calendar year, or the part of it that the study covers."""

    year: int
    days: int
    profit: float
    profit_per_kw: float
    profit_per_kw_year: float
    is_scaled: bool
    mix: Mix


@dataclass(frozen=True)
class BenchmarkPeriod:
    period: str
    benchmark: float
    result: float
    ratio: float | None
    """The result over the benchmark."""
    is_scaled: bool
    """The study covers part of the period, and its figure is scaled to the whole."""


@dataclass(frozen=True)
class BenchmarkFigures:
    name: str
    figure: str
    periods: list[BenchmarkPeriod]


@dataclass(frozen=True)
class Trades:
    """One asset's energy in one layer."""

    sold_mwh: float
    mean_price_sold: float | None
    bought_mwh: float
    mean_price_bought: float | None
    bought_back_mwh: float
    """What a plant bought and did not import, since a sale in another layer offset it. It is no purchase."""
    mean_price_bought_back: float | None


@dataclass(frozen=True)
class AssetFigures:
    device: str
    rating_mw: float
    profit: float
    profit_per_kw_year: float
    lines: dict[str, float]
    time_share: dict[str, float]
    steps_across_layers: int
    simultaneous_steps: int
    energy: dict[str, Trades]
    """By layer."""
    own: Mapping[str, Any]
    """Those that only some assets have: the device's statistics, its operating limits and its saving."""

    def as_dict(self) -> dict[str, Any]:
        figures = asdict(self)
        own: dict[str, Any] = figures.pop("own")
        return figures | own


@dataclass(frozen=True)
class Solving:
    used: list[str]
    proven_optimal: bool


@dataclass(frozen=True)
class Shortfall:
    steps: int
    mwh: float


@dataclass(frozen=True)
class Saving:
    """Against taking no part in the market. Both are None for a site that cannot run without it."""

    profit_without_market: float | None
    saving: float | None


@dataclass(frozen=True)
class StrategyFigures:
    """What a strategy is judged by."""

    perfect_foresight_profit: float
    percent_of_perfect: float | None
    energy_left_mwh: float | None
    closing_charge_value: float | None
    spreads: dict[str, dict[str, float | None]]
    """By layer."""
    shortfall: Shortfall
    own: Mapping[str, float]
    """Those that only some ways of trading give, such as `forfeited_hours`."""


@dataclass(frozen=True)
class Summary:
    ruleset: str
    ruleset_title: str
    glossary: Glossary
    node: str | None
    currency: str | None
    strategy: str
    basis: str
    window: str
    markets: list[str]
    energy_product: str | None
    coverage: Coverage
    profit: float
    present_value: float
    rating_mw: float
    profit_per_kw_year: float
    layer_gap_profit: float | None
    lines: dict[str, float]
    products: dict[str, float]
    layers: dict[str, float]
    periods: list[Month]
    years: list[Year]
    mix: Mix | None
    """None in a screen, which keeps no schedule."""
    tb2_price: str | None
    benchmark: BenchmarkFigures | None
    assets: dict[str, AssetFigures]
    solver: Solving
    audit: Audit
    notes: Sequence[Note]
    saving: Saving | None
    """Only for plants that would run anyway."""
    strategy_figures: StrategyFigures

    def as_dict(self) -> dict[str, Any]:
        figures = {"format": FORMAT, "kind": "run", "gridrules": VERSION, **asdict(self)}
        saving, judged = figures.pop("saving") or {}, figures.pop("strategy_figures")
        own, mix = judged.pop("own"), figures.pop("mix") or {}
        for year in figures["years"]:
            year |= year.pop("mix")
        return {
            **figures,
            **mix,
            "assets": {name: asset.as_dict() for name, asset in self.assets.items()},
            "audit": {"passed": True, **figures["audit"]},
            "notes": list(self.notes),
            "note_details": as_records(self.notes),
            **saving,
            **judged,
            **own,
            "definitions": DEFINITIONS,
        }
