"""The pro forma as spreadsheet formulas, row by row. It must say what `gridrules.life.pro_forma` does.

In a formula, {key} is that row's cell in the same year, {before[key]} in the year before, and {whole[key]} its
operating years.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gridrules.results.inputs_sheet import InputsSheet, ItemCells

Year = Mapping[str, Any]


@dataclass(frozen=True)
class Row:
    key: str
    label: str
    formula: str | Callable[[int], str]
    """Or what gives it for a year."""
    value: Callable[[Year], Any] | None = None
    """What is shown until the workbook is calculated. Default: the year's figure of the same key."""
    opening: tuple[str, float] | None = None
    """The formula and value of year 0."""
    style: str = "money"


def rows_of(summary: Mapping[str, Any], sheet: InputsSheet) -> Iterator[Row | str]:
    """A text is a heading."""
    yield "Operation"
    yield from _operation(summary["inputs"], sheet)
    yield "Debt"
    yield from _debt(summary, sheet)
    yield "Tax"
    yield from _tax("state", "{ebitda}-{interest}", sheet)
    yield from _tax("federal", "{ebitda}-{interest}-{state_tax}", sheet)
    yield Row("credit", "Tax credit", "IF({year}=1,credit_share*capital,0)")
    yield "The owner's cash"
    equity = summary["debt"] - summary["capital"]
    cash = "{ebitda}-{debt_service}-{state_tax}-{federal_tax}+{credit}"
    yield Row("cash", "Cash", cash, opening=("debt-capital", equity), style="total")
    yield Row(
        "cumulative_cash", "Cash so far", "{before[cumulative_cash]}+{cash}", opening=("{cash}", equity)
    )


def _operation(inputs: Mapping[str, Any], sheet: InputsSheet) -> Iterator[Row]:
    def index(year: Year) -> float:
        return float((1 + inputs["inflation"]) ** (year["year"] - 1))

    yield Row("index", "Price index", "(1+inflation)^({year}-1)", index, style="ratio")
    scale = "margin_factor*IF(margins_are_nominal=1,1,{index})"
    yield Row("margin", "Margin", lambda year: f"{scale}*SUM({sheet.margins(year)})")
    for name in ("toll", "floor"):
        yield _payment(name, inputs)

    def contract(year: int) -> str:
        above = f"({scale}*{sheet.margins(year)}-{{floor}}/{sheet.periods})"
        floored = f"{{floor}}+upside_share*SUMPRODUCT(({above}>0)*{above})"
        return f"IF({_during('toll')},{{toll}},IF({_during('floor')},{floored},{{margin}}))-{{margin}}"

    yield Row("contract", "Added by the toll or floor", contract)
    incomes = list(_items("income", sheet.income, "Income", "income_factor"))
    costs = list(_items("costs", sheet.costs, "Cost", "cost_factor"))
    yield from (*incomes, *costs)
    yield Row(
        "augmentation",
        "Augmentation",
        lambda year: f"cost_factor*{{index}}*{sheet.of_year('augmentation', year)}",
    )
    others = [f"+{{{row.key}}}" for row in incomes] + [f"-{{{row.key}}}" for row in costs]
    yield Row("ebitda", "EBITDA", f"{{margin}}+{{contract}}{''.join(others)}-{{augmentation}}", style="total")


def _during(contract: str) -> str:
    return f"AND({{year}}>={contract}_first_year,{{year}}<={contract}_last_year)"


def _payment(name: str, inputs: Mapping[str, Any]) -> Row:
    def value(year: Year) -> float:
        terms = inputs[name]
        growth = (1 + terms["escalation"]) ** (year["year"] - terms["first_year"])
        is_due = terms["first_year"] <= year["year"] <= terms["last_year"]
        return float(12 * terms["per_kw_month"] * inputs["rating_kw"] * growth * is_due)

    payment = f"12*{name}_per_kw_month*rating_kw*(1+{name}_escalation)^({{year}}-{name}_first_year)"
    return Row(
        name,
        f"  {name.capitalize()}, for reference",
        f"IF({_during(name)},{payment},0)",
        value,
        style="aside",
    )


def _items(kind: str, items: Mapping[str, ItemCells], title: str, factor: str) -> Iterator[Row]:
    for number, (name, cells) in enumerate(items.items()):
        is_due = f"AND({{year}}>={cells.first_year},{{year}}<={cells.last_year})"
        amount = f"{factor}*{{index}}*({cells.total}+{cells.share_of_capital}*capital)"

        def value(year: Year, name: str = name) -> Any:
            return year[kind][name]

        yield Row(f"{kind}_{number}", f"{title}: {name}", f"IF({is_due},{amount},0)", value)


def _debt(summary: Mapping[str, Any], sheet: InputsSheet) -> Iterator[Row]:
    inputs = summary["inputs"]

    def shape(year: Year) -> float:
        sculpted = max(0.0, year["ebitda"]) / inputs["dscr"][year["year"] - 1]
        return float((sculpted if inputs["is_sculpted"] else 1) * (year["year"] <= inputs["debt_years"]))

    yield Row(
        "shape",
        "  Shape of the service",
        lambda year: (
            f"IF({{year}}<=debt_years,IF(is_sculpted=1,MAX(0,{{ebitda}})/{sheet.of_year('dscr', year)},1),0)"
        ),
        shape,
        style="aside",
    )
    yield Row("debt_service", "Debt service", "IF({shape}>0,{shape}*debt/NPV(debt_rate,{whole[shape]}),0)")
    yield Row("interest", "Interest", "IF({year}<=debt_years,debt_rate*{before[debt_owed]},0)")
    yield Row("principal", "Principal", "{debt_service}-{interest}")
    yield Row(
        "debt_owed", "Owed at the end", "{before[debt_owed]}-{principal}", opening=("debt", summary["debt"])
    )
    yield Row("dscr", "Cover", 'IF({debt_service}>0,{ebitda}/{debt_service},"")', style="ratio")


def _tax(level: str, profit: str, sheet: InputsSheet) -> Iterator[Row]:
    title, before = level.capitalize(), f"{{before[{level}_losses_carried]}}"

    def depreciation(year: int) -> str:
        share = f"IF({{year}}=1,{level}_bonus,0)+(1-{level}_bonus)*{sheet.of_year('depreciation', year)}"
        return f"capital*(1-credit_share/2)*({share})"

    def value(year: Year) -> float:
        deducted = year[f"{level}_depreciation"] + (year["state_tax"] if level == "federal" else 0)
        return float(year["ebitda"] - year["interest"] - deducted)

    own = f"{{{level}_profit}}"
    yield Row(f"{level}_depreciation", f"{title} depreciation", depreciation)
    yield Row(f"{level}_profit", f"{title} profit", f"{profit}-{{{level}_depreciation}}", value)
    carried = f"IF(carries_losses=1,MAX(0,{before}-{own}),0)"
    yield Row(f"{level}_losses_carried", f"{title} losses carried", carried, opening=("0", 0))
    yield Row(
        f"{level}_tax", f"{title} tax", f"{level}_rate*IF(carries_losses=1,MAX(0,{own}-{before}),{own})"
    )
