"""Applying what a study says about a file to the rows that a reader found in it."""

from collections.abc import Collection
from dataclasses import replace

from gridrules.cells.units import read_unit
from gridrules.contract.base import parse_seconds
from gridrules.contract.file_options import DataOptions
from gridrules.contract.readings import UNLABELLED, Readings
from gridrules.data.conversion import EVERY_PRICE, SET_BY_THE_STUDY
from gridrules.data.time_headers import TIME_KEYS
from gridrules.errors import InputError, suggest


def as_the_study_says(readings: Readings, options: DataOptions) -> Readings:
    stamps = readings.stamps
    if options.timezone and stamps.zone != "UTC":
        stamps = replace(stamps, zone=options.timezone, may_be_standard=False)
    if options.stamps and stamps.days is None:
        stamps = replace(stamps, are_ends=options.stamps == "end", _twin=None)
    if options.step:
        stamps = replace(stamps, length_s=parse_seconds(options.step))
    units = {**readings.units, **_units_set(options, readings.values)} if options.unit else readings.units
    return replace(readings, stamps=stamps, units=units, clock=readings.clock or options.timezone)


def _units_set(options: DataOptions, series: Collection[str]) -> dict[str, str]:
    if isinstance(options.unit, dict):
        units = dict(options.unit)
        # A price whose layer the file does not say may be called by the one that it is read as.
        bare = [text for name, text in units.items() if name.startswith("energy.") and name not in series]
        units |= {UNLABELLED: bare[0]} if bare else {}
    else:
        assert options.unit
        named = [name for name in options.columns if name not in (*TIME_KEYS, "node")] or [
            options.series or ""
        ]
        unit = read_unit(options.unit)
        is_a_price = unit is not None and unit.is_rate and unit.fuel is None
        only = named[0] if len(named) == 1 and named[0] else next(iter(series)) if len(series) == 1 else None
        if only is None and not is_a_price:
            raise InputError(
                f'unit: "{options.unit}" is no price of power, and the file has several series. Say whose it is, '
                f"as in unit: {{{[*series][-1]}: {options.unit}}}"
            )
        units = {EVERY_PRICE: options.unit} if is_a_price else {}
        units |= {only: options.unit} if only and (only in named or not is_a_price) else {}
    return {name: text + SET_BY_THE_STUDY for name, text in units.items()}


def check_units(file: str, options: DataOptions, series: set[str]) -> None:
    for name in options.unit if isinstance(options.unit, dict) else ():
        if name not in series and not (UNLABELLED in series and name.startswith("energy.")):
            raise InputError(
                f'{file}: unit is set for "{name}", which the file does not hold. {suggest(name, series)}'
            )
