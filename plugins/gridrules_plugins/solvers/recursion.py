"""The dynamic program itself."""

import numpy as np

from gridrules.plugin import Floats, Ints, compiled
from gridrules_plugins.solvers.moves import Moves


@compiled
def best_path(states: Ints, locals_: Ints, moves: Moves, profit: Floats, right_sides: Floats) -> Floats:
    """The optimal x, or an empty array where there is none.

    The best profit so far is a concave, piecewise-linear function of the state: a left end, and segments
    by falling slope. So is a step's profit as a function of the change that it makes: the upper hull of
    its corners. Joining the two is merging their segments by slope, and the state's bounds trim the ends.
    """
    keeps, own, lowest, highest, tables, corners, changes, ends_tie = moves
    count, width = locals_.shape
    most = corners.shape[1]
    # The function's segments lie from `head` up to `tail`. Unsigned indexes spare Numba a check at each use.
    slopes, lengths = np.empty(count * most), np.empty(count * most)
    head = tail = np.uint64(0)
    one = np.uint64(1)
    left = span = 0.0
    # What the way back needs of each step: its hull's corners, where each segment went, and the function's ends.
    hulls, places = np.empty((count, most), np.uint32), np.empty((count, most))
    sizes, ends = np.empty(count, np.int64), np.empty((count, 2))
    change, gain, prices = np.empty(most), np.empty(most), np.empty(width)

    for t in range(count):
        # The step's hull. Of corners that make the same change, only the best can be on it.
        table = tables[t]
        for j in range(width):
            prices[j] = profit[locals_[t, j]]
        size, best, chosen = 0, -np.inf, 0
        for c in range(most):
            gained = 0.0
            for j in range(width):
                gained += prices[j] * corners[table, c, j]
            chosen = c if gained > best else chosen
            best = gained if gained > best else best
            if ends_tie[table, c]:
                moved = changes[table, c]
                while size > 1:
                    a, b = size - 2, size - 1
                    if (gain[b] - gain[a]) * (moved - change[b]) > (best - gain[b]) * (change[b] - change[a]):
                        break
                    size -= 1
                hulls[t, size], change[size], gain[size] = chosen, moved, best
                size, best = size + 1, -np.inf
        sizes[t] = size

        # A standing loss shrinks the function, and makes it steeper.
        if keeps[t] != 1:
            keep, written = keeps[t], head
            left, span = left * keep, 0.0
            for at in range(head, tail):
                if lengths[at] > 1e-15:
                    slopes[written], lengths[written] = slopes[at] / keep, lengths[at] * keep
                    span, written = span + lengths[written], written + one
            tail = written

        # The hull's segments are merged in from the right.
        left += change[0] + right_sides[t] / own[t]
        span += change[size - 1] - change[0]
        read, place = tail, left + span
        write = tail = tail + np.uint64(size - 1)
        for k in range(size - 2, -1, -1):
            length = change[k + 1] - change[k]
            slope = (gain[k + 1] - gain[k]) / length
            while read > head and slopes[read - one] <= slope:
                read, write = read - one, write - one
                slopes[write], lengths[write] = slopes[read], lengths[read]
                place -= lengths[write]
            write, place = write - one, place - length
            slopes[write], lengths[write], places[t, k] = slope, length, place

        # The state's bounds trim both ends.
        low, high = lowest[t], highest[t]
        if max(low, left) - min(high, left + span) > 1e-9 * (1 + abs(left) + span):
            return np.empty(0)
        while head < tail and left < low:
            cut = min(lengths[head], low - left)
            lengths[head], span = lengths[head] - cut, span - cut
            left, head = (left + cut, head + one) if lengths[head] <= 0 else (low, head)
        excess = left + span - high
        while head < tail and excess > 0:
            last = tail - one
            cut = min(lengths[last], excess)
            lengths[last], span, excess = lengths[last] - cut, span - cut, excess - cut
            tail = last if lengths[last] <= 0 else tail
        span = max(span, 0.0) if head < tail else 0.0
        ends[t, 0], ends[t, 1] = left, left + span
        if profit[states[t]]:
            slopes[head:tail] += profit[states[t]]

    state = left
    for at in range(head, tail):
        state += lengths[at] if slopes[at] > 0 else 0.0
    x = np.empty(len(profit))
    for t in range(count - 1, -1, -1):
        table = tables[t]
        x[states[t]] = state = min(max(state, ends[t, 0]), ends[t, 1])
        # The step took those of its segments that lie to the left of the state.
        k = 0
        for later in range(1, sizes[t] - 1):
            k += state >= places[t, later]
        first, following = hulls[t, k], hulls[t, min(k + 1, sizes[t] - 1)]
        length = changes[table, following] - changes[table, first]
        taken = min(length, max(0.0, state - places[t, k])) if length else 0.0
        share = taken / length if length else 0.0
        for j in range(width):
            x[locals_[t, j]] = (1 - share) * corners[table, first, j] + share * corners[table, following, j]
        state = (state - changes[table, first] - taken - right_sides[t] / own[t]) / keeps[t]
    return x
