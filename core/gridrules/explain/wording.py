"""Rows of a compiled model, and the rates of its cash flows, in readable form."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridrules.arrays import Floats
from gridrules.contract.base import Formula, SeriesRecorder, series_read
from gridrules.model.awards import FINAL
from gridrules.model.linear import Rows
from gridrules.model.program import Program
from gridrules.solve.engine import Window

MOST_TERMS = 12


def member_name(program: Program, member: Any) -> str:
    """A variable's or constraint's name, without its time."""
    name, origin = member.parent_component().local_name, program.origin_of(member)[1]
    if origin.startswith("product "):
        return f"{origin.removeprefix('product ')}.{name}"
    index = member.index()
    if isinstance(index, tuple):
        name += f"[{', '.join(map(str, index[1:]))}]"
    elif isinstance(index, str):
        name += f"[{index.partition('/')[2] or index}]"
    stage = program.stage_of(member)
    return name if stage == FINAL else f"{name} ({stage.replace('_', ' ')})"


def linear_text(program: Program, rows: Rows, coefficients: Floats, row: int, step: int = -1) -> str:
    """`step` is the first that the row is about. Variables from before it are marked."""
    entries = range(rows.starts[row], rows.starts[row + 1])
    variables = [
        (program.variables[rows.columns[at]], coefficients[at]) for at in entries if coefficients[at]
    ]
    indexes: dict[int, list[int]] = {}
    for variable, _ in variables:
        indexes.setdefault(id(variable.parent_component()), []).append(program.step_of(variable))
    several = len({program.origin_of(variable)[0] for variable, _ in variables}) > 1
    terms = []
    for variable, factor in variables[:MOST_TERMS]:
        back = sum(step > program.step_of(variable) for step in indexes[id(variable.parent_component())])
        if (own := program.steps_of(variable)) and own.stop <= step:
            back = -((own.start - step) // len(own))
        name = member_name(program, variable) + (f"[t-{back}]" if back else "")
        name = f"{program.origin_of(variable)[0]}.{name}" if several else name
        terms.append(
            f"{'-' if factor < 0 else '+'} {'' if abs(factor) == 1 else f'{abs(factor):.6g} '}{name}"
        )
    more = f" + {len(variables) - MOST_TERMS:,} more terms" if len(variables) > MOST_TERMS else ""
    return " ".join(terms).removeprefix("+ ") + more or "0"


def constraint_text(window: Window, row: int) -> str:
    program, problem = window.program, window.numbers.problem
    body = linear_text(
        program, program.rows, problem.coefficients, row, program.step_of(program.constraints[row])
    )
    lower, upper = problem.row_lower[row] + 0.0, problem.row_upper[row] + 0.0
    if lower == upper:
        return f"{body} = {lower:.6g}"
    return f"{f'{lower:.6g} <= ' if np.isfinite(lower) else ''}{body}{f' <= {upper:.6g}' if np.isfinite(upper) else ''}"


def rate_text(rate: Formula, series: dict[str, Floats]) -> str:
    """The formula, found by running it on symbols; or, if it takes only arrays, the series that it reads."""
    if not callable(rate):
        return rate if isinstance(rate, str) else f"{rate:.6g}"

    def symbol(name: str) -> Any:
        variable = pyo.Var(name=name)
        variable.construct()
        return variable

    try:
        return str(rate(SeriesRecorder(symbol))).replace("'", "").replace("*", " x ")
    except Exception:
        return f"a function of {', '.join(series_read(rate, series))}"
