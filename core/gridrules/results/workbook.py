"""Results as an Excel workbook."""

import io
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

ROWS_PER_SHEET = 1_048_575


def workbook_bytes(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        add_sheets(book, {"summary": summary_table(summary), **tables})
    return content.getvalue()


def summary_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    # A comparison's cells and a screen's nodes are in the tables.
    figures = {
        key: value
        for key, value in summary.items()
        if key not in ("cells", "nodes", "cases", "failed", "rules", "note_details", "glossary")
    }
    return pd.DataFrame(list(_flat(figures)), columns=["figure", "value"], dtype=object)


def add_sheets(book: Any, tables: Mapping[str, pd.DataFrame]) -> None:
    styles = {
        "bold": book.add_format({"bold": True}),
        "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
    }
    for name, table in tables.items():
        flat, width = _with_plain_times(table), 44 if name.startswith("summary") else 20
        for part, first in enumerate(range(0, max(1, len(flat)), ROWS_PER_SHEET)):
            sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
            _fill(sheet, flat[first : first + ROWS_PER_SHEET], styles, width)


def _flat(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _flat(item, f"{name}.{key}" if name else str(key))
    else:
        yield name, value


def _with_plain_times(table: pd.DataFrame) -> pd.DataFrame:
    """Excel has no time zones, so the offset gets a column."""
    flat = table.reset_index() if table.index.name else table.copy()
    for name in flat.select_dtypes("datetimetz").columns:
        wall = flat[name].dt.tz_localize(None)
        hours = (wall - flat[name].dt.tz_convert(None)).dt.total_seconds() / 3600
        title = "utc_offset_hours" if name == "time" else f"{name}_utc_offset_hours"
        flat.insert(flat.columns.get_loc(name) + 1, title, hours)
        flat[name] = wall
    return flat


def _fill(sheet: Any, table: pd.DataFrame, styles: Mapping[str, Any], width: int) -> None:
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, table.shape[1], width)
    for column, name in enumerate(table.columns):
        sheet.write_string(0, column, str(name), styles["bold"])
    for row, cells in enumerate(table.itertuples(index=False, name=None), 1):
        for column, cell in enumerate(cells):
            # Each by its own method: the general one would take some text for a formula or a link.
            if isinstance(cell, str):
                sheet.write_string(row, column, cell)
            elif isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, pd.Timestamp):
                sheet.write_datetime(row, column, cell.to_pydatetime(), styles["time"])
            elif not pd.isna(cell) and abs(cell) != float("inf"):
                sheet.write_number(row, column, cell)
