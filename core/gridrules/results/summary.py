"""The figures of a run. `Summary.as_dict` is what `gridrules run --json` prints."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from gridrules.notes import Note, as_records
from gridrules.solve.audit import Audit
from gridrules.studies.fields import FORMAT, VERSION

DEFINITIONS = {
    "percent_of_perfect": "Profit as a percentage of that of the same study with perfect foresight.",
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


@dataclass(frozen=True)
class Month:
    start: str
    profit: float
    lines: dict[str, float]


@dataclass(frozen=True)
class Trades:
    """One asset's energy in one layer."""

    sold_mwh: float
    mean_price_sold: float | None
    bought_mwh: float
    mean_price_bought: float | None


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
    node: str | None
    currency: str | None
    strategy: str
    window: str
    markets: list[str]
    energy_product: str | None
    coverage: Coverage
    profit: float
    present_value: float
    profit_per_kw_year: float
    layer_gap_profit: float | None
    lines: dict[str, float]
    products: dict[str, float]
    layers: dict[str, float]
    periods: list[Month]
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
        own = judged.pop("own")
        return {
            **figures,
            "assets": {name: asset.as_dict() for name, asset in self.assets.items()},
            "audit": {"passed": True, **figures["audit"]},
            "notes": list(self.notes),
            "note_details": as_records(self.notes),
            **saving,
            **judged,
            **own,
            "definitions": DEFINITIONS,
        }
