"""Multiplying out Pyomo expressions, thousands at a time.

The steps of a model have expression trees of the same few forms. So the trees are walked side by side: all the
sums at one depth together, then all the products, and so on. Python's work then grows with the number of forms,
and NumPy does the rest. Every node is still read, so a model whose steps differ is only slower.
"""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.repn import generate_standard_repn

from gridrules.arrays import Bools, Floats, Ints

NONE = -1
_arguments = attrgetter("args")


class NotLinearError(Exception):
    """An expression is not linear in the variables."""


class Terms(NamedTuple):
    """Each term is a factor x some parameters x at most one variable. They are in the order written."""

    owners: Ints
    """The place of the expression that each belongs to."""
    factors: Floats
    slots: Ints
    """Term x parameter, filled up with NONE."""
    variables: Ints
    """Places in `Expander.variables`, or NONE."""

    def where(self, kept: Bools | Ints) -> "Terms":
        return Terms(self.owners[kept], self.factors[kept], self.slots[kept], self.variables[kept])

    @property
    def has_constants_to_add(self) -> bool:
        """Whether some owner has several terms with no variable."""
        owners = self.owners[self.variables == NONE]
        return bool((owners[1:] == owners[:-1]).any())

    def any_by_owner(self, flags: Bools, count: int) -> Bools:
        return np.bincount(self.owners[flags], minlength=count) > 0


class Expander:
    """Turns expressions into terms."""

    def __init__(self, slots: dict[int, int], derived: list[Any]) -> None:
        self.slots = slots
        """By the id of each parameter that changes between windows."""
        self.derived = derived
        """Gains the functions of parameters that are no polynomials. Their slots follow the parameters'."""
        self.variables: list[Any] = []
        """Each variable met, as often as it was met."""

    def terms(self, nodes: list[Any]) -> Terms:
        kinds = list(map(type, nodes))
        ways = {kind: _way_for(kind) for kind in dict.fromkeys(kinds)}
        distinct = list(dict.fromkeys(ways.values())) or [Expander._numbers]
        if len(distinct) == 1:
            return distinct[0](self, nodes)
        code_of = {kind: distinct.index(way) for kind, way in ways.items()}
        codes = np.frombuffer(bytes(map(code_of.__getitem__, kinds)), np.uint8)
        return self._by_code(nodes, codes, distinct)

    def _by_code(self, nodes: list[Any], codes: Any, ways: list["Way"]) -> Terms:
        """Each node is expanded by the way that its code picks."""
        objects, parts = np.fromiter(nodes, object, len(nodes)), []
        for code, way in enumerate(ways):
            if len(places := np.flatnonzero(codes == code)):
                part = way(self, objects[places].tolist())
                parts.append(part._replace(owners=places[part.owners]))
        return _merged(parts)

    def _split(self, nodes: list[Any], flags: Bools, way: "Way", otherwise: "Way") -> Terms:
        return self._by_code(nodes, flags, [otherwise, way])

    def _numbers(self, nodes: list[Any]) -> Terms:
        values = np.fromiter(map(float, nodes), float, len(nodes))
        owners = np.flatnonzero(values)
        return Terms(owners, values[owners], _no_slots(len(owners)), np.full(len(owners), NONE))

    def _values(self, nodes: list[Any]) -> Terms:
        """Of leaves that are the same in every window. One of them often stands in every step."""
        ids = list(map(id, nodes))
        values = {key: pyo.value(node) for key, node in dict(zip(ids, nodes, strict=True)).items()}
        return self._numbers(list(map(values.__getitem__, ids)))

    def _parameters(self, nodes: list[Any]) -> Terms:
        slots = np.fromiter(map(self.slots.get, map(id, nodes), repeat(NONE)), np.int64, len(nodes))
        if slots.min() != NONE:
            return _of_slots(slots)
        if slots.max() == NONE:
            return self._values(nodes)
        return self._split(nodes, slots == NONE, Expander._values, otherwise=Expander._parameters)

    def _variables(self, nodes: list[Any]) -> Terms:
        is_fixed = list(map(attrgetter("fixed"), nodes))
        if any(is_fixed):
            return self._split(
                nodes, np.array(is_fixed, bool), Expander._values, otherwise=Expander._variables
            )
        places, first = np.arange(len(nodes)), len(self.variables)
        self.variables += nodes
        return Terms(places, np.ones(len(nodes)), _no_slots(len(nodes)), first + places)

    def _sums(self, nodes: list[Any]) -> Terms:
        arguments = list(map(_arguments, nodes))
        sizes = np.fromiter(map(len, arguments), np.int64, len(nodes))
        terms = self.terms(list(chain.from_iterable(arguments)))
        return terms._replace(owners=np.repeat(np.arange(len(nodes)), sizes)[terms.owners])

    def _negations(self, nodes: list[Any]) -> Terms:
        terms = self.terms(_flat_arguments(nodes))
        return terms._replace(factors=-terms.factors)

    def _products(self, nodes: list[Any]) -> Terms:
        arguments, count = _flat_arguments(nodes), len(nodes)
        try:
            left, right = self.terms(arguments[::2]), self.terms(arguments[1::2])
        except NotLinearError:
            # Its other factor may be 0.
            return self.one_by_one(nodes)
        # Else (1 - p) x (1 - p) x ... would double its terms with each factor, and inf x (1 - p) be no number.
        left, right = (self._tidied(side) if side.has_constants_to_add else side for side in (left, right))
        has_variables = [side.any_by_owner(side.variables != NONE, count) for side in (left, right)]
        if (is_odd := has_variables[0] & has_variables[1]).any():
            return self._split(nodes, is_odd, Expander.one_by_one, otherwise=Expander._products)
        terms = _multiplied(left, right, count)
        return self._tidied(terms) if len(terms.owners) > max(len(left.owners), len(right.owners)) else terms

    def _quotients(self, nodes: list[Any]) -> Terms:
        arguments = _flat_arguments(nodes)
        below = self.terms(arguments[1::2])
        divisors = np.bincount(below.owners, below.factors, len(nodes))
        varies = (below.variables != NONE) | (below.slots != NONE).any(axis=1)
        if (is_odd := below.any_by_owner(varies, len(nodes)) | (divisors == 0)).any():
            return self._split(nodes, is_odd, Expander.one_by_one, otherwise=Expander._quotients)
        above = self.terms(arguments[::2])
        return above._replace(factors=above.factors / divisors[above.owners])

    def _tidied(self, terms: Terms) -> Terms:
        return collected(self.with_one_place_each(terms))

    def with_one_place_each(self, terms: Terms) -> Terms:
        """With the same place in `variables` for all the terms of one variable."""
        variables, has_one = terms.variables.copy(), terms.variables != NONE
        places = variables[has_one]
        ids = np.fromiter(map(id, map(self.variables.__getitem__, places.tolist())), np.int64, len(places))
        _, firsts, which = np.unique(ids, return_index=True, return_inverse=True)
        variables[has_one] = places[firsts][which]
        return terms._replace(variables=variables)

    def one_by_one(self, nodes: list[Any]) -> Terms:
        """Pyomo takes these apart: powers, functions, and whatever else is out of the ordinary."""
        simpler, is_derived = [], []
        for node in nodes:
            linear = generate_standard_repn(node, compute_values=False, quadratic=False)
            if linear.nonlinear_expr is not None:
                raise NotLinearError
            pairs = zip(linear.linear_coefs, linear.linear_vars, strict=True)
            products = [expr.ProductExpression(pair) for pair in pairs]
            simpler.append(expr.SumExpression([*products, linear.constant]) if products else linear.constant)
            is_derived.append(not products and isinstance(linear.constant, expr.ExpressionBase))
        return self._split(simpler, np.array(is_derived), Expander._derive, otherwise=Expander.terms)

    def _derive(self, nodes: list[Any]) -> Terms:
        first = len(self.slots) + len(self.derived)
        self.derived += nodes
        return _of_slots(first + np.arange(len(nodes)))


Way = Callable[[Expander, list[Any]], Terms]


@cache
def _way_for(kind: type) -> Way:
    if not issubclass(kind, expr.numvalue.NumericValue):
        return Expander._numbers
    ways: list[tuple[Any, Way]] = [
        (VarData, Expander._variables),
        (ParamData, Expander._parameters),
        ((expr.SumExpression, NamedExpressionData), Expander._sums),
        (expr.NegationExpression, Expander._negations),
        (expr.ProductExpression, Expander._products),
        (expr.DivisionExpression, Expander._quotients),
        (expr.ExpressionBase, Expander.one_by_one),
    ]
    return next((way for bases, way in ways if issubclass(kind, bases)), Expander._values)


def _flat_arguments(nodes: Iterable[Any]) -> list[Any]:
    return list(chain.from_iterable(map(_arguments, nodes)))


def _no_slots(count: int) -> Ints:
    return np.empty((count, 0), dtype=np.int64)


def _of_slots(slots: Ints) -> Terms:
    return Terms(np.arange(len(slots)), np.ones(len(slots)), slots[:, None], np.full(len(slots), NONE))


def collected(terms: Terms) -> Terms:
    """With like terms added up in the place of the first, and none left that is 0."""
    if not len(terms.owners):
        return terms
    slots = -np.sort(-terms.slots, axis=1)
    terms = terms._replace(slots=slots[:, (slots != NONE).any(axis=0)])
    keys = np.vstack([terms.slots.T, terms.variables, terms.owners])
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.append(True, np.diff(keys[:, order]).any(axis=0)))
    factors = np.zeros(len(order))
    factors[order[starts]] = np.add.reduceat(terms.factors[order], starts)
    return terms._replace(factors=factors).where(factors != 0)


def joined(parts: list[Terms]) -> Terms:
    """One after another."""
    owners, factors, slots, variables = zip(*parts, strict=True)
    table = np.full((sum(map(len, slots)), max(each.shape[1] for each in slots)), NONE)
    first = 0
    for each in slots:
        table[first : first + len(each), : each.shape[1]] = each
        first += len(each)
    return Terms(np.concatenate(owners), np.concatenate(factors), table, np.concatenate(variables))


def _merged(parts: list[Terms]) -> Terms:
    """In order of owner. No two parts share one."""
    filled = [part for part in parts if len(part.owners)]
    if len(filled) <= 1:
        return (filled or parts)[0]
    terms = joined(filled)
    return terms.where(np.argsort(terms.owners, kind="stable"))


def _multiplied(left: Terms, right: Terms, count: int) -> Terms:
    """Each term on the left by each on the right that has the same owner."""
    sizes = np.bincount(right.owners, minlength=count)
    partners = sizes[left.owners]
    # A left term's pairs lie together, and run through its owner's right terms.
    shifts = (sizes.cumsum() - sizes)[left.owners] - (partners.cumsum() - partners)
    at_left = np.repeat(np.arange(len(partners)), partners)
    left, right = left.where(at_left), right.where(np.arange(len(at_left)) + shifts[at_left])
    return Terms(
        left.owners,
        left.factors * right.factors,
        np.concatenate([left.slots, right.slots], axis=1),
        np.maximum(left.variables, right.variables),
    )
