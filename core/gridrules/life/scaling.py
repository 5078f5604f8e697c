"""A year's prices, with some products' scaled."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from gridrules.case.prepare import Case, SeriesFacts
from gridrules.life.project import RESERVES, Project


class Prices(NamedTuple):
    """What an operating year is dispatched on."""

    year: int
    scales: tuple[tuple[str, float], ...] = ()
    """By product, where it is not 1."""


def prices_by_year(project: Project, in_turn: list[int]) -> list[Prices]:
    given = {name: project.by_year(points) for name, points in project.finance.price_scale.items()}
    # A product's own scale wins over that of all reserves.
    scales = dict.fromkeys(project.study.ruleset.reserves, given.pop(RESERVES)) if RESERVES in given else {}
    scales |= given
    return [
        Prices(
            in_turn[at % len(in_turn)],
            tuple((product, float(each[at])) for product, each in scales.items() if each[at] != 1),
        )
        for at in range(project.finance.years)
    ]


def scaled(case: Case, scales: Mapping[str, float]) -> Case:
    factors = {name: scales[owner] for name in case.series if (owner := product_of(case, name)) in scales}
    return replace(
        case,
        series={**case.series, **{name: factor * case.series[name] for name, factor in factors.items()}},
        about={**case.about, **{name: _scaled(case.about[name], factor) for name, factor in factors.items()}},
    )


def product_of(case: Case, series: str) -> str:
    """That which a series prices, or nothing. `regulation_mileage.da` is a price of `regulation`."""
    market = case.about[series].market
    products = case.study.ruleset.file.products if market else ()
    owners = [name for name in products if market and f"{market.product}_".startswith(f"{name}_")]
    return max(owners, key=len, default="")


def _scaled(facts: SeriesFacts, factor: float) -> SeriesFacts:
    """A strategy learns from earlier prices, which must be of the same size."""
    samples = facts.samples
    return replace(facts, samples=replace(samples, values=factor * samples.values)) if samples else facts
