"""A study at one node, ready to solve: its design, its timeline and its series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial

import numpy as np

from gridrules.arrays import HOUR, Floats
from gridrules.case import participation
from gridrules.case.allowances import Allowance
from gridrules.case.benchmark import Benchmark, read_benchmark
from gridrules.case.design import Design, Regime
from gridrules.case.period import period_of
from gridrules.case.provenance import rule_notes
from gridrules.case.reference_price import ReferencePrice, reference_price
from gridrules.case.series import NeedsByEra, lay_out, whole_days
from gridrules.case.shares import Shares
from gridrules.case.supply import Supply
from gridrules.case.timeline import Timeline
from gridrules.case.unused import check_inputs, unused_fading, unused_files, unused_series
from gridrules.contract.base import Need, evaluate_for, format_seconds, parse_seconds
from gridrules.data.catalog import Catalog
from gridrules.data.clock import local_date, midnight
from gridrules.data.loading import Entry
from gridrules.data.samples import Samples
from gridrules.errors import InputError, listing
from gridrules.notes import Note, info, warning
from gridrules.signals.trace import SIGNAL, Trace
from gridrules.studies.names import MarketName
from gridrules.studies.ruleset import Era, is_layer_length
from gridrules.studies.study import CheckedStudy

MAX_STEPS = 20_000_000


@dataclass(frozen=True, eq=False)
class SeriesFacts:
    """What there is to know about a series, beside its values."""

    market: MarketName | None
    """The product and layer that it prices, if it is a price."""
    is_known_ahead: bool
    """It is a constant, or the user's own forecast."""
    samples: Samples | None
    """For a backtest: the rows behind it, those outside the study too."""


@dataclass(frozen=True, eq=False)
class Case:
    """All that it takes to solve and report a study."""

    study: CheckedStudy
    node: str | None
    design: Design
    timeline: Timeline
    series: Mapping[str, Floats]
    currency: str | None
    entries: Sequence[Entry]
    notes: Sequence[Note]
    layers_s: Mapping[str, int]
    """The length of each of the ruleset's layers, in use or not."""
    about: Mapping[str, SeriesFacts]
    """By the name of each series."""
    signal: Trace | None
    reference_price: ReferencePrice | None
    benchmark: Benchmark | None
    allowances: Mapping[str, Allowance] = field(default_factory=dict)
    """By the state that a yearly limit caps. One that is left out is paced, or open to any window, by the design."""

    @cached_property
    def discount(self) -> Floats:
        """The weight of each step in the objective."""
        return np.asarray(np.exp(-self.study.file.discount_rate * self.timeline.years_elapsed))

    def available(self, asset: str) -> Floats:
        """An asset's availability in each step, if that varies. A `Store` has a constant one in its own figures."""
        share = self.design.assets[asset].ratings.availability
        varying = 1.0 if isinstance(share, int | float) else evaluate_for(asset, share, self.series)
        return varying * np.ones(len(self.timeline))


def prepare(
    study: CheckedStudy,
    catalog: Catalog,
    node: str | None,
    timelines: dict[object, Timeline],
    is_one_of_many: bool = False,
) -> Case:
    """`timelines` is a cache that cases may share."""
    participation.check_names(study)
    supply = Supply(study, catalog, node)
    notes = supply.notes
    first, last = period_of(supply, notes)
    spans = _era_spans(study, first, last, supply.zone)
    regimes = _regimes(supply, spans)
    notes += participation.check_priced(supply, regimes)
    needs = {era: _needs(supply, regime) for era, regime in regimes.items()}

    layers_s = _layer_lengths(supply, regimes)
    in_use = _layers_in_use(study, regimes)
    pinned = study.ruleset.file.step
    step_s = math.gcd(HOUR, *(layers_s[layer] for layer in in_use), parse_seconds(pinned) if pinned else 0)
    lengths_s = {length for length in layers_s.values() if length % step_s == 0} | {step_s}
    key = (
        first,
        last,
        supply.zone,
        step_s,
        frozenset(lengths_s),
        repr(study.ruleset.time),
        tuple(spans.items()),
    )
    if key not in timelines:
        timelines.clear()
        timelines[key] = _timeline(supply, spans, step_s, lengths_s, max(layers_s[at] for at in in_use))
    timeline = timelines[key]

    series = lay_out(supply, timeline, needs, layers_s, notes)
    if study.file.gaps == "skip":
        keep = whole_days(timeline, series, supply, notes)
        timeline, series = timeline[keep], {name: values[keep] for name, values in series.items()}
        # A strategy carries its charge over skipped days, so its ceiling must be able to as well.
        timeline = timeline.joined if study.file.window == "all" else timeline
    ruleset, shares = study.ruleset.file, Shares(study, regimes, timeline)
    design = Design(
        assets=study.assets,
        regimes=regimes,
        layers={at: step_s if ruleset.layers[at].awards_every_step else layers_s[at] for at in in_use},
        step_s=step_s,
        ruleset=ruleset,
        simultaneous=study.file.simultaneous or ruleset.simultaneous,
        site=study.file.site,
        reserve_shares=shares.by_product,
    )
    notes += [
        *check_inputs(study, series),
        *unused_series(study, catalog),
        *supply.made_up_notes(),
        *rule_notes(study, regimes, timeline),
        *participation.reserves_before_energy(design),
        *participation.foreseen_gaps(study, design),
        *shares.notes(),
        *unused_fading(study),
    ]
    currency = _currency(supply, notes)
    forecasts = _forecasts(study, needs, notes)
    signal = supply.trace(SIGNAL) if supply.in_files(SIGNAL) and not study.strategy.has_foresight else None
    notes += unused_files(supply, timeline, is_one_of_many)
    reference = None if is_one_of_many else reference_price(supply, timeline, series, notes)
    benchmark = None if is_one_of_many else read_benchmark(study, notes)
    if is_one_of_many and study.file.benchmark is not None:
        notes.append(info("benchmark_unused", "A screen leaves out the benchmark. Run one node to see it."))
    return Case(
        study=study,
        node=node,
        design=design,
        timeline=timeline,
        series=series | shares.series,
        currency=currency,
        entries=catalog.entries,
        signal=signal,
        reference_price=reference,
        benchmark=benchmark,
        notes=catalog.condensed(notes),
        layers_s=layers_s,
        about={name: _facts(supply, name, name in forecasts) for name in series}
        | dict.fromkeys(shares.series, SeriesFacts(market=None, is_known_ahead=True, samples=None)),
    )


def _needs(supply: Supply, regime: Regime) -> dict[str, tuple[Need, str]]:
    every = participation.needs(supply.study, regime)
    return {name: pair for name, pair in every.items() if not pair[0].is_optional or supply.offers(name)}


def _facts(supply: Supply, name: str, is_forecast: bool) -> SeriesFacts:
    study, varies = supply.study, supply.varies(name)
    samples = supply.samples(Need(name)) if varies and not study.strategy.has_foresight else None
    return SeriesFacts(
        market=study.ruleset.market_of(name),
        is_known_ahead=is_forecast or not varies,
        samples=samples,
    )


def _forecasts(study: CheckedStudy, needs: NeedsByEra, notes: list[Note]) -> list[str]:
    names = list(
        dict.fromkeys(name for each in needs.values() for name, (need, _) in each.items() if need.is_forecast)
    )
    for name in names:
        if study.ruleset.market_of(name):
            raise study.setting[
                "reserve_share" if name in study.reserve_shares.values() else "strategy"
            ].error(f"{name} is named as a price, so it cannot be known ahead. Rename that column.")
    if names:
        notes.append(
            info("known_ahead", f"Taken to be known in advance, as the study says: {listing(names)}.")
        )
    return names


def _era_spans(study: CheckedStudy, first: int, last: int, zone: str) -> dict[int, tuple[int, int]]:
    """The instants between which each era governs the study."""
    ruleset = study.ruleset
    if study.file.rules_as_of:
        return {ruleset.era_on(study.file.rules_as_of): (first, last)}
    eras = range(ruleset.era_on(local_date(first, zone)), ruleset.era_on(local_date(last - 1, zone)) + 1)
    edges = [first, *(midnight(ruleset.eras[era].first, zone) for era in eras[1:]), last]
    return {era: (edges[at], edges[at + 1]) for at, era in enumerate(eras)}


def _regimes(supply: Supply, spans: Mapping[int, tuple[int, int]]) -> dict[int, Regime]:
    """A market with prices in one era is traded in every era that has it, so prices missing there are a gap."""
    study, eras = supply.study, supply.study.ruleset.eras
    priced = {
        market.price
        for era, (first, last) in spans.items()
        for market in participation.offered(study, eras[era])
        if _has_values(supply, market.price, first, last)
    }
    return {
        era: participation.regime(study, eras[era], partial(_is_priced, supply, eras[era], priced, span))
        for era, span in spans.items()
    }


def _is_priced(supply: Supply, era: Era, priced: set[str], span: tuple[int, int], name: str) -> bool:
    if not supply.varies(name):
        return name in supply.study.inputs or name in era.inputs
    return name in priced or _has_values(supply, name, *span)


def _has_values(supply: Supply, name: str, first: int, last: int) -> bool:
    if not supply.varies(name):
        return False
    samples = supply.samples(Need(name))
    return bool(((samples.starts < last) & (samples.ends > first)).any())


def _layers_in_use(study: CheckedStudy, regimes: Mapping[int, Regime]) -> list[str]:
    traded = {at for regime in regimes.values() for layers in regime.scope.layers.values() for at in layers}
    layers = list(study.ruleset.file.layers)
    # With nothing to trade, a plant still runs on some layer's steps.
    return [at for at in layers if at in (traded or study.file.layers or layers[:1])]


def _layer_lengths(supply: Supply, regimes: Mapping[int, Regime]) -> dict[str, int]:
    lengths = {}
    scopes = [regime.scope for regime in regimes.values()]
    for name, layer in supply.study.ruleset.file.layers.items():
        if layer.length:
            lengths[name] = parse_seconds(layer.length)
            continue
        lengths[name] = 0
        prices = {
            f"{product}.{name}" for scope in scopes for product, at in scope.layers.items() if name in at
        }
        for samples in (supply.samples(Need(price)) for price in prices if supply.varies(price)):
            usual = samples.usual_length_s
            length = usual if samples.uneven or usual > HOUR else int((samples.ends - samples.starts).min())
            if not is_layer_length(length):
                raise InputError(
                    f"{samples.place(0)}: {samples.label} has a step of {format_seconds(length)}, which fits "
                    "neither an hour nor a day. Correct the stamps, or set step on this file under data."
                )
            lengths[name] = math.gcd(lengths[name], length)
        lengths[name] = lengths[name] or HOUR
    return lengths


def _timeline(
    supply: Supply, spans: Mapping[int, tuple[int, int]], step_s: int, lengths_s: set[int], longest_s: int
) -> Timeline:
    edges = [edge for span in spans.values() for edge in span]
    first, last, zone = edges[0], edges[-1], supply.zone
    days: tuple[date, date] = local_date(first, zone), local_date(last - 1, zone)
    if (last - first) // step_s > MAX_STEPS:
        raise supply.study.setting.error(
            f"{days[0]} to {days[1]} is over {MAX_STEPS:,} steps of {format_seconds(step_s)}. Narrow start and end."
        )
    timeline = Timeline.of_days(*days, zone, step_s, lengths_s, supply.study.ruleset.time)
    eras = np.array(list(spans))[np.searchsorted(edges[2::2], timeline.starts, side="right")]
    # Part of a day still takes whole intervals of every layer.
    interval = np.cumsum(timeline.opens[longest_s])
    touched = interval[(timeline.starts + step_s > first) & (timeline.starts < last)]
    return replace(timeline, eras=eras)[(interval >= touched[0]) & (interval <= touched[-1])]


def _currency(supply: Supply, notes: list[Note]) -> str | None:
    stated, found = supply.study.ruleset.file.currency, supply.currencies
    if len(found) > 1:
        mixed = listing(f"{file} is in {currency}" for currency, file in found.items())
        raise InputError(f"The prices are in different currencies: {mixed}. Convert them to one.")
    currency = next(iter(found), stated)
    if stated and currency != stated:
        text = f"The prices are in {currency}, though the ruleset's market trades in {stated}."
        notes.append(warning("other_currency", text))
    return currency
