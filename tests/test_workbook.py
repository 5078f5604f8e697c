"""An appraisal's folder, and its workbook as LibreOffice calculates it."""

import shutil
import subprocess

import jsonschema
import openpyxl
import pytest
import yaml
from pytest import approx

import gridrules
from gridrules.explain.schemas import study_schema
from gridrules.registry import Registry
from helpers import battery
from projects import TWO_PRICES, given, on_margins, project, years_of

HOSTILE = "=1+1{x}<b>"
FINANCE = {
    "years": 8,
    "discount_rate": 0.09,
    "inflation": 0.02,
    "capital": {"cells": {"asset": "unit", "per_kw": 10, "per_kwh": 12}, HOSTILE: {"amount": 4000}},
    "costs": {HOSTILE: {"share_of_capital": 0.02}, "overhaul": {"amount": 30_000, "year": 5}},
    "income": {"grant": {"amount": 900, "until_year": 3}},
    "tax": {
        "federal": 0.21,
        "state": 0.07,
        "credit": 0.3,
        "depreciation": "macrs_7",
        "losses": "carry_forward",
    },
    "debt": {"dscr": {2: 1.3, 3: 2}, "rate": 0.07, "years": 6, "max_share": 0.9},
    "toll": {"per_kw_month": 1.2, "years": 2, "escalation": 0.03},
    "floor": {"per_kw_month": 1, "from_year": 3, "years": 4, "upside_share": 0.6, "period": "month"},
}
STORE = battery(energy_mwh=2, ageing="lfp", augmentation={"year": 7, "energy_mwh": 0.2, "per_kwh": 9})
# Inputs of the workbook, and the same change to the study.
CHANGES = [
    ({}, {}),
    ({"discount_rate": 0.12, "inflation": 0.04}, {"discount_rate": 0.12, "inflation": 0.04}),
    ({"carries_losses": 0, "federal_bonus": 1, "state_bonus": 0.4}, {"tax.losses": "refund", "tax.federal_bonus": 1, "tax.state_bonus": 0.4}),
    ({"credit_share": 0.1, "state_rate": 0, "federal_rate": 0.3}, {"tax.credit": 0.1, "tax.state": 0, "tax.federal": 0.3}),
    ({"debt_share": 0.2, "debt_rate": 0.05}, {"debt.max_share": 0.2, "debt.rate": 0.05}),
    ({"is_sculpted": 0, "debt_share": 0.5, "debt_years": 4}, {"debt": {"share": 0.5, "rate": 0.07, "years": 4}}),
    ({"debt_years": 0, "toll_last_year": 0, "margins_are_nominal": 1}, {"debt": None, "toll": None, "prices_are_nominal": True}),
    ({"floor_per_kw_month": 2, "upside_share": 0.2, "floor_escalation": 0.1}, {"floor.per_kw_month": 2, "floor.upside_share": 0.2, "floor.escalation": 0.1}),
    ({"overhaul": 5000, "grant": 0}, {"costs.overhaul.amount": 5000, "income.grant.amount": 0}),
    ({"capital_factor": 2}, {"capital": {"all": {"amount": 76_000}}}),
]  # fmt: skip


def recalculated(paths):
    """Saving with openpyxl drops every stored value, so LibreOffice can only work them out."""
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    folder = paths[0].parent
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done", *paths]
    subprocess.run(command, check=True, capture_output=True)
    return [values(folder / "done" / path.name) for path in paths]


def values(path):
    sheet = openpyxl.load_workbook(path, data_only=True)["pro forma"]
    rows = [
        [None if cell == "" else cell for cell in row] for row in sheet.iter_rows(min_row=3, values_only=True)
    ]
    # Warnings stand beside the results.
    return [row[:2] for row in rows[:7]] + rows[9:]


def changed(source, target, inputs):
    book = openpyxl.load_workbook(source)
    cells = {row[0].value: row[1] for row in book["inputs"].iter_rows()}
    for name, value in inputs.items():
        cells[name].value = value
    book.save(target)
    return target


@pytest.mark.slow
def test_the_formulas_give_the_programs_figures_after_any_change(folder):
    data = years_of({"energy.da": TWO_PRICES})
    data.loc["2023-03-01":"2023-06-30"] = 10
    written = project(STORE, data, **FINANCE)
    results = [
        gridrules.appraise(written.replace({f"finance.{k}": v for k, v in own.items()})) for _, own in CHANGES
    ]
    for at, result in enumerate(results):
        result.to_excel(f"program-{at}.xlsx")
    paths = [changed("program-0.xlsx", folder / f"{at}.xlsx", each) for at, (each, _) in enumerate(CHANGES)]
    assert len({round(result.npv) for result in results}) == len(CHANGES)
    assert sum(result.irr is not None for result in results) > 5
    for at, (result, rows) in enumerate(zip(results, recalculated(paths), strict=True)):
        assert rows[0] == ["NPV", approx(result.npv, abs=1e-4)]
        assert rows[1] == ["IRR", "none" if result.irr is None else approx(result.irr, abs=1e-7)]
        for own, programs in zip(rows, values(f"program-{at}.xlsx"), strict=True):
            assert own == approx(programs, abs=1e-4)


@pytest.mark.slow
def test_the_workbook_gives_no_irr_where_the_program_gives_none(folder):
    cases = [([230, -132], "none"), ([-5, -5], "none"), ([40], -0.6), ([110, -100, 110], 0.1), ([2000], 19)]
    for at, (margins, _) in enumerate(cases):
        given(margins).to_excel(f"{at}.xlsx")
    sheets = recalculated([changed(f"{at}.xlsx", folder / f"{at}.xlsx", {}) for at in range(len(cases))])
    assert [rows[1][1] for rows in sheets] == approx([irr for _, irr in cases])


def test_a_folder_reopens_and_names_stay_text(folder):
    terms = FINANCE | {"floor": FINANCE["floor"] | {"period": "year"}, "margins": [15_000] * 8}
    written = on_margins([0]).replace({"finance": terms, "assets.unit": STORE})
    result = gridrules.appraise(written)
    result.save("out")
    saved = gridrules.load("out")
    assert (
        saved.summary == result.summary and saved.notes == result.notes and saved.years.equals(result.years)
    )
    assert saved.years.cash.sum() == approx(saved.years.cumulative_cash[8])
    saved.save("again")
    page = (folder / "again/report.html").read_text(encoding="utf-8")
    assert page == (folder / "out/report.html").read_text(encoding="utf-8") and HOSTILE not in page
    book = openpyxl.load_workbook("again/pro_forma.xlsx")
    named = [
        cell for sheet in book for row in sheet.iter_rows() for cell in row if HOSTILE in str(cell.value)
    ]
    assert len(named) > 2 and {cell.data_type for cell in named} == {"s"}
    assert gridrules.appraise("out/study.resolved.yaml").npv == result.npv

    resolved = yaml.safe_load((folder / "out/study.resolved.yaml").read_text(encoding="utf-8"))
    validator = jsonschema.Draft202012Validator(study_schema(Registry()))
    assert validator.is_valid(resolved)
    assert validator.is_valid(
        resolved | {"assets": {"unit": STORE}, "finance": terms | {"price_years": 2023}}
    )
    assert not validator.is_valid(resolved | {"assets": {"unit": STORE | {"ageing": "nmc"}}})
