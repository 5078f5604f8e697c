"""Saving tables as Parquet, for programs, and as CSV, for spreadsheets."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv


def as_literal(text: Any) -> Any:
    """Text that a spreadsheet will not run as a formula."""
    is_formula = isinstance(text, str) and (text.lstrip()[:1] in tuple("=+-@") or text[:1] in tuple("\t\r"))
    return f"'{text}" if is_formula else text


def cells_table(cells: Sequence[Mapping[str, Any]], figures: pd.DataFrame) -> pd.DataFrame:
    """A row per cell of a grid: its settings, its figures and any `error`."""
    settings = pd.DataFrame([cell["settings"] for cell in cells])
    # A column of numbers and words together cannot be saved.
    settings = settings.astype({key: str for key in settings if settings[key].dtype == object})
    figures = figures.rename(columns={name: f"{name} (result)" for name in settings})
    return settings.join(figures).assign(error=[cell["error"] for cell in cells])


def save_table(table: pd.DataFrame, folder: Path, name: str) -> None:
    table.to_parquet(folder / f"{name}.parquet")
    (folder / f"{name}.csv").write_bytes(csv_bytes(table))


def csv_bytes(table: pd.DataFrame) -> bytes:
    flat = table.reset_index() if table.index.name else table
    columns = [_for_csv(flat.iloc[:, at]) for at in range(flat.shape[1])]
    text = io.BytesIO()
    pa.csv.write_csv(pa.table(columns, names=[as_literal(str(c)) for c in flat.columns]), text)
    return text.getvalue()


def iso_times(times: Any) -> Any:
    """ISO 8601 text with offsets. pandas' own formatting is many times slower."""
    index = pd.DatetimeIndex(times).as_unit("s")
    wall = index.tz_localize(None)
    minutes, which = np.unique((wall.asi8 - index.asi8) // 60, return_inverse=True)
    offsets = np.array(
        [f"{'-' if m < 0 else '+'}{abs(m) // 60:02d}:{abs(m) % 60:02d}" for m in minutes], dtype=str
    )
    return np.char.add(np.datetime_as_string(wall.to_numpy()), offsets[which])


def _for_csv(column: pd.Series) -> Any:
    if pd.api.types.is_numeric_dtype(column):
        return pa.array(column, from_pandas=True)
    codes, distinct = pd.factorize(column)
    is_time = isinstance(column.dtype, pd.DatetimeTZDtype)
    texts = iso_times(distinct) if is_time else [str(as_literal(text)) for text in distinct]
    return pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))
