"""What a header in a home-made table says that its column holds."""

import re
from collections.abc import Collection

from gridrules.plugin import UNLABELLED, header_key, split_unit

NODE = re.compile(r"p?node(name|id)?|location(name)?|settlementpoint(name)?|zone|hub|bus|region|area")
MAYBE_NODE = re.compile(
    r"name|(price|bidding|load|market)(area|zone)|settlementlocation|(region|location)id|country"
)
LAYERS = {"da": "da|dam|dayahead", "fmm": "fmm", "rt": "rt|rtm|realtime"}

_BRACKETS = re.compile(r"[\[(][^\])]*[\])]")
_PRICE = r"(energy|electricity|spot|total)?(price|prices|lmp|lbmp|spp|preis)|energy"
_LIKE_A_PRICE = re.compile(
    r"(system|market|wholesale|power|imbalance|clearing|marginal|locational|settlement|point|energy|electricity"
    r"|spot|strom|el|avg|average|hourly)*(prices?|lmp|preis|precio|prix|pris|prijs|rrp|smp|pun)"
)
_SIGNALS = {
    "signal": "signal",
    "regulationsignal": "signal",
    "regd": "signal",
    "rega": "reference_signal",
    "response": "response",
}
_OF_ANY_STUDY = (
    "availability power_demand steam_demand deployed_up deployed_down performance_score mileage mileage_ratio "
    "mileage_up mileage_down reference_signal"
)
_RESERVE = re.compile(
    r"(as|da|dam|rt|rtm)?(reg(ulation)?(up|down|dn)?|rrs\w{0,3}|ecrs|(n|non)?spin(ning)?|n?sr|fr|supp(lemental)?|tm(n?s|o)r"
    r"|[am]?frr\w{0,4}|fcr\w{0,5}|(raise|lower)(\d+(sec|min)|reg)\w{0,3}|.*(reserves?|regulation|mileage).*)"
    r"(price|mcpc?|clearingprice)?(da|dam|rt|rtm)?"
)
_NO_PRICE = re.compile(
    r"(?i)(^|[\W_])(demand|volume|generation|temperature|congestion|loss(es)?|component|mcc|mlc|mec|id|number)\W*$"
    r"|(^| |(?-i:[a-z]_))load\W*$|[(\[](energy|[kmg]wh?|%)[\])]|(?-i:(?<!per)_[kmg]w$)|capacity.?price"
    r"|(?-i:_(load|generation|capacity|profile)_[a-z])"
    r"|^(gas|fuel|coal|oil|carbon|co2)([\W_]*price\w*)?\W*($|[(\[])"
)


_OF_NO_ENERGY = re.compile(r"(?i)gas|fuel|coal|oil|carbon|co2|congestion|loss(es)?|[a-z ]* component")


def plain_name(header: str) -> str:
    """A header without its unit, or anything else in brackets."""
    return _BRACKETS.sub("", split_unit(header)[0]).strip() or header


def series_of(header: str, wanted: Collection[str] | None) -> str | None:
    named = {header_key(name): name for name in (*_OF_ANY_STUDY.split(), *(wanted or ()))}
    for key in (header_key(header), header_key(_BRACKETS.sub("", header)), header_key(plain_name(header))):
        if key in named or key in _SIGNALS:
            return named.get(key) or _SIGNALS[key]
    asides = [aside[1:-1] for aside in _BRACKETS.findall(split_unit(header)[0])]
    is_an_amount = "energy" in key and not re.search("price|lmp", key) and _NO_PRICE.search(header)
    if is_an_amount or any(is_a_reserve(aside) or _OF_NO_ENERGY.fullmatch(aside) for aside in asides):
        return None
    for layer, words in LAYERS.items():
        for spelling in (key, key + "".join(map(header_key, asides))):
            if re.fullmatch(rf"({words})({_PRICE})|({_PRICE})({words})", spelling):
                return f"energy.{layer}"
    if re.fullmatch(_PRICE, key):
        return UNLABELLED
    # Another ruleset's price is still a series, not a node.
    name = plain_name(header).lower()
    return name if re.fullmatch(rf"[a-z][a-z0-9_]*\.({'|'.join(LAYERS)})", name) else None


def is_in_money(header: str) -> bool:
    return bool(re.search(r"(?i)[$€£/]|per|usd|eur|gbp|aud", split_unit(header)[1]))


def is_like_a_price(header: str) -> bool:
    """It is taken for the price only where no other column is."""
    return bool(_LIKE_A_PRICE.fullmatch(header_key(plain_name(header))))


def is_a_reserve(header: str) -> bool:
    key = header_key(plain_name(header))
    # France and Serbia are places, unless the header says that they are priced per MW.
    return bool(_RESERVE.fullmatch(key)) and key not in ("fr", "sr")


def may_be_a_node(header: str) -> bool:
    """Whether a column of numbers under this header may be the energy price at a place."""
    return not is_a_reserve(header) and not _NO_PRICE.search(header)
