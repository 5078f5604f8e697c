"""The sheet of an appraisal's workbook that its formulas start from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

NAME = "inputs"
YEAR_0 = 2
"""The column of year 0, on this sheet and in the pro forma."""

_ABOUT = (
    "Change the blue cells, and the pro forma follows. Rates are shares. The margins come from the dispatch, so "
    "to change a size, ageing or prices, appraise the study again."
)
# Name: its kind, and what it means.
_SCALARS = {
    "discount_rate": ("share", "Nominal, after tax"),
    "inflation": ("growth", "Of margins, costs and other income, from year 1"),
    "margins_are_nominal": ("switch", "1 if the margins below already hold inflation"),
    "margin_factor": ("number", "Multiplies every margin"),
    "capital_factor": ("number", "Multiplies all capital"),
    "cost_factor": ("number", "Multiplies all costs and augmentation"),
    "income_factor": ("number", "Multiplies all other income"),
    "federal_rate": (
        "share",
        "Tax on profit after state tax. If you turn tax on, set the share depreciated, below.",
    ),
    "state_rate": ("share", "Tax on profit"),
    "credit_share": ("share", "Of capital, received in year 1"),
    "federal_bonus": ("share", "Depreciated in year 1, for federal tax"),
    "state_bonus": ("share", "The same, for state tax"),
    "carries_losses": ("switch", "1 carries tax losses forward; 0 refunds them"),
    "debt_rate": ("share", "Interest"),
    "debt_years": ("year", "The loan's term; 0 for none"),
    "debt_share": ("share", "Of capital: what is borrowed or, if sculpted, the most that is"),
    "is_sculpted": ("switch", "1 sculpts the service to the cover below; 0 makes it level"),
    "toll_per_kw_month": ("number", "Paid in place of the margin"),
    "toll_first_year": ("year", ""),
    "toll_last_year": ("year", "0 for no toll"),
    "toll_escalation": ("growth", "From its first year"),
    "floor_per_kw_month": ("number", "The least margin in each period below"),
    "floor_first_year": ("year", ""),
    "floor_last_year": ("year", "0 for no floor"),
    "floor_escalation": ("growth", "From its first year"),
    "upside_share": ("share", "The owner's share of the margin above the floor"),
    "rating_kw": ("fixed", "What a toll or floor is paid on"),
}
_ITEM_COLUMNS = ("amount", "per_kw", "kw", "per_kwh", "kwh", "share_of_capital", "first_year", "last_year")


@dataclass(frozen=True)
class ItemCells:
    """References to one item's."""

    total: str
    """A formula, without its share of capital."""
    share_of_capital: str
    first_year: str
    last_year: str


class InputsSheet:
    def __init__(self, book: Any, styles: Mapping[str, Any], inputs: Mapping[str, Any]) -> None:
        self._book, self._styles, self._sheet, self._row = book, styles, book.add_worksheet(NAME), 2
        self._years = len(inputs["margins"])
        self._sheet.set_column(0, 0, 34)
        self._sheet.set_column(1, YEAR_0 + max(self._years, len(_ITEM_COLUMNS)), 15)
        self._sheet.write_string(0, 0, _ABOUT)
        contracts = {f"{key}_{name}": each for key in ("toll", "floor") for name, each in inputs[key].items()}
        for name, (kind, meaning) in _SCALARS.items():
            self._scalar(name, float({**inputs, **contracts}[name]), kind, meaning)
        self.capital = self._items("Capital", inputs["capital_items"], _ITEM_COLUMNS[:5])
        self.costs = self._items("Costs, in year-1 money", inputs["cost_items"], _ITEM_COLUMNS)
        self.income = self._items("Other income, in year-1 money", inputs["income_items"], _ITEM_COLUMNS)
        self._heading("By year", ["", "", *range(1, self._years + 1)])
        self._by_year = {
            name: self._series(label, inputs[name], style)
            for name, label, style in (
                ("depreciation", "Share depreciated", "input"),
                ("dscr", "Cover, if sculpted", "input"),
                ("augmentation", "Augmentation, in year-1 money", "input money"),
            )
        }
        periods = list(zip(*inputs["margins"], strict=True))
        self.periods = len(periods)
        self._margins = [
            self._series(
                "Margin" + (f", period {number}" if self.periods > 1 else ""), margins, "input money"
            )
            for number, margins in enumerate(periods, start=1)
        ]

    def of_year(self, name: str, year: int) -> str:
        return f"{NAME}!{xl_rowcol_to_cell(self._by_year[name], YEAR_0 + year)}"

    def margins(self, year: int) -> str:
        column = YEAR_0 + year
        return f"{NAME}!{xl_range_abs(self._margins[0], column, self._margins[-1], column)}"

    def _scalar(self, name: str, value: float, kind: str, meaning: str) -> None:
        sheet, row = self._sheet, self._row
        sheet.write_string(row, 0, name)
        sheet.write_number(row, 1, value, self._styles["money" if kind == "fixed" else "input"])
        sheet.write_string(row, 2, meaning, self._styles["remark"])
        self._book.define_name(name, f"={self._cell(1)}")
        ranges = {"share": (0, 1), "growth": (-0.5, 0.5), "switch": (0, 1), "year": (0, self._years)}
        if kind in ranges:
            low, high = ranges[kind]
            rule = {"validate": "integer" if kind in ("switch", "year") else "decimal", "criteria": "between"}
            limits = {"minimum": low, "maximum": high, "error_message": f"{name} is from {low} to {high}."}
            sheet.data_validation(row, 1, row, 1, rule | limits)
        self._row += 1

    def _items(
        self, title: str, items: list[dict[str, Any]], columns: tuple[str, ...]
    ) -> dict[str, ItemCells]:
        if items:
            self._heading(title, list(columns))
        found = {}
        for item in items:
            self._sheet.write_string(self._row, 0, item["name"])
            for column, key in enumerate(columns, start=1):
                style = "money" if key in ("kw", "kwh") else "input money" if key == "amount" else "input"
                self._sheet.write_number(self._row, column, item[key], self._styles[style])
            amount, per_kw, kw, per_kwh, kwh, *rest = map(self._cell, range(1, len(_ITEM_COLUMNS) + 1))
            found[item["name"]] = ItemCells(f"{amount}+{per_kw}*{kw}+{per_kwh}*{kwh}", *rest)
            self._row += 1
        return found

    def _heading(self, title: str, columns: list[Any]) -> None:
        self._sheet.write_string(self._row + 1, 0, title, self._styles["heading"])
        self._sheet.write_row(self._row + 1, 1, columns, self._styles["column"])
        self._row += 2

    def _series(self, label: str, values: Any, style: str) -> int:
        self._sheet.write_string(self._row, 0, label)
        self._sheet.write_row(self._row, YEAR_0 + 1, values, self._styles[style])
        self._row += 1
        return self._row - 1

    def _cell(self, column: int) -> str:
        return f"{NAME}!{xl_rowcol_to_cell(self._row, column, row_abs=True, col_abs=True)}"
