"""A study at one node, ready to solve: its design, its timeline and its series."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from gridrules.arrays import HOUR, Floats, Ints
from gridrules.case import participation
from gridrules.case.provenance import rule_notes
from gridrules.case.series import NeedsByEra, lay_out, whole_days
from gridrules.case.supply import Supply, check_inputs, unused_series
from gridrules.contract.base import Need, format_seconds, parse_seconds
from gridrules.data.catalog import Catalog
from gridrules.data.clock import local_date, midnight, show
from gridrules.data.loading import Entry
from gridrules.errors import InputError, listing
from gridrules.model.design import Design, Regime
from gridrules.model.timeline import Timeline
from gridrules.signals.trace import SIGNAL, Trace
from gridrules.spec.ruleset import is_layer_length
from gridrules.spec.study import Spec

MAX_STEPS = 20_000_000


@dataclass(frozen=True, eq=False)
class Case:
    """All that it takes to solve and report a study."""

    spec: Spec
    node: str | None
    design: Design
    timeline: Timeline
    series: Mapping[str, Floats]
    currency: str | None
    entries: Sequence[Entry]
    notes: Sequence[str]
    layers_s: Mapping[str, int]
    """The length of each of the ruleset's layers, in use or not."""
    known_ahead: Collection[str]
    """Constants, and the user's own forecasts."""
    sample_edges: Mapping[str, tuple[Ints, Ints]]
    """The starts and ends of the rows behind each series."""
    signal: Trace | None

    def settled_at(self, series: str) -> Ints | None:
        """For each step, the end of the last row that its value depends on, even through a filled gap."""
        if series not in self.sample_edges:
            return None
        starts, ends = self.sample_edges[series]
        last_moments = self.timeline.starts + self.timeline.step_s - 1
        if self.spec.file.gaps == "interpolate":
            return ends[np.minimum(np.searchsorted(ends, last_moments, side="right"), len(ends) - 1)]
        return ends[np.maximum(np.searchsorted(starts, last_moments, side="right") - 1, 0)]

    @cached_property
    def discount(self) -> Floats:
        """The weight of each step in the objective."""
        return np.asarray(np.exp(-self.spec.file.discount_rate * self.timeline.years_elapsed))


def prepare(spec: Spec, catalog: Catalog, node: str | None, timelines: dict[object, Timeline]) -> Case:
    """`timelines` is a cache that cases may share."""
    participation.check_names(spec)
    supply = Supply(spec, catalog, node)
    notes = supply.notes
    first, last = _period(supply, notes)
    spans = _era_spans(spec, first, last, supply.zone)
    regimes = {era: _regime_within(supply, era, *span) for era, span in spans.items()}
    notes += participation.check_priced(supply, regimes)
    needs = {era: participation.needs(spec, regime) for era, regime in regimes.items()}

    layers_s = _layer_lengths(supply, regimes)
    in_use = _layers_in_use(spec, regimes)
    pinned = spec.ruleset.file.step
    step_s = math.gcd(HOUR, *(layers_s[layer] for layer in in_use), parse_seconds(pinned) if pinned else 0)
    lengths_s = {length for length in layers_s.values() if length % step_s == 0} | {step_s}
    key = (
        first,
        last,
        supply.zone,
        step_s,
        frozenset(lengths_s),
        repr(spec.ruleset.time),
        tuple(spans.items()),
    )
    if key not in timelines:
        timelines.clear()
        timelines[key] = _timeline(supply, spans, step_s, lengths_s, max(layers_s[at] for at in in_use))
    timeline = timelines[key]

    series = lay_out(supply, timeline, needs, layers_s, notes)
    if spec.file.gaps == "skip":
        keep = whole_days(timeline, series, supply, notes)
        timeline, series = timeline[keep], {name: values[keep] for name, values in series.items()}
    market = spec.ruleset.file
    design = Design(
        assets=spec.assets,
        regimes=regimes,
        layers={at: step_s if market.layers[at].awards_every_step else layers_s[at] for at in in_use},
        step_s=step_s,
        market=market,
        simultaneous=spec.file.simultaneous or market.simultaneous,
        site=spec.file.site,
    )
    notes += [
        *check_inputs(spec, series),
        *unused_series(spec, catalog),
        *supply.made_up_notes(),
        *rule_notes(spec, regimes, timeline),
    ]
    currency = _currency(supply, notes)
    sampled = {name: supply.samples(Need(name)) for name in series if supply.varies(name)}
    forecasts = _forecasts(spec, needs, notes)
    return Case(
        spec=spec,
        node=node,
        design=design,
        timeline=timeline,
        series=series,
        currency=currency,
        entries=catalog.entries,
        signal=supply.trace(SIGNAL) if supply.in_files(SIGNAL) and not spec.strategy.has_foresight else None,
        notes=list(dict.fromkeys(notes)),
        layers_s=layers_s,
        known_ahead={*forecasts, *(set(series) - set(sampled))},
        sample_edges={}
        if spec.strategy.has_foresight
        else {n: (s.starts, s.ends) for n, s in sampled.items()},
    )


def _forecasts(spec: Spec, needs: NeedsByEra, notes: list[str]) -> list[str]:
    names = list(
        dict.fromkeys(name for each in needs.values() for name, (need, _) in each.items() if need.is_forecast)
    )
    for name in names:
        if name.rpartition(".")[2] in spec.ruleset.file.layers:
            raise spec.setting["strategy"].error(
                f"{name} is named as a price, so it cannot be known ahead. Rename that column."
            )
    if names:
        notes.append(f"Taken to be known in advance, as the study says: {listing(names)}.")
    return names


def _period(supply: Supply, notes: list[str]) -> tuple[int, int]:
    """The first and last instant: the study's dates, else all that any needed series covers."""
    spec, zone = supply.spec, supply.zone
    start, end = spec.file.start, spec.file.end
    for key, day in (("start", start), ("end", end)):
        if day and not 1971 <= day.year < 2200:
            raise spec.setting[key].error(f"{day} is outside the years 1971 to 2199. Correct it.")
    if start and end:
        return midnight(start, zone), midnight(end + timedelta(days=1), zone)
    as_of = spec.file.rules_as_of
    eras = [spec.ruleset.era_on(as_of)] if as_of else range(len(spec.ruleset.eras))
    regimes = {era: participation.regime(spec, spec.ruleset.eras[era], supply.offers) for era in eras}
    needs = [need for regime in regimes.values() for need, _ in participation.needs(spec, regime).values()]
    samples = [supply.samples(need) for need in needs if supply.varies(need.name)]
    if not samples:
        participation.check_priced(supply, regimes)
        raise spec.setting.error(
            "no series that it needs comes from a file, so it has no dates. Set start and end."
        )
    first, last = min(int(each.starts[0]) for each in samples), max(int(each.ends[-1]) for each in samples)
    covered = f"{show(first, zone)} to {show(last, zone)}"
    first = midnight(start, zone) if start else first
    last = midnight(end + timedelta(days=1), zone) if end else last
    if first >= last:
        raise spec.setting["start" if start else "end"].error(
            f"this is outside the data, which covers {covered}."
        )
    inner = (
        midnight(local_date(first - 1, zone) + timedelta(days=1), zone),
        midnight(local_date(last, zone), zone),
    )
    if inner[0] >= inner[1]:
        return first, last
    partial = [
        local_date(edge, zone) for edge, whole in zip((first, last), inner, strict=True) if edge != whole
    ]
    if partial:
        notes.append(f"Left out {' and '.join(map(str, partial))}, of which the data covers only part.")
    return inner


def _era_spans(spec: Spec, first: int, last: int, zone: str) -> dict[int, tuple[int, int]]:
    """The instants between which each era governs the study."""
    ruleset = spec.ruleset
    if spec.file.rules_as_of:
        return {ruleset.era_on(spec.file.rules_as_of): (first, last)}
    eras = range(ruleset.era_on(local_date(first, zone)), ruleset.era_on(local_date(last - 1, zone)) + 1)
    edges = [first, *(midnight(ruleset.eras[era].first, zone) for era in eras[1:]), last]
    return {era: (edges[at], edges[at + 1]) for at, era in enumerate(eras)}


def _regime_within(supply: Supply, era: int, first: int, last: int) -> Regime:
    def is_priced(name: str) -> bool:
        if not supply.varies(name):
            return name in supply.spec.inputs or name in supply.spec.ruleset.eras[era].inputs
        samples = supply.samples(Need(name))
        return bool(((samples.starts < last) & (samples.ends > first)).any())

    return participation.regime(supply.spec, supply.spec.ruleset.eras[era], is_priced)


def _layers_in_use(spec: Spec, regimes: Mapping[int, Regime]) -> list[str]:
    traded = {at for regime in regimes.values() for layers in regime.scope.layers.values() for at in layers}
    layers = list(spec.ruleset.file.layers)
    # With nothing to trade, a plant still runs on some layer's steps.
    return [at for at in layers if at in (traded or spec.file.layers or layers[:1])]


def _layer_lengths(supply: Supply, regimes: Mapping[int, Regime]) -> dict[str, int]:
    lengths = {}
    scopes = [regime.scope for regime in regimes.values()]
    for name, layer in supply.spec.ruleset.file.layers.items():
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
        raise supply.spec.setting.error(
            f"{days[0]} to {days[1]} is over {MAX_STEPS:,} steps of {format_seconds(step_s)}. Narrow start and end."
        )
    timeline = Timeline.of_days(*days, zone, step_s, lengths_s, supply.spec.ruleset.time)
    eras = np.array(list(spans))[np.searchsorted(edges[2::2], timeline.starts, side="right")]
    # Part of a day still takes whole intervals of every layer.
    interval = np.cumsum(timeline.opens[longest_s])
    touched = interval[(timeline.starts + step_s > first) & (timeline.starts < last)]
    return replace(timeline, eras=eras)[(interval >= touched[0]) & (interval <= touched[-1])]


def _currency(supply: Supply, notes: list[str]) -> str | None:
    stated, found = supply.spec.ruleset.file.currency, supply.currencies
    if len(found) > 1:
        mixed = listing(f"{file} is in {currency}" for currency, file in found.items())
        raise InputError(f"The prices are in different currencies: {mixed}. Convert them to one.")
    currency = next(iter(found), stated)
    if stated and currency != stated:
        notes.append(f"The prices are in {currency}, though the ruleset's market trades in {stated}.")
    return currency
