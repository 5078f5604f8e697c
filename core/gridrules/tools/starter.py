"""A first study for some files, tried against them before it is handed over."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from gridrules.case.nodes import nodes_of
from gridrules.case.prepare import Case
from gridrules.case.supply import energy_prices, known_series
from gridrules.contract.readings import UNLABELLED
from gridrules.data.catalog import Catalog
from gridrules.data.market_days import MarketDays
from gridrules.documents.setting import Setting
from gridrules.documents.yaml_text import dump_yaml, parse_yaml
from gridrules.errors import InputError, counted, listing
from gridrules.life.example import FINANCE
from gridrules.notes import Note, warning
from gridrules.studies.names import MarketName
from gridrules.studies.ruleset import Ruleset
from gridrules.studies.study import CheckedStudy, Study
from gridrules.tools.coverage import Coverage, Dates, Period
from gridrules.tools.survey import read_files, survey
from gridrules.workspace import Workspace

DEMO = Path(__file__).with_name("demo.yaml")
ASSETS = Path(__file__).with_name("starter_assets.yaml")
_AGEING = (
    "ageing: lfp  # NREL's fit to one cell, and optimistic; better is {name: table, capacity: [0.97, ...]}"
)
_EXAMPLE_FINANCE = (
    "The asset and its finance are examples, in US dollars. Check each figure before you rely on it."
)
_COMMENTS = {
    "ruleset": "The market's rules. `gridrules list rulesets` shows the others.",
    "timezone": "The clock that days and windows follow.",
    "gaps": "What to do about missing values: error, previous, interpolate or skip.",
}
_TYPICAL = """\
# typical: one cycle a day, the fleet's share of any reserves, and no gain from gaps between layers.
# ceiling: the most that the rules allow. `gridrules bridge FILE` goes from one to the other.
basis: typical

"""
_CEILING = """\
# This is a ceiling: every offer of a reserve clears, and the ruleset does not know what real storage wins.
# For a typical result, put in the share of its rating that your asset can sell, and use these two lines.
# basis: typical
# reserve_share: {{{shares}}}

"""


@dataclass(frozen=True)
class _Attempt:
    settings: dict[str, Any]
    comments: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


def starter_study(
    files: list[str], options: dict[str, Any], folder: Path, workspace: Workspace, has_finance: bool = False
) -> tuple[str, list[Note]]:
    """The text of a study that will be saved in `folder`, and the warnings that running it will give."""
    catalog = read_files(files, options, workspace.registry)
    found = survey(catalog)
    assets = ASSETS.read_text(encoding="utf-8")
    data = [{"path": file, **options} if options else file for file in files]
    base = Study(data=data, **parse_yaml(assets, ASSETS.name)[0])
    first_error = None
    for ruleset in _rulesets(catalog, found, workspace):
        study = CheckedStudy.of(base.replace({"ruleset": ruleset}), workspace.registry)
        for attempt in _attempts(study, catalog):
            settings = {"ruleset": ruleset, **attempt.settings}
            try:
                case = workspace.case(base.replace(settings))
            except InputError as error:
                first_error = first_error or error
                continue
            case, basis = _on_best_basis(base.replace(settings), case, workspace)
            paths = [
                {"path": _from(folder, file), **options} if options else _from(folder, file) for file in files
            ]
            held = [each["name"] for each in found["series"]]
            comments = {
                "data": f"Paths start from this file's folder. They hold: {listing(held, 12)}.",
                "node": _about_nodes(study, catalog),
            }
            text = _text(
                {"data": paths, **settings, "timezone": case.timeline.zone}, comments | attempt.comments
            )
            notes = [note for note in case.notes if note.severity == "warning"] + attempt.notes
            if study.ruleset.file.timezone and not _markets(catalog, workspace):
                guess = (
                    f"The files name no market, so ruleset: {ruleset} is a guess from their series. Check it."
                )
                notes.append(warning("ruleset_guessed", guess))
            faults = [note for note in found["notes"] if "cannot be read" in note]
            notes += [warning("series_unread", fault) for fault in faults]
            notes += [warning("example_finance", _EXAMPLE_FINANCE)] if has_finance else []
            return text + basis + assets + _for_appraisal(has_finance), notes
    if not any(name == UNLABELLED or name.startswith("energy.") for name in catalog.nodes):
        raise InputError(
            f"The files hold {listing(catalog.nodes)}, but no energy price. Add a file of energy prices, or name "
            "their column, as in: --set 'columns={energy.da: Cost}'"
        )
    raise InputError(f"No study runs on these files as they are. {first_error or 'They hold no price.'}")


def _for_appraisal(is_on: bool) -> str:
    """It follows the asset's last line."""
    finance = FINANCE.read_text(encoding="utf-8")
    about, section = finance.split("\n", 1)
    if is_on:
        return f"    {_AGEING}\n\n{finance}"
    off = "".join(f"# {line}\n" for line in section.splitlines())
    how = '# Take the first "# " off each line below, and off ageing; or run init with --finance.'
    return f"    # {_AGEING}\n\n{about}\n{how}\n{off}"


def _on_best_basis(study: Study, ceiling: Case, workspace: Workspace) -> tuple[Case, str]:
    """The typical basis where it can be had, with the lines that say so."""
    try:
        return workspace.case(study.replace({"basis": "typical"})), _TYPICAL
    except InputError:
        reserves = dict.fromkeys(market.product for market in ceiling.design.markets(energy=False))
        shares = ", ".join(f"{product}: 0.1" for product in reserves)
        return ceiling, _CEILING.format(shares=shares)


def _from(folder: Path, file: str) -> str:
    path = Path(os.path.abspath(file))  # noqa: PTH100 - resolving would follow links and break a glob
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _markets(catalog: Catalog, workspace: Workspace) -> set[str]:
    """The publishers of the files, by their layouts; or by their names, which `fetch` starts with the market."""
    offers = workspace.registry.offers
    by_layout = {offers["readers"][reader].item.ruleset for reader in catalog.formats.values()} - {None}
    return by_layout or {re.split(r"[\W_]", Path(file).name.lower())[0] for file in catalog.files} & set(
        offers["rulesets"]
    )


def _rulesets(catalog: Catalog, found: dict[str, Any], workspace: Workspace) -> list[str]:
    """Those that trade the most of the files' reserves, on their dates, come first; then the simplest."""
    offers, ranks = workspace.registry.offers, {}
    markets = _markets(catalog, workspace)
    days = [date.fromisoformat(each["start"][:10]) for each in found["series"]]
    for name in offers["rulesets"]:
        ruleset = Ruleset.load(Setting(name, {(): name}), Path(), workspace.registry)
        products = [pair for era in ruleset.eras for pair in era.products.items()]
        reserves = {
            f"{n}.{layer}" for n, product in products if not product.is_energy for layer in product.layers
        }
        traded, fits_anywhere = len(reserves & set(catalog.nodes)), ruleset.file.timezone is None
        if fits_anywhere or (traded and (not markets or name.partition("-")[0] in markets)):
            is_dated_so = all(map(ruleset.file.covers.holds, days))
            ranks[name] = (-traded, not is_dated_so, name not in markets, len(reserves), name)
    return sorted(ranks, key=ranks.__getitem__)


def _attempts(study: CheckedStudy, catalog: Catalog) -> Iterator[_Attempt]:
    """Settings to try: whole days of all the series, then of some, and only then days with gaps."""
    nodes = _likeliest_first(study, catalog)
    zone = study.ruleset.file.timezone or catalog.implied_zone or "UTC"
    coverage = Coverage(catalog, MarketDays(zone, study.ruleset.time.day_offset_s))
    choices = list(_choices(study, catalog))
    periods = [(choice, coverage.longest(needed, nodes)) for choice, needed in choices[:1]]
    if not periods[0][1]:
        periods = [(choice, coverage.longest(needed, nodes)) for choice, needed in choices[1:]]
    complete = [(choice, period) for choice, period in periods if period]
    energy = {*energy_prices(study), UNLABELLED}
    complete.sort(key=lambda pair: (energy.isdisjoint(pair[1].series), -len(pair[1].series), -pair[1].days))
    for choice, period in complete:
        yield _over(period, choice)
    node = max(nodes, key=lambda node: sum(catalog.has(name, node) for name in choices[0][1]), default=None)
    for choice, _ in choices:
        for gaps in ("error", "previous"):
            comments = dict.fromkeys(
                list(choice)[:1], "No study runs on all of the files' series, so only these are used."
            )
            if gaps == "previous":
                comments["gaps"] = "No day is whole, so each missing value is filled with the one before it."
            yield _Attempt({**({"node": node} if node else {}), **choice, "gaps": gaps}, comments)


def _likeliest_first(study: CheckedStudy, catalog: Catalog) -> list[str]:
    """Nodes with the most series, and among them hubs. Of unexplained columns, only those called prices, if any are."""
    nodes = nodes_of(study, catalog)
    priced = [name for key, name in nodes.items() if key in catalog.guesses and re.search("price|lmp", key)]

    def rank(node: str) -> tuple[int, bool, str]:
        count = sum(catalog.has_own(name, node) for name in catalog.nodes)
        return -count, not re.search(r"(?i)hub|^hb_|^th_", node), node

    return sorted(priced or nodes.values(), key=rank)


def _choices(study: CheckedStudy, catalog: Catalog) -> Iterator[tuple[dict[str, Any], dict[str, Dates]]]:
    """Everything, then a layer, a product or one market at a time; each with the series that it needs."""
    eras = study.ruleset.eras
    spans = list(zip((era.first for era in eras), [*(era.first for era in eras[1:]), date.max], strict=True))
    traded: dict[MarketName, Dates] = {}
    for era, span in zip(eras, spans, strict=True):
        for name, product in era.products.items():
            for market in (MarketName(name, layer) for layer in product.layers):
                traded.setdefault(market, []).append(span)
    needed = {name: spans for name in sorted(known_series(study) | {UNLABELLED}) if name in catalog.nodes}
    needed |= {market.price: dates for market, dates in traded.items() if market.price in needed}
    markets = [market for market in traded if market.price in needed]
    if not set(energy_prices(study)).isdisjoint(needed):
        needed.pop(UNLABELLED, None)
    yield {}, needed
    for key, side in (("layers", 1), ("products", 0)):
        for name in dict.fromkeys(market[side] for market in markets):
            yield {key: [name]}, {m.price: needed[m.price] for m in markets if m[side] == name}
    for market in markets:
        yield {"products": [market.product], "layers": [market.layer]}, {market.price: needed[market.price]}


def _over(period: Period, choice: dict[str, Any]) -> _Attempt:
    dates = f"The longest run of days with no gap in any price that is traded on them: {counted(period.days, 'day')}."
    if period.extent != (period.first, period.last):
        first, last = period.extent
        dates += f"\nThe files run from {first} to {last}. To take more of that, widen these and set gaps."
    comments = {"start": dates}
    comments |= dict.fromkeys(
        list(choice)[:1], "The files' series have no whole, readable day in common, so only these are used."
    )
    settings = {"node": period.node} if period.node else {}
    settings |= {**choice, "start": str(period.first), "end": str(period.last), "gaps": "error"}
    days = (period.extent[1] - period.extent[0]).days + 1
    text = f"The study takes {period.days:,} of the files' {days:,} days, as some price has a gap on others."
    return _Attempt(settings, comments, [warning("days_left_out", text)] if period.days < days else [])


def _about_nodes(study: CheckedStudy, catalog: Catalog) -> str:
    nodes = nodes_of(study, catalog)
    names = listing(sorted(nodes.values()), 6).replace("\n", " ")
    if nodes.keys() <= catalog.guesses.keys():
        return (
            f"The column that is taken for the energy price, though nothing says that it is. One of: {names}."
        )
    return f"The price node, one of: {names}."


def _text(settings: dict[str, Any], own_comments: dict[str, str]) -> str:
    lines, comments = ["# Run this with: gridrules run FILE"], _COMMENTS | own_comments
    for key in dict.fromkeys(["ruleset", "data", *settings]):
        if key in comments:
            # Any other kind of line break in a name would end the comment.
            safe = (
                "".join(c if c.isprintable() else " " for c in line) for line in comments[key].split("\n")
            )
            lines += ["", *(f"# {line}" for line in safe)]
        lines.append(dump_yaml({key: settings[key]}).rstrip())
    return "\n".join(lines) + "\n\n"
