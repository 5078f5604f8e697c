"""A colour for each product, which is the same in every report."""

import zlib
from collections.abc import Iterable

from gridrules.report.names import Names

ENERGY = "#1f5f8b"
LAYERS = (ENERGY, "#6fb1dc", "#22303c", "#9aa7e0")
"""Of energy, earliest first."""

# Services of a kind look alike across markets, each a shade darker than the one before it.
_KINDS = {
    "#e08a1e": ("reg_up", "regulation", "raise_reg", "afrr_up", "dr_low"),
    "#f2cf7e": ("reg_down", "lower_reg", "afrr_down", "dr_high"),
    "#2e8b6b": ("spin", "rrs", "synchronized", "fcr", "raise_6s", "dc_low"),
    "#9fd3bd": ("lower_6s", "dc_high"),
    "#7a5ca8": ("non_spin", "supplemental", "raise_60s", "dm_low"),
    "#c4b3e0": ("lower_60s", "dm_high"),
    "#c2483d": ("ecrs", "thirty_minute", "raise_5min"),
    "#eba9a2": ("lower_5min",),
    "#7f9c2b": ("raise_1s",),
    "#cbdc94": ("lower_1s",),
    "#8a5a2b": ("capacity_payment",),
}
_KNOWN = {
    name: "#" + bytes(round(level * (1 - 0.06 * at)) for level in bytes.fromhex(colour[1:])).hex()
    for colour, names in _KINDS.items()
    for at, name in enumerate(names)
}
_SPARE = ("#d1739f", "#2aa7b0", "#b39b00", "#a3316f", "#e8683a", "#4a5fd0", "#56b35a", "#b58d6b")
_GREYS = ("#8b969f", "#c3cad0", "#5b6770", "#a9a29a", "#dde2e6")


def source_colours(names: Names, sources: Iterable[str] = ()) -> dict[str, str]:
    """For all of the ruleset's products, traded or not, so that leaving one out moves no other. Costs are grey."""
    colours: dict[str, str] = {}
    for name in dict.fromkeys([*names.products, *sorted(sources)]):
        known = ENERGY if names.products.get(name) == "energy" else _KNOWN.get(name)
        palette = _SPARE if name in names.products or known else _GREYS
        start = zlib.crc32(name.encode()) % len(palette)
        choices = [*filter(None, [known]), *palette[start:], *palette[:start]]
        colours[name] = next((each for each in choices if each not in colours.values()), choices[0])
    return colours
