"""The dynamic program itself."""

from typing import NamedTuple

import numpy as np

from gridrules.plugin import Floats, Ints, compiled
from gridrules_plugins.solvers.chain import Balances


class Region(NamedTuple):
    """What each step may do. Steps of one kind share their corners."""

    lower: Floats
    upper: Floats
    """The bounds of every variable."""
    kinds: Ints
    corners: Floats
    """Kind x corner x local."""
    corner_counts: Ints


@compiled
def best_path(
    balances: Balances, region: Region, coefficients: Floats, profit: Floats, right_sides: Floats
) -> Floats:
    """The optimal x; or an empty array where there is none, or a balance is not of the form needed.

    The best profit so far is a concave, piecewise-linear function of the state: a left end, and segments
    by falling slope. So is a step's profit as a function of the change that it makes: the upper hull of
    its corners. Joining the two is merging their segments by slope, and the state's bounds trim the ends.
    """
    _, states, locals_, state_entries, previous_entries, local_entries = balances
    lower, upper, kinds, corners, corner_counts = region
    count, width = locals_.shape
    most, nothing = corners.shape[1], np.empty(0)
    slopes, lengths = np.empty(2 * count * most + 2), np.empty(2 * count * most + 2)
    head = tail = count * most + 1
    left = span = 0.0
    hulls, changes, places = (
        np.empty((count, most), np.int64),
        np.empty((count, most)),
        np.empty((count, most)),
    )
    sizes, keeps, ends = np.empty(count, np.int64), np.empty(count), np.empty((count, 2))
    change, gain, order = np.empty(most), np.empty(most), np.empty(most, np.int64)
    effects, prices, drift = np.zeros(width), np.empty(width), 0.0

    for t in range(count):
        own, kind = coefficients[state_entries[t]], kinds[t]
        if own == 0:
            return nothing
        keep = keeps[t] = -coefficients[previous_entries[t]] / own if t else 1.0
        if keep <= 0:
            return nothing
        # Most steps move the state as the one before did, so their corners are already in order.
        is_alike = t > 0 and kind == kinds[t - 1] and right_sides[t] / own == drift
        drift = right_sides[t] / own
        for j in range(width):
            effect = coefficients[local_entries[t, j]] / own if local_entries[t, j] >= 0 else 0.0
            is_alike, effects[j], prices[j] = is_alike and effect == effects[j], effect, profit[locals_[t, j]]
        for c in range(0 if is_alike else corner_counts[kind]):
            change[c], at = drift, c
            for j in range(width):
                change[c] -= effects[j] * corners[kind, c, j]
            while at and change[order[at - 1]] > change[c]:
                order[at], at = order[at - 1], at - 1
            order[at] = c
        for c in range(corner_counts[kind]):
            gained = 0.0
            for j in range(width):
                gained += prices[j] * corners[kind, c, j]
            gain[c] = gained
        size = 0
        for at in range(corner_counts[kind]):
            c = order[at]
            if size and change[c] - change[hulls[t, size - 1]] <= 1e-13 * (1e-3 + abs(change[c])):
                if gain[c] <= gain[hulls[t, size - 1]]:
                    continue
                size -= 1
            while size > 1:
                a, b = hulls[t, size - 2], hulls[t, size - 1]
                if (gain[b] - gain[a]) * (change[c] - change[b]) > (gain[c] - gain[b]) * (
                    change[b] - change[a]
                ):
                    break
                size -= 1
            hulls[t, size], changes[t, size], size = c, change[c], size + 1
        sizes[t] = size

        if keep != 1:
            left, span, written = left * keep, 0.0, head
            for k in range(head, tail):
                if lengths[k] > 1e-15:
                    slopes[written], lengths[written] = slopes[k] / keep, lengths[k] * keep
                    span, written = span + lengths[written], written + 1
            tail = written
        left += changes[t, 0]
        at, place = head, left
        for k in range(size - 1):
            length = changes[t, k + 1] - changes[t, k]
            slope = (gain[hulls[t, k + 1]] - gain[hulls[t, k]]) / length
            while at < tail and slopes[at] > slope:
                place, at = place + lengths[at], at + 1
            if at - head < tail - at:
                head, at = head - 1, at - 1
                for moving in range(head, at):
                    slopes[moving], lengths[moving] = slopes[moving + 1], lengths[moving + 1]
            else:
                for moving in range(tail, at, -1):
                    slopes[moving], lengths[moving] = slopes[moving - 1], lengths[moving - 1]
                tail += 1
            slopes[at], lengths[at], places[t, k] = slope, length, place
            place, span, at = place + length, span + length, at + 1

        low, high = lower[states[t]], upper[states[t]]
        if max(low, left) - min(high, left + span) > 1e-9 * (1 + abs(left) + span):
            return nothing
        while head < tail and left < low:
            cut = min(lengths[head], low - left)
            lengths[head], span = lengths[head] - cut, span - cut
            left, head = (left + cut, head + 1) if lengths[head] <= 0 else (low, head)
        excess = left + span - high
        while head < tail and excess > 0:
            cut = min(lengths[tail - 1], excess)
            lengths[tail - 1], span, excess = lengths[tail - 1] - cut, span - cut, excess - cut
            tail -= lengths[tail - 1] <= 0
        span = max(span, 0.0) if head < tail else 0.0
        ends[t, 0], ends[t, 1] = left, left + span
        if profit[states[t]]:
            slopes[head:tail] += profit[states[t]]

    state = left
    for k in range(head, tail):
        state += lengths[k] if slopes[k] > 0 else 0.0
    x = np.empty(len(profit))
    for t in range(count - 1, -1, -1):
        x[states[t]] = state = min(max(state, ends[t, 0]), ends[t, 1])
        # The step took those of its segments that lie to the left of the state.
        k, share = 0, 0.0
        while k < sizes[t] - 1:
            share = min(1.0, max(0.0, state - places[t, k]) / (changes[t, k + 1] - changes[t, k]))
            if share < 1:
                break
            k, share = k + 1, 0.0
        following = min(k + 1, sizes[t] - 1)
        for j in range(width):
            first = corners[kinds[t], hulls[t, k], j]
            x[locals_[t, j]] = first + share * (corners[kinds[t], hulls[t, following], j] - first)
        state = (state - changes[t, k] - share * (changes[t, following] - changes[t, k])) / keeps[t]
    return x
