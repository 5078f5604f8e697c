"""NYISO's daily files. Day-ahead and real-time ones have the same headers, and differ in their stamps."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from gridrules.plugin import (
    HOUR,
    Column,
    InputError,
    Labels,
    Layout,
    Readings,
    Sheet,
    Stamped,
    Table,
    suggest,
)

_RESERVES = {
    "spin": "10 Min Spinning Reserve",
    "non_spin": "10 Min Non-Synchronous Reserve",
    "thirty_minute": "30 Min Operating Reserve",
}
_RESERVE_PRODUCTS = {*_RESERVES, "regulation", "regulation_mileage"}
_SOUTH_EAST = ["HUD VL", "MILLWD", "DUNWOD", "N.Y.C.", "LONGIL"]
_ZONES = {"West": ["WEST", "GENESE", "CENTRL", "NORTH", "MHK VL"], "East": ["CAPITL", *_SOUTH_EAST]}


class _File(Layout):
    ruleset = "nyiso"
    clock = "America/New_York"
    time = Stamped("Time Stamp")
    takes_columns = True

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        is_winter = table.matches("Time Zone", "EST") if "Time Zone" in table else None
        products = {column.series for column in self.columns}
        for readings in super().readings(table, sheet):
            winter = None if is_winter is None else is_winter[table.rows.searchsorted(readings.rows)]
            stamps, notes = replace(readings.stamps, repeated=winter, length_s=HOUR), list[str]()
            if (stamps.seconds % HOUR).any() or _has_minutes(table):
                # Stamps are the ends of dispatch runs, a few of which fall off the five-minute grid.
                layer, stamps = "rt", replace(stamps, are_ends=True, uneven=True, length_s=300)
            else:
                layer, notes = _hourly_layer(sheet)
            values = {f"{n}.{layer}" if n in products else n: each for n, each in readings.values.items()}
            is_own = not products.isdisjoint(readings.values)
            yield replace(readings, stamps=stamps, values=values, notes=notes if is_own else [])


def _has_minutes(table: Table) -> bool:
    stamps = table.distinct("Time Stamp") if "Time Stamp" in table else []
    return any(re.search(r"[ T]\d\d?:(?!00)\d\d", stamp) for stamp in stamps)


def _hourly_layer(sheet: Sheet) -> tuple[str, list[str]]:
    name, stated = PurePath(sheet.name).name.lower(), sheet.request.options.series
    if stated:
        return stated.rpartition(".")[2], []
    if "rtlbmp" in name or "dam" in name:
        return "rt" if "rtlbmp" in name else "da", []
    return "da", ["is hourly, and is read as day-ahead. If it is real-time, set series: energy.rt on it."]


def _is_statewide(readings: Readings) -> bool:
    return next(iter(readings.values)).startswith("regulation")


class Prices(_File):
    """NYISO's LBMPs and reserve prices, day-ahead and real-time."""

    node = "Name"
    marks = ["PTID", "Name"]
    columns = [
        Column("energy", "LBMP ($/MWHr)"),
        *(Column(product, f"{header} ($/MWHr)") for product, header in _RESERVES.items()),
        Column("regulation", "NYCA Regulation Capacity ($/MWHr)"),
        Column("regulation_mileage", "NYCA Regulation Movement ($/MW)"),
    ]
    takes_columns = True

    def reads_whole(self, sheet: Sheet) -> bool:
        return any(
            "Reserve" in cell or "Regulation" in cell for cell in sheet.top[self.header_row(sheet) or 0]
        )

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        region = sheet.request.options.region
        for readings in super().readings(table, sheet):
            zones = readings.nodes
            if zones is None or next(iter(readings.values)).partition(".")[0] not in _RESERVE_PRODUCTS:
                yield readings
            elif region:
                rows = zones.isin([_zone(region, list(zones.names), sheet)])
                yield replace(readings[rows], nodes=None)
            else:
                yield readings
                if _is_statewide(readings):
                    yield replace(readings[zones.codes == zones.codes[0]], nodes=None, is_fallback=True)


def _zone(region: str, zones: list[str], sheet: Sheet) -> str:
    """East and West, as the older files have them, stand for their first zones."""
    zone = {"east": "CAPITL", "seny": "HUD VL"}.get(region.casefold(), region)
    if zone.casefold() not in map(str.casefold, zones):
        raise InputError(f'{sheet.name} has no region "{region}". {suggest(region, zones)}')
    return zone


class OlderReserves(_File):
    """NYISO's reserve prices before 23 June 2016, with columns for East and West."""

    columns = [
        *(Column(product, header) for product, header in _RESERVES.items()),
        Column("regulation", "Regulation"),
        Column("regulation_mileage", "Movement"),
    ]
    takes_columns = True

    def header_row(self, sheet: Sheet) -> int | None:
        row = sheet.header_row("Time Stamp")
        is_split = row is not None and all(_header(sheet.top[row], f"{side} 10 Min Spin") for side in _ZONES)
        return row if is_split else None

    def readings(self, table: Table, sheet: Sheet) -> Iterator[Readings]:
        headers, region = list(table.headers.values()), sheet.request.options.region
        sides = {zone: side for side, zones in _ZONES.items() for zone in zones}
        sides |= dict.fromkeys(_SOUTH_EAST if _header(headers, "SENY") else (), "SENY")
        if region:
            sides = {region: sides[_zone(region, list(sides), sheet).upper()]}
        for zone, side in sides.items():
            # The files cut their headers short, each in its own way.
            aliases = {_header(headers, f"{side} {header}"): header for header in _RESERVES.values()}
            regulation = _header(headers, f"{side} Regulation") or _header(headers, "NYCA Regulation Cap")
            aliases[regulation or _header(headers, "East Regulation")] = "Regulation"
            aliases[_header(headers, "NYCA Regulation Mov")] = "Movement"
            for readings in super().readings(table.renamed({a: b for a, b in aliases.items() if a}), sheet):
                if not sheet.request.options.columns.keys().isdisjoint(readings.values):
                    yield from [readings] if zone == next(iter(sides)) else []
                    continue
                own = Labels.same(zone, len(readings.rows))
                yield readings if region else replace(readings, nodes=own)
                if not region and zone == "CAPITL" and _is_statewide(readings):
                    yield replace(readings, is_fallback=True)


def _header(headers: list[str], start: str) -> str:
    return next((header for header in headers if header.casefold().startswith(start.casefold())), "")
