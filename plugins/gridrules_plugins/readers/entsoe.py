"""Day-ahead prices from the ENTSO-E Transparency Platform."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gridrules.plugin import (
    HOUR,
    InputError,
    Labels,
    NoDataError,
    Reader,
    Readings,
    Sheet,
    Stamps,
    Table,
    split_unit,
)

_CLOCKS = {"CET": "Europe/Berlin", "EET": "Europe/Helsinki", "WET": "Europe/Lisbon", "UTC": "UTC"}
_PERIOD = re.compile(r"(?i)MTU[ _]*\(")
_PRICE = re.compile("(?i)Day.?ahead.?Price")
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_CONTRACT = "contract_MarketAgreement.type"
_ONE_AUCTION = "has more than one auction; only Sequence 1 is read."


class Export(Reader):
    """Day-ahead prices exported from the ENTSO-E Transparency Platform."""

    takes_columns = True

    def recognises(self, sheet: Sheet) -> bool:
        return self._header(sheet) is not None

    @staticmethod
    def _header(sheet: Sheet) -> tuple[int, str, dict[str, str]] | None:
        """The header's row, the column of times, and that of each series."""
        mapping = sheet.request.options.columns
        mapped = {name: header for name, header in mapping.items() if name not in ("time", "node")}
        text = " ".join(map(" ".join, sheet.top)).casefold()
        for index, row in enumerate(sheet.top if "mtu" in text else ()):
            period = next(filter(_PERIOD.match, row), None)
            price = next(filter(_PRICE.match, row), None) if period else None
            if period and (price or mapped):
                own = (
                    {sheet.request.options.series or "energy.da": price}
                    if price and price not in mapped.values()
                    else {}
                )
                return index, period, own | mapped
        return None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        found, options = self._header(sheet), sheet.request.options
        assert found is not None
        row, period, headers = found
        clock = next((zone for name, zone in _CLOCKS.items() if name in period.upper()), options.timezone)
        if clock is None:
            raise InputError(
                f'{sheet.name}: the clock of "{period}" is not known. Set timezone on it under data.'
            )
        node = options.columns.get("node", "Area")
        for batch in sheet.tables(row):
            table = batch.without_remarks(period, sheet.notes).with_text(period, "\u2013", "-", period)
            if "Sequence" in table and (later := table.matches("Sequence", "Sequence [2-9]")).any():
                sheet.notes.append(_ONE_AUCTION)
                table = table.where(~later)
            winter = (
                table.matches(period, r"^[^(]*\([CEW]ET\) - ") if table.matches(period, r"\(").any() else None
            )
            table = table.with_text(period, r" ?\(\w+\)", "", "range")
            table = table.with_text("range", " - .*", "", "from").with_text("range", ".* - ", "", "to")
            starts, ends = (table.stamps(edge, clock, usually_day_first=True) for edge in ("from", "to"))
            # At a clock change the two ends are on different clocks, an hour out.
            length_s = (ends.seconds - starts.seconds - 1) % HOUR + 1
            # The column tells the currency even where the header says EUR.
            money = "\n".join(table.distinct("Currency")) if "Currency" in table else ""
            yield Readings(
                replace(starts, length_s=length_s, repeated=winter),
                {name: table.series(header) for name, header in headers.items()},
                table.rows,
                table.labels(node) if node in table or "node" in options.columns else None,
                clock=clock,
                units={name: money or split_unit(header)[1] for name, header in headers.items()},
            )


class Document(Reader):
    """Day-ahead prices as the ENTSO-E Transparency Platform's API gives them, in XML."""

    def recognises(self, sheet: Sheet) -> bool:
        is_prices = sheet.header_row("start", "end", "resolution", "position", "price.amount") is not None
        return is_prices or sheet.header_row("sender_MarketParticipant.mRID", "code", "text") is not None

    def read(self, sheet: Sheet) -> Iterator[Readings]:
        for table in sheet.tables(0):
            if "price.amount" not in table:
                reason = table.distinct("text")[0]
                raise NoDataError(
                    f'{sheet.name}: ENTSO-E sent no data, only "{reason}". Check the zone and dates.'
                )
            for header, pattern, note in (
                (_CONTRACT, "^A07$", "also has intraday auctions, which are left out."),
                (_SEQUENCE, "^[2-9]$", _ONE_AUCTION),
            ):
                if header in table and (others := table.matches(header, pattern)).any():
                    sheet.notes.append(note)
                    table = table.where(~others)
            if len(table):
                yield _points(table, sheet)


def _points(table: Table, sheet: Sheet) -> Readings:
    """A point is numbered within its period. In a curve of type A03 it lasts until the next, or the period's end."""
    zones = table.labels("in_Domain.mRID") if "in_Domain.mRID" in table else Labels.same("", len(table))
    opens, closes = (table.stamps(edge, "UTC").seconds for edge in ("start", "end"))
    minutes = table.with_text("resolution", "^PT1H$", "PT60M", "min").with_text(
        "min", r"^PT(\d+)M$", r"\1", "min"
    )
    step_s = (60 * minutes.numbers("min")).astype(np.int64)
    position = table.numbers("position").astype(np.int64)
    points = pd.DataFrame({"zone": zones.codes, "opens": opens, "step_s": step_s, "position": position})
    periods = points.sort_values("position", kind="stable").groupby(["zone", "opens", "step_s"])["position"]
    following = (
        periods.shift(-1).sort_index().fillna(pd.Series((closes - opens) // step_s + 1)).to_numpy(np.int64)
    )
    is_held = (
        table.matches("curveType", "^A03$") if "curveType" in table else np.zeros(len(table), dtype=bool)
    )
    counts = np.where(is_held, np.maximum(following - position, 1), 1)
    if (odd := (position < 1) | (opens + position * step_s > closes) | (counts > 40_000)).any():
        raise InputError(
            f"{sheet.name}: point {table.rows[odd][0] - 1} lies outside its period. Download it again."
        )
    # Until the coupled market moved to quarter-hours, those beside its hours were another auction's.
    is_finer = step_s < points.groupby(["zone", "opens"])["step_s"].transform("max").to_numpy()
    if is_finer.any():
        sheet.notes.append("has some days at two steps; only the longer is read.")
    counts[is_finer] = 0
    name, own = sheet.request.options.series or "energy.da", np.repeat(np.arange(len(table)), counts)
    later = np.arange(len(own)) - np.repeat(np.cumsum(counts) - counts, counts)
    unit = [
        text
        for header in ("currency_Unit.name", "price_Measure_Unit.name")
        if header in table
        for text in table.distinct(header)
    ]
    return Readings(
        Stamps(opens[own] + (position[own] - 1 + later) * step_s[own], "UTC", length_s=step_s[own]),
        {name: table.series("price.amount")[own]},
        table.rows[own],
        zones[own],
        clock=_CLOCKS["CET"],
        units={name: "\n".join(unit)},
    )
