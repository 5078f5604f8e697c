"""Linear Pyomo expressions as sparse rows whose numbers are refreshed, all at once, from the parameters."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import count, islice, repeat
from typing import Any

import numpy as np

from gridrules.arrays import Bools, Floats, Ints
from gridrules.model.terms import NONE, Expander, NotLinearError, Terms, collected, joined

# Expressions are expanded this many at a time, which bounds memory and keeps their nodes in the CPU's cache.
BATCH = 4096


class NotLinearRowError(Exception):
    """The expression at `row` is not linear in the variables."""

    def __init__(self, row: int) -> None:
        self.row = row


class Symbols:
    """The positions of a model's variables and parameters."""

    def __init__(self, parameters: Iterable[Any]) -> None:
        self.variables: list[Any] = []
        self.columns: dict[int, int] = {}
        self.slots = dict(zip(map(id, parameters), count()))
        self.derived: list[Any] = []
        """Functions of parameters that are not polynomials. Pyomo evaluates these, into the later slots."""

    def expander(self) -> Expander:
        return Expander(self.slots, self.derived)

    def columns_of(self, variables: Sequence[Any]) -> Ints:
        """-1 for anything but a variable that has a column."""
        return np.fromiter(map(self.columns.get, map(id, variables), repeat(-1)), np.int64, len(variables))

    def add(self, variables: Sequence[Any]) -> Ints:
        """Their columns. New ones are numbered in the order met."""
        columns = self.columns_of(variables)
        if len(unknown := np.flatnonzero(columns < 0)):
            met = list(map(variables.__getitem__, unknown.tolist()))
            new = dict(zip(map(id, met), met, strict=True))
            self.columns.update(zip(new, count(len(self.variables))))
            self.variables += new.values()
            columns[unknown] = self.columns_of(met)
        return columns


def _numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Where each distinct key is first met, in that order; and each key's number among them."""
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(order))
    return firsts[order], numbers[which]


def _split(terms: Terms, size: int) -> tuple[Floats, Terms]:
    """Each owner's number, and the terms that have parameters."""
    is_fixed = (terms.slots == NONE).all(axis=1)
    return sums(terms.owners[is_fixed], terms.factors[is_fixed], size), collected(terms.where(~is_fixed))


class Formulas:
    """An array of polynomials in the parameters."""

    def __init__(self, terms: Terms, size: int) -> None:
        self._constants, self._varying = _split(terms, size)
        self._take(self._constants, self._varying)

    def _take(self, fixed: Floats, varying: Terms) -> None:
        self.fixed, self._factors, self._slots = fixed, varying.factors, varying.slots
        self._positions, self._sum_of = np.unique(varying.owners, return_inverse=True)

    def given(self, firsts: Floats) -> "Formulas":
        """With the first few parameters set for good. Those of an earlier `given` are replaced."""
        terms = self._varying
        if not (is_set := (terms.slots != NONE) & (terms.slots < len(firsts))).any():
            return self
        scales = np.append(firsts, 1.0)[np.where(is_set, terms.slots, NONE)].prod(axis=1)
        terms = terms._replace(factors=terms.factors * scales, slots=np.where(is_set, NONE, terms.slots))
        fixed, varying = _split(terms, len(self.fixed))
        formulas = copy(self)
        formulas._take(self._constants + fixed, varying)
        return formulas

    @classmethod
    def of(cls, expressions: list[Any], symbols: Symbols) -> "Formulas":
        """From numbers, and expressions that have no variable."""
        return cls(symbols.expander().terms(expressions), len(expressions))

    @property
    def vary(self) -> bool:
        return len(self._positions) > 0

    def __call__(self, parameters: Floats) -> Floats:
        """The values. Without parameters it is the same array each time, so solvers can skip it."""
        if not self.vary:
            return self.fixed
        # NONE picks the 1 at the end.
        products = self._factors * np.append(parameters, 1.0)[self._slots].prod(axis=1)
        values = self.fixed.copy()
        values[self._positions] += np.bincount(self._sum_of, products)
        return values

    def depend_on(self, slots: Bools) -> Bools:
        """Which of them have any of these parameters."""
        found = np.zeros(len(self.fixed), dtype=bool)
        found[self._positions[self._sum_of[np.append(slots, False)[self._slots].any(axis=1)]]] = True
        return found


class Rows:
    """Expressions as `coefficients . x + constants`, in compressed rows."""

    def __init__(self, expressions: Iterable[Any], symbols: Symbols) -> None:
        self._symbols = symbols
        row_of, columns, coefficients, constants = [], [], [], []
        rows = entries = 0
        for batch in _batches(expressions):
            expander = symbols.expander()
            terms = _expanded(batch, expander, rows)
            terms = terms._replace(owners=terms.owners + rows)
            constants.append(terms.where(terms.variables == NONE))
            firsts, own = _entries(terms.where(terms.variables != NONE), expander)
            row_of.append(firsts.owners)
            columns.append(symbols.add(list(map(expander.variables.__getitem__, firsts.variables.tolist()))))
            coefficients.append(own._replace(owners=own.owners + entries))
            rows, entries = rows + len(batch), entries + len(firsts.owners)
        self.row_of: Ints = np.concatenate(row_of)
        self.columns: Ints = np.concatenate(columns)
        self.starts: Ints = np.searchsorted(self.row_of, np.arange(rows + 1))
        self.coefficients = Formulas(joined(coefficients), entries)
        self.constants = Formulas(joined(constants), rows)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def given(self, firsts: Floats) -> "Rows":
        """As for `Formulas`."""
        rows = copy(self)
        rows.coefficients, rows.constants = self.coefficients.given(firsts), self.constants.given(firsts)
        return rows

    def times(self, coefficients: Floats, x: Floats) -> Floats:
        """Each row's sum, without its constant. SciPy would do, but takes longer to import than most studies."""
        return sums(self.row_of, coefficients * x.take(self.columns), len(self))

    def weighted(self, coefficients: Floats, weights: Floats) -> Floats:
        """Each variable's coefficient in the weighted sum of the rows."""
        return sums(self.columns, coefficients * weights.take(self.row_of), len(self._symbols.variables))

    def entries_of(self, rows: Ints) -> tuple[Ints, Ints]:
        """For some rows laid end to end: where each starts and the last ends, and their entries."""
        sizes = np.diff(self.starts)[rows]
        starts = np.append(0, sizes.cumsum())
        return starts, np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], sizes)

    def at(self, coefficients: Floats, rows: Ints, columns: Ints) -> Floats:
        """The coefficient at each pair of a row and a column; 0 where there is none."""
        starts, entries = self.entries_of(rows)
        pairs = np.repeat(np.arange(len(rows)), np.diff(starts))
        return sums(pairs, coefficients[entries] * (self.columns[entries] == columns[pairs]), len(rows))


def sums(places: Ints, values: Floats, size: int) -> Floats:
    """The total of the values at each place."""
    # Of no values at all, bincount gives integers.
    return np.bincount(places, values, size).astype(float, copy=False)


def _batches(expressions: Iterable[Any]) -> Iterator[list[Any]]:
    """At least one."""
    rest = iter(expressions)
    yield list(islice(rest, BATCH))
    while batch := list(islice(rest, BATCH)):
        yield batch


def _expanded(batch: list[Any], expander: Expander, first_row: int) -> Terms:
    try:
        try:
            return expander.terms(batch)
        except RecursionError:
            # Pyomo's own walk takes fewer calls for each level of an expression.
            return expander.one_by_one(batch)
    except NotLinearError:
        if len(batch) == 1:
            raise NotLinearRowError(first_row) from None
    for row, expression in enumerate(batch, first_row):
        _expanded([expression], expander, row)
    raise AssertionError("one of them is not linear")


def _entries(terms: Terms, expander: Expander) -> tuple[Terms, Terms]:
    """An entry is a variable in a row. Gives the first term of each, and all the terms with entries as owners."""
    terms = collected(expander.with_one_place_each(terms))
    firsts, entry_of = _numbered(terms.owners * len(expander.variables) + terms.variables)
    return terms.where(firsts), terms._replace(owners=entry_of, variables=np.full(len(entry_of), NONE))
