"""A regulation signal as users handle it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridrules.arrays import HOUR, Floats, Ints
from gridrules.contract.base import parse_seconds
from gridrules.contract.statement import Regulation
from gridrules.contract.store import StoreNumbers
from gridrules.data.align import align
from gridrules.data.catalog import Catalog
from gridrules.data.clock import as_index
from gridrules.data.conversion import Wanted
from gridrules.data.samples import Samples, assemble
from gridrules.documents.setting import Setting
from gridrules.errors import InputError, counted, listing, suggest
from gridrules.notes import Note, info
from gridrules.registry import Registry
from gridrules.signals.kernels import follow
from gridrules.signals.trace import RATIO, REFERENCE, RESPONSE, SIGNAL, Trace


@dataclass(frozen=True)
class _Response:
    award_mw: float
    mw: Floats
    soc_mwh: Floats | None = None


class Signal:
    """A regulation signal, from -1 to 1, where positive means inject. `gridrules.read_signal` makes one."""

    def __init__(self, catalog: Catalog, zone: str, registry: Registry) -> None:
        self._catalog, self._zone, self._registry = catalog, zone, registry
        self.notes: list[Note] = list(catalog.notes)
        """What was assumed or left out so far."""
        if not catalog.has(SIGNAL, None):
            raise InputError(
                f"{listing(catalog.formats, 3)} holds no regulation signal. Name its column signal or regd, "
                "or map it with columns: {signal: ...}."
            )
        self._trace = Trace.checked(self._samples(SIGNAL), zone)

    def statistics(self, every: str = "1h") -> pd.DataFrame:
        """Deployment and mileage in each whole interval; and their `mileage_ratio`, where RegA is given too."""
        try:
            length_s = parse_seconds(every)
        except ValueError as error:
            raise InputError(str(error)) from None
        if not length_s or length_s % self._trace.step_s or HOUR % length_s:
            raise InputError(f"{every} must divide an hour, and be whole steps of {self._trace.step_s} s.")
        starts, figures = self._trace.statistics(length_s, self._zone)
        self._check_whole(len(starts), length_s)
        table = pd.DataFrame(figures, starts)
        table[[name for name in table if name.startswith("mileage")]] *= length_s / HOUR
        if self._catalog.has(REFERENCE, None):
            reference = Trace.checked(self._samples(REFERENCE), self._zone)
            shared, ratio = self._trace.ratio_to(reference, length_s, self._zone)
            table[RATIO] = pd.Series(ratio, shared)
        return self._by_time(table)

    def replay(
        self, asset: Mapping[str, Any], award_mw: float | None = None, restart_hourly: bool = False
    ) -> pd.DataFrame:
        """The set point, response and charge at each sample, within the store's power, ramp and charge limits.

        `asset` is as in a study. The award is by default its full rating.
        """
        response = self._replayed(asset, award_mw, restart_hourly)
        columns = {
            "set_point_mw": response.award_mw * self._trace.values,
            "response_mw": response.mw,
            "soc_mwh": response.soc_mwh,
        }
        return self._by_time(pd.DataFrame(columns, self._trace.starts))

    def statement(
        self,
        name: str,
        /,
        asset: Mapping[str, Any] | None = None,
        award_mw: float | None = None,
        restart_hourly: bool = False,
        **parameters: Any,
    ) -> pd.DataFrame:
        """An operator's score or settlement by interval, for the replay of `asset` or else the files' `response`."""
        setting = Setting({"name": name, **parameters}, {(): "the statement"})
        statement = self._registry.create("statements", setting, "name")
        response = (
            self._measured(award_mw) if asset is None else self._replayed(asset, award_mw, restart_hourly)
        )
        return self._by_time(pd.concat([statement.settle(run) for run in self._runs(response)]))

    def _by_time(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis(as_index(table.index.to_numpy(), self._zone).rename("time"))

    def _samples(self, name: str) -> Samples:
        samples = assemble(Wanted.by_name(name), name, self._catalog.pieces(name, None), self._zone)
        self.notes += [note for note in samples.notes if note not in self.notes]
        return samples

    def _check_whole(self, intervals: int, length_s: int) -> None:
        if not intervals:
            raise InputError(f"{self._trace.files[0]} covers no whole interval of {length_s} s. Supply more.")
        left_out = len(self._trace.values) - intervals * length_s // self._trace.step_s
        text = f"Left out {counted(left_out, 'sample')} at the ends, which fill no whole interval."
        note = info("samples_skipped", text)
        self.notes += [note] if left_out and note not in self.notes else []

    def _replayed(self, asset: Mapping[str, Any], award_mw: float | None, restart_hourly: bool) -> _Response:
        setting = Setting({"asset": asset}, {(): "the replay"})["asset"]
        store, trace = self._registry.create("devices", setting, "device").store, self._trace
        if store is None or np.isfinite(store.daily_mwh):
            raise setting.error(
                "only a store with no on-site demand and no daily cycle limit can be replayed."
            )
        award_mw = _checked_award(min(store.charge_mw, store.discharge_mw) if award_mw is None else award_mw)
        restarts = np.flatnonzero(np.diff(trace.starts) != trace.step_s) + 1
        if restart_hourly:
            restarts = np.union1d(restarts, trace.intervals(HOUR, self._zone)[1])
        mw, soc = follow(StoreNumbers.of(store), award_mw * trace.values, trace.step_s / HOUR, restarts)
        return _Response(award_mw, mw, soc)

    def _measured(self, award_mw: float | None) -> _Response:
        if award_mw is None or not self._catalog.has(RESPONSE, None):
            raise InputError(
                "A statement needs an asset to replay; or a response column, as a share of the "
                "award, and that award in MW."
            )
        response = Trace.checked(self._samples(RESPONSE), self._zone, bounded=False)
        if not np.array_equal(response.starts, self._trace.starts):
            raise InputError(
                f"{response.files[0]}: the response does not have the signal's times. Give one for each."
            )
        if np.abs(response.values).max() > 2:
            raise InputError(
                f"{response.files[0]}: the response must be a share of the award, like the signal. Divide it by the MW."
            )
        return _Response(_checked_award(award_mw), award_mw * response.values)

    def _runs(self, response: _Response) -> Iterator[Regulation]:
        trace = self._trace
        hours, firsts = trace.intervals(HOUR, self._zone)
        self._check_whole(len(hours), HOUR)
        for run in np.split(firsts, np.flatnonzero(np.diff(hours) != HOUR) + 1):
            part = slice(run[0], run[-1] + HOUR // trace.step_s)
            times, set_points = trace.starts[part], response.award_mw * trace.values[part]
            yield Regulation(
                times,
                trace.step_s,
                set_points,
                response.mw[part],
                response.award_mw,
                partial(self._prices, times),
            )

    def _prices(self, times: Ints, price: float | str, length_s: int) -> Floats:
        starts = times[:: length_s // self._trace.step_s]
        if not isinstance(price, str):
            return np.full(len(starts), price)
        if not self._catalog.has(price, None):
            shared = [name for name in self._catalog.nodes if self._catalog.has(name, None)]
            raise InputError(
                f'The files have no series "{price}" for every node. Add it, or give a number. {suggest(price, shared)}'
            )
        return align(self._samples(price), starts, starts + length_s, "error", self._zone).values


def _checked_award(award_mw: float) -> float:
    if not 0 < award_mw < np.inf:
        raise InputError(f"The award must be above 0 MW, not {award_mw}.")
    return float(award_mw)
