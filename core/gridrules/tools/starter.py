"""A first study for some files, tried against them before it is handed over."""

import json
import os
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from gridrules.data.catalog import Catalog
from gridrules.documents.setting import Setting
from gridrules.documents.yaml_text import dump_yaml, parse_yaml
from gridrules.errors import InputError, listing
from gridrules.studies.names import MarketName
from gridrules.studies.ruleset import Ruleset
from gridrules.studies.study import Study
from gridrules.tools.survey import read_files, survey
from gridrules.workspace import Workspace

FEW_GAPS = 24
ASSETS = Path(__file__).with_name("starter_assets.yaml")


def starter_study(files: list[str], options: dict[str, Any], folder: Path, workspace: Workspace) -> str:
    """The text of a study that will be saved in `folder`."""
    catalog = read_files(files, options, workspace.registry)
    found = survey(catalog)
    assets = ASSETS.read_text(encoding="utf-8")
    data = [{"path": file, **options} if options else file for file in files]
    base = Study(data=data, **parse_yaml(assets, ASSETS.name)[0])
    first_error = None
    for settings in _attempts(catalog, found, workspace):
        try:
            case = workspace.case(base.replace(settings))
        except InputError as error:
            first_error = first_error or error
        else:
            paths = [
                {"path": _from(folder, file), **options} if options else _from(folder, file) for file in files
            ]
            return _text({"data": paths, **settings, "timezone": case.timeline.zone}, found) + assets
    raise InputError(f"No study runs on these files as they are. {first_error or 'They hold no price.'}")


def _from(folder: Path, file: str) -> str:
    path = Path(os.path.abspath(file))  # noqa: PTH100 - resolving would follow links and break a glob
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _attempts(catalog: Catalog, found: dict[str, Any], workspace: Workspace) -> Iterator[dict[str, Any]]:
    """Settings to try, from the most of the data used to the least."""
    series = found["series"]
    nodal = [set(each["nodes"]) for each in series if each["nodes"]]
    # A node with every series, if there is one.
    nodes = sorted(set.intersection(*nodal) or nodal[0]) if nodal else []
    node = {"node": nodes[0]} if nodes else {}
    few_gaps = all(each["missing_intervals"] <= FEW_GAPS * max(1, len(each["nodes"])) for each in series)
    policies = ("error", "previous", "skip") if few_gaps else ("error", "skip")
    for ruleset in _rulesets(catalog, found, workspace):
        choices: list[dict[str, Any]] = [_common_dates(series)]
        for each in series:
            if market := MarketName.of(each["name"]):
                choices.append({"products": [market.product], "layers": [market.layer]})
        for choice in choices:
            for gaps in policies:
                yield {"ruleset": ruleset, **node, **choice, "gaps": gaps}


def _rulesets(catalog: Catalog, found: dict[str, Any], workspace: Workspace) -> list[str]:
    """Those that trade the most of the files' reserves, on their dates, come first; then the simplest."""
    offers, ranks = workspace.registry.offers, {}
    markets = {offers["readers"][reader].item.ruleset for reader in catalog.formats.values()} - {None}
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


def _common_dates(series: list[dict[str, Any]]) -> dict[str, str]:
    """The whole days that every series covers, where they do not all cover the same."""
    spans = {tuple(datetime.fromisoformat(each[edge]) for edge in ("start", "end")) for each in series}
    start, end = max(span[0] for span in spans), min(span[1] for span in spans)
    first, last = start.date() + timedelta(days=start.time() != time()), end.date() - timedelta(days=1)
    return {"start": str(first), "end": str(last)} if len(spans) > 1 and first <= last else {}


def _text(settings: dict[str, Any], found: dict[str, Any]) -> str:
    nodes = sorted({node for each in found["series"] for node in each["nodes"]})
    names = [each["name"] for each in found["series"]]
    dates = "The days that every series covers."
    comments = {
        "ruleset": "The market's rules. `gridrules list rulesets` shows the others.",
        "data": f"Paths start from this file's folder. They hold: {listing(names, 5)}.",
        "node": f"The price node, one of: {listing(nodes, 6)}.",
        "timezone": "The clock that days and windows follow.",
        "start": dates,
        "products": "The files' series do not cover the same days, so only this one is used.",
        "gaps": "What to do about missing values: error, previous, interpolate or skip.",
    }
    lines = ["# Run this with: gridrules run FILE"]
    for key in dict.fromkeys(["ruleset", "data", *settings]):
        # JSON escapes keep a line break in a name from ending the comment.
        lines += [f"\n# {json.dumps(comments[key], ensure_ascii=True)[1:-1]}"] if key in comments else []
        lines.append(dump_yaml({key: settings[key]}).rstrip())
    return "\n".join(lines) + "\n\n"
