"""A baseline, as a plugin: each window's Pyomo model is built anew and handed to Pyomo's HiGHS interface.

It is the same model as the product's, but with plain numbers in place of parameters, as a hand-written
script would have. It reaches into the core to do so. The rest of the command is left as it is.
"""

import numpy as np
import pyomo.environ as pyo

from gridrules.contract.steps import ModelInputs
from gridrules.model.compose import compose
from gridrules.model.program import Program
from gridrules.plugin import Solution, Solver, hookimpl
from gridrules.solve.engine import Engine

latest = {}
make_window, make_numbers = Engine.window, Program.numbers


def remember_window(engine, *arguments, **keywords):
    window = make_window(engine, *arguments, **keywords)
    latest.update(case=engine.case, window=window)
    return window


def remember_conditions(program, conditions, *rest):
    latest["conditions"] = conditions
    return make_numbers(program, conditions, *rest)


Engine.window, Program.numbers = remember_window, remember_conditions


def plain_numbers(inputs, count, source):
    # Zeros stay a parameter, so that no constraint reduces to True.
    values = np.broadcast_to(source(latest["conditions"]), count).tolist()
    return np.fromiter((value or inputs.zero for value in values), dtype=object)


class Rebuild(Solver):
    """Builds and solves every window from scratch."""

    def open(self, structure):
        return self

    def solve(self, problem):
        case, window = latest["case"], latest["window"]
        with_parameters, ModelInputs.parameter = ModelInputs.parameter, plain_numbers
        try:
            composed = compose(case.design, case.timeline.part(window.span))
        finally:
            ModelInputs.parameter = with_parameters
        model, numbers = composed.model, window.numbers
        quantities = (quantity for flow in composed.flows for quantity in flow.quantity.values)
        terms = (rate * quantity for rate, quantity in zip(numbers.rates.tolist(), quantities, strict=True))
        model.profit = pyo.Objective(expr=pyo.quicksum(terms), sense=pyo.maximize)
        twins = zip(
            *(m.component_data_objects(pyo.Var) for m in (window.program.composed.model, model)), strict=True
        )
        rebuilt = {id(old): new for old, new in twins}
        variables = [rebuilt[id(variable)] for variable in window.program.variables]
        for column in np.flatnonzero(problem.lower == problem.upper):
            variables[column].bounds = (problem.lower[column], problem.upper[column])
        results = pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False)
        if not pyo.check_optimal_termination(results):
            return Solution("infeasible")
        model.solutions.load_from(results)
        return Solution(
            "optimal",
            np.array([v.value or 0.0 for v in variables]),
            pyo.value(model.profit),
            solver="rebuild",
        )


@hookimpl
def gridrules_solvers():
    return {"rebuild": Rebuild}
