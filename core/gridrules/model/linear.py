"""Linear Pyomo expressions as sparse rows whose numbers are refreshed, all at once, from the parameters."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from gridrules.arrays import Bools, Floats, Ints

Polynomial = dict[tuple[int, ...], float]
"""Products of parameters, by their positions, each with its factor."""


class NotLinearError(Exception):
    """The expression at `row` is not linear in the variables."""

    def __init__(self, row: int) -> None:
        self.row = row


class Symbols:
    """The positions of a model's variables and parameters."""

    def __init__(self, parameters: Iterable[Any]) -> None:
        self.variables: list[Any] = []
        self.columns: dict[int, int] = {}
        self.slots = {id(parameter): slot for slot, parameter in enumerate(parameters)}
        self.derived: list[Any] = []
        """Functions of parameters that are not polynomials. Pyomo evaluates these, into the later slots."""

    def column(self, variable: Any) -> int:
        column = self.columns.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def polynomial(self, node: Any) -> Polynomial:
        if not isinstance(node, nodes.numvalue.NumericValue):
            return {(): float(node)} if node else {}
        if id(node) in self.slots:
            return {(self.slots[id(node)],): 1.0}
        if not node.is_expression_type():
            return self.polynomial(pyo.value(node))
        parts = [self.polynomial(argument) for argument in node.args]
        if isinstance(node, nodes.SumExpression) or node.is_named_expression_type():
            return _sum(term for part in parts for term in part.items())
        if isinstance(node, nodes.NegationExpression):
            return {slots: -factor for slots, factor in parts[0].items()}
        if isinstance(node, nodes.ProductExpression):
            return _sum((a + b, x * y) for a, x in parts[0].items() for b, y in parts[1].items())
        if isinstance(node, nodes.DivisionExpression) and list(parts[1]) == [()]:
            return {slots: factor / parts[1][()] for slots, factor in parts[0].items()}
        self.derived.append(node)
        return {(len(self.slots) + len(self.derived) - 1,): 1.0}


def _sum(terms: Iterable[tuple[tuple[int, ...], float]]) -> Polynomial:
    total: Polynomial = defaultdict(float)
    for slots, factor in terms:
        total[slots] += factor
    return {slots: factor for slots, factor in total.items() if factor}


class Formulas:
    """An array of polynomials in the parameters."""

    def __init__(self, polynomials: Iterable[Polynomial]) -> None:
        fixed = []
        by_degree: dict[int, list[tuple[int, float, tuple[int, ...]]]] = defaultdict(list)
        for position, polynomial in enumerate(polynomials):
            fixed.append(polynomial.get((), 0.0))
            for slots, factor in polynomial.items():
                if slots:
                    by_degree[len(slots)].append((position, factor, slots))
        self.fixed = np.array(fixed, dtype=float)
        self.terms = [tuple(map(np.array, zip(*terms, strict=True))) for terms in by_degree.values()]

    def __call__(self, parameters: Floats) -> Floats:
        """The values. Without parameters it is the same array each time, so solvers can skip it."""
        values = self.fixed
        for positions, factors, slots in self.terms:
            values = values + np.bincount(positions, factors * parameters[slots].prod(axis=1), len(values))
        return values

    def depend_on(self, slots: Bools) -> Bools:
        """Which of them have any of these parameters."""
        found = np.zeros(len(self.fixed), dtype=bool)
        for positions, _, own in self.terms:
            found[positions[slots[own].any(axis=1)]] = True
        return found


class Rows:
    """Expressions as `coefficients . x + constants`, in compressed rows."""

    def __init__(self, expressions: Iterable[Any], symbols: Symbols) -> None:
        starts, columns, coefficients, constants = [0], [], [], []
        for row, expression in enumerate(expressions):
            if id(expression) in symbols.columns:
                terms, constant = [(expression, 1.0)], 0.0
            else:
                linear = generate_standard_repn(expression, compute_values=False, quadratic=False)
                if linear.nonlinear_expr is not None:
                    raise NotLinearError(row)
                terms, constant = (
                    list(zip(linear.linear_vars, linear.linear_coefs, strict=True)),
                    linear.constant,
                )
            for variable, coefficient in terms:
                if polynomial := symbols.polynomial(coefficient):
                    columns.append(symbols.column(variable))
                    coefficients.append(polynomial)
            starts.append(len(columns))
            constants.append(symbols.polynomial(constant))
        self.starts: Ints = np.array(starts, dtype=np.int64)
        self.columns: Ints = np.array(columns, dtype=np.int64)
        self.row_of: Ints = np.repeat(np.arange(len(constants)), np.diff(self.starts))
        self.coefficients, self.constants = Formulas(coefficients), Formulas(constants)
        self._symbols = symbols
        self._matrices: dict[bool, tuple[Floats, Any]] = {}

    def __len__(self) -> int:
        return len(self.starts) - 1

    def matrix(self, coefficients: Floats, transposed: bool = False) -> Any:
        """As a SciPy matrix. It is kept, since most models' coefficients never change."""
        known = self._matrices.get(transposed)
        if known is None or known[0] is not coefficients:
            matrix = csr_array(
                (coefficients, self.columns, self.starts), (len(self), len(self._symbols.variables))
            )
            known = self._matrices[transposed] = coefficients, matrix.T if transposed else matrix
        return known[1]
