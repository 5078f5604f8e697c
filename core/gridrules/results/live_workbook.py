"""An appraisal as a workbook whose pro forma is formulas on an inputs sheet."""

import io
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from gridrules.results.formulas import Row, rows_of
from gridrules.results.inputs_sheet import YEAR_0, InputsSheet
from gridrules.results.workbook import add_sheets, summary_table

PRO_FORMA, RATES = "pro forma", "rates of return"
HEADER_ROW = 11
# Spreadsheets' own IRR gives one rate where there are several, so the NPV's changes of sign are counted first.
SCANNED_RATES = np.geomspace(0.01, 101, 800) - 1

_MONEY, _BLUE = "#,##0;-#,##0;0", {"font_color": "#0000ff", "bg_color": "#fffbe6"}
_STYLES: dict[str, dict[str, Any]] = {
    "heading": {"bold": True, "bottom": 1},
    "column": {"bold": True, "bottom": 1, "align": "right"},
    "remark": {"font_color": "#5b6770", "indent": 1},
    "input": _BLUE,
    "input money": _BLUE | {"num_format": _MONEY},
    "money": {"num_format": _MONEY, "align": "right"},
    "aside": {"num_format": _MONEY, "italic": True, "font_color": "#5b6770"},
    "total": {"num_format": _MONEY, "bold": True, "top": 1},
    "ratio": {"num_format": "0.000", "align": "right"},
    "percent": {"num_format": "0.00%", "align": "right"},
}


def live_workbook_bytes(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        sheet = book.add_worksheet(PRO_FORMA)
        inputs = InputsSheet(book, styles, summary["inputs"])
        pro_forma = _ProForma(sheet, styles, summary, list(rows_of(summary, inputs)))
        pro_forma.write_rows()
        _write_results(book, pro_forma, inputs, _write_rates(book.add_worksheet(RATES), pro_forma))
        figures = {key: value for key, value in summary.items() if key not in ("years", "inputs", "sizing")}
        fixed = {"summary": summary_table(figures), **tables}
        add_sheets(book, {f"{name} as appraised": table for name, table in fixed.items()})
    return content.getvalue()


class _ProForma:
    def __init__(
        self, sheet: Any, styles: Mapping[str, Any], summary: Mapping[str, Any], rows: list[Row | str]
    ) -> None:
        self.sheet, self.styles, self.summary = sheet, styles, summary
        self._rows = dict(enumerate(rows, start=HEADER_ROW + 1))
        self._places = {"year": HEADER_ROW} | {
            row.key: at for at, row in self._rows.items() if isinstance(row, Row)
        }
        self.last_year = len(summary["years"])

    def cell(self, key: str, year: int) -> str:
        return str(xl_rowcol_to_cell(self._places[key], YEAR_0 + year))

    def span(self, key: str, first_year: int = 1) -> str:
        row = self._places[key]
        return str(xl_range_abs(row, YEAR_0 + first_year, row, YEAR_0 + self.last_year))

    def write_rows(self) -> None:
        sheet, styles = self.sheet, self.styles
        sheet.set_column(0, 0, 32)
        sheet.set_column(1, YEAR_0 + self.last_year, 14)
        sheet.freeze_panes(0, 1)
        sheet.write_row(HEADER_ROW, 0, ["Year", ""], styles["heading"])
        sheet.write_row(HEADER_ROW, YEAR_0, range(self.last_year + 1), styles["column"])
        for at, row in self._rows.items():
            if isinstance(row, str):
                sheet.write_string(at, 0, row, styles["heading"])
                continue
            sheet.write_string(at, 0, row.label)
            if row.opening:
                self._write(at, 0, *row.opening, row.style)
            for figures in self.summary["years"]:
                year = figures["year"]
                formula = row.formula if isinstance(row.formula, str) else row.formula(year)
                self._write(
                    at, year, formula, row.value(figures) if row.value else figures[row.key], row.style
                )

    def _write(self, at: int, year: int, formula: str, value: float | None, style: str) -> None:
        now, before = ({key: self.cell(key, each) for key in self._places} for each in (year, year - 1))
        text = formula.format(**now, before=before, whole={key: self.span(key) for key in self._places})
        self.sheet.write_formula(
            at, YEAR_0 + year, f"={text}", self.styles[style], "" if value is None else value
        )


def _write_rates(sheet: Any, pro_forma: _ProForma) -> str:
    """Gives the formula of the IRR."""
    summary, styles, count = pro_forma.summary, pro_forma.styles, len(SCANNED_RATES)
    flows = np.array([summary["debt"] - summary["capital"], *(year["cash"] for year in summary["years"])])
    npvs = [float((flows / (1 + rate) ** np.arange(len(flows))).sum()) for rate in SCANNED_RATES]
    opening, later = (
        f"'{PRO_FORMA}'!{cells}" for cells in (pro_forma.cell("cash", 0), pro_forma.span("cash"))
    )
    sheet.set_column(0, 2, 20)
    sheet.write_row(0, 0, ["Rate", "NPV", "Changes sign"], styles["column"])
    for row, (rate, npv) in enumerate(zip(SCANNED_RATES.tolist(), npvs, strict=True), start=1):
        sheet.write_number(row, 0, rate, styles["percent"])
        sheet.write_formula(row, 1, f"={opening}+NPV(A{row + 1},{later})", None, npv)
    for row, (before, npv) in enumerate(pairwise(npvs), start=2):
        sheet.write_formula(
            row, 2, f"=IF((B{row}>0)=(B{row + 1}>0),0,1)", None, int((before > 0) != (npv > 0))
        )
    rates, changes = (f"'{RATES}'!{column}3:{column}{count + 1}" for column in "AC")
    is_single = f"AND(SUM({changes})=1,'{RATES}'!B{count + 1}<=0,{pro_forma.cell('cash', 0)}<0.005)"
    return f'IF({is_single},IRR({pro_forma.span("cash", 0)},SUMPRODUCT({rates},{changes})),"none")'


def _write_results(book: Any, pro_forma: _ProForma, inputs: InputsSheet, irr: str) -> None:
    summary, span, cell, last = pro_forma.summary, pro_forma.span, pro_forma.cell, pro_forma.last_year
    capital = "+".join(item.total for item in inputs.capital.values())
    sculpted = f"MIN(NPV(debt_rate,{span('shape')}),debt_share*capital)"
    behind = f"SUMPRODUCT(MAX(({span('cumulative_cash', 0)}<-0.005)*({span('year', 0)}+1)))"
    basis_gap = f"SUM({span('federal_depreciation')})-capital*(1-credit_share/2)"
    is_sound = f"ABS({cell('debt_owed', last)})+ABS({basis_gap})<1+0.000000001*capital"
    results = {
        "npv": ("NPV", f"{cell('cash', 0)}+NPV(discount_rate,{span('cash')})", "money"),
        "irr": ("IRR", irr, "percent"),
        "payback_years": (
            "Payback, years",
            f'IF({cell("cumulative_cash", last)}<-0.005,"none",{behind})',
            "money",
        ),
        "capital": ("Capital", f"capital_factor*({capital})", "money"),
        "debt": ("Debt", f"IF(debt_years=0,0,IF(is_sculpted=1,{sculpted},debt_share*capital))", "money"),
        "least_dscr": ("Least cover", f'IF(COUNT({span("dscr")})=0,"none",MIN({span("dscr")}))', "ratio"),
        "check": ("Debt ends at 0, all is depreciated", f'IF({is_sound},"yes","NO")', "money"),
    }
    sheet, styles = pro_forma.sheet, pro_forma.styles
    unit = f", in {summary['currency']}" if summary["currency"] else ""
    sheet.write_string(0, 0, f"Pro forma{unit}: nominal, at each year's end", styles["heading"])
    doubts = [note["text"] for note in summary["note_details"] if note["severity"] == "warning"]
    for row, text in enumerate(doubts[: HEADER_ROW - 3], start=2):
        sheet.write_string(row, YEAR_0, text, styles["remark"])
    for row, (key, (label, formula, style)) in enumerate(results.items(), start=2):
        value = summary.get(key, "yes")
        sheet.write_string(row, 0, label)
        sheet.write_formula(row, 1, f"={formula}", styles[style], "none" if value is None else value)
        if key in ("capital", "debt"):
            book.define_name(key, f"='{PRO_FORMA}'!$B${row + 1}")
