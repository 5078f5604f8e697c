"""The study's key `reserve_share`."""

import math
import re
from collections.abc import Mapping
from numbers import Real

from gridrules.documents.setting import Setting
from gridrules.errors import suggest
from gridrules.studies.ruleset import Ruleset

ALL, FLEET = "all", "fleet"

ReserveShares = Mapping[str, float | str]
"""By product: a number, the name of a series, or `FLEET`. One that is left out has no cap."""


def reserve_shares(setting: Setting, ruleset: Ruleset, default: str) -> ReserveShares:
    given, reserves = default if setting.value is None else setting.value, ruleset.reserves
    if isinstance(given, str) and given in (ALL, FLEET):
        return dict.fromkeys(reserves if given == FLEET else (), FLEET)
    if not isinstance(given, Mapping):
        example = f"{{{(reserves or ['reg_up'])[0]}: 0.1}}"
        raise setting.error(f"should be all, fleet, or a share for each product, as in {example}.")
    shares = {}
    for entry in setting.children():
        product = str(entry.path[-1])
        if product not in reserves:
            fix = suggest(product, reserves) if reserves else "It has none, so remove reserve_share."
            raise entry.error(f'{ruleset.name} has no reserve "{product}". {fix}')
        if (share := _share(entry)) != ALL:
            shares[product] = share
    return shares


def _share(entry: Setting) -> float | str:
    value = entry.value
    if isinstance(value, str) and re.fullmatch(r"[^\W\d][\w.]*", value):
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise entry.error("should be a number from 0 to 1, fleet, all, or the name of a series.")
    share = float(value)
    if not 0 <= share <= 1:
        fix = f"Did you mean {share / 100:g}?" if 2 <= share <= 100 else "For no cap, write all."
        raise entry.error(f"is a share of the rating, from 0 to 1, not {share:g}. {fix}")
    return share
