"""The rules that every solution obeys. Each follows a way of choices by a *tag*, and refuses no solution.

A stop is on the *frontier* from the decision on its visit to that on its last edge, and holds a *slot*
meanwhile. A tag begins as 0, and has a field of four bits for each slot.
"""

from __future__ import annotations

from collections import Counter
from operator import sub
from typing import NamedTuple

import numpy as np

from top.problem.jit import inline
from validation.proofs.fields import require

DEGREES, PATHS, DRIVERS, BY_WEIGHT = range(4)
REFUSED = -1
START, END, VISIT = 14, 15, -1  # the depots' slots follow the stops'. VISIT is in place of an edge's first
MOST_ROUTES = 7  # a field counts their edges at a depot
#: Weights are shares of their limit, rounded down to so many bits.
BITS = 50
UNIT = 1 << BITS
#: Above every limit. No sum of a few of these overflows.
HEAVY = 1 << 58
SCRAMBLE = 0x1F123BB5159A55E5


class Rule(NamedTuple):
    kind: int
    routes: int
    closed: bool
    bits: int = 0  # of BY_WEIGHT


def slots_of(decided: list[tuple[int, ...]], end: int) -> np.ndarray:
    """Two for each decision, which has one node if it is on a visit, and two if it is on an edge."""
    left, slots = Counter(node for nodes in decided for node in nodes), []
    held, free = {0: START, end: END}, list(range(START))
    for nodes in decided:
        if len(nodes) == 1:
            require(free, f"the sweep's frontier has more than {START} stops")
            held[nodes[0]] = free.pop()
        left.subtract(nodes)
        slots.append((VISIT if len(nodes) == 1 else held[nodes[0]], held[nodes[-1]]))
        free += [held[node] for node in nodes if not left[node] and held[node] < START]
    return np.array(slots)


def regrets_of(slots: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """By decision, slot, choice and the edges that the stop lacks: what that adds to the least it can lose.

    A stop loses the profit of its visit, and of the edges of which it is the first stop. Along any solution,
    the regrets are at least 0 and add up to that. Both stops of an edge know if a choice is HEAVY.
    """
    done = [0, HEAVY, HEAVY]
    ahead, regrets = [done] * (END + 1), []  # by slot and the edges lacking: the least that is yet to be lost
    for (a, b), (if_not, if_so) in zip(slots[::-1].tolist(), lost[::-1].tolist(), strict=True):
        if a == VISIT:
            regrets.append([[[if_not + ahead[b][0]] * 3, [if_so + ahead[b][2]] * 3]] * 2)
            ahead[b] = done
            continue
        regrets.append([])
        for slot in (a, b):
            left_out = [if_not + rest for rest in ahead[slot]]
            driven = [HEAVY, *(if_so + rest for rest in ahead[slot][:2])]
            ahead[slot] = least = list(map(min, left_out, driven, [HEAVY] * 3))
            regrets[-1].append([list(map(sub, left_out, least)), list(map(sub, driven, least))])
            if slot < START:
                if_not, if_so = HEAVY * (if_not == HEAVY), HEAVY * (if_so == HEAVY)
    return np.array(regrets[::-1], np.int64)


@inline
def retagged(
    rule: tuple, slots: np.ndarray, regrets: np.ndarray, tag: int, choice: int, least: np.ndarray
) -> int:
    """The tag after a choice, or REFUSED. `least` is what the way has weighed with it, in each limit."""
    (kind, routes, closed, bits), a, b = rule, slots[0], slots[1]
    if kind == DEGREES:
        return _degrees(a, b, 2 * routes if closed else routes, regrets, tag, choice, least)
    if kind == BY_WEIGHT:
        return _by_weight(bits, routes, least)
    if a == VISIT or not choice:
        return tag if choice <= 1 else REFUSED
    return _paths(a, b, closed, tag) if kind == PATHS else _drivers(a, b, tag, choice)


@inline
def _field(tag: int, slot: int) -> int:
    return (tag >> (4 * slot)) & 15


@inline
def _with_field(tag: int, slot: int, value: int) -> int:
    return tag ^ ((_field(tag, slot) ^ value) << (4 * slot))


@inline
def _degrees(
    a: int, b: int, depot_edges: int, regrets: np.ndarray, tag: int, chosen: int, least: np.ndarray
) -> int:
    """A visited stop has two edges, and another none. A route has one at each of its ends.

    A stop's field counts the edges that it lacks, and a depot's those that it has. The rule does its own
    weighing, by regrets, which show a loss before it comes.
    """
    least[0] += regrets[1, chosen, _field(tag, b)]
    if a == VISIT:
        tag = _with_field(tag, b, 2 * chosen)
    elif a < START:
        least[0] += regrets[0, chosen, _field(tag, a)]
        tag -= (chosen << (4 * a)) + (chosen << (4 * b))
    elif _field(tag, a) + chosen <= depot_edges:
        tag += (chosen << (4 * a)) - (chosen << (4 * b))
    else:
        return REFUSED
    return tag if least[0] <= UNIT else REFUSED


@inline
def _paths(a: int, b: int, closed: bool, tag: int) -> int:
    """Edges form no cycle of stops. Unless they are closed, no path leads from a depot to itself.

    Where a path ends at a stop, its field is its slot xor that of the other end. Else it is 0.
    """
    far_a, far_b = a ^ _field(tag, a), b ^ _field(tag, b)
    if far_a == b or (far_a == far_b and not closed):
        return REFUSED
    tag = _with_field(_with_field(tag, a, 0), b, 0)
    for slot in (far_a, far_b):
        if slot < START:
            tag = _with_field(tag, slot, far_a ^ far_b)
    return tag


@inline
def _drivers(a: int, b: int, tag: int, route: int) -> int:
    """Choice k gives an edge to the k-th route that has any. Both edges of a stop are one route's.

    The field of a stop with one edge has that route's number. START's counts the routes so far.
    """
    if route > _field(tag, START) + 1:
        return REFUSED
    for slot in (a, b):
        if slot < START:
            if _field(tag, slot) not in (0, route):
                return REFUSED
            tag = _with_field(tag, slot, _field(tag, slot) ^ route)
    return _with_field(tag, START, max(route, _field(tag, START)))


@inline
def _by_weight(bits: int, routes: int, least: np.ndarray) -> int:
    """A hash of so many bits of the missed reward, and of the lengths of all routes but one."""
    tag = least[1] >> (BITS - bits)
    for limit in range(len(least) - routes + 1, len(least)):
        tag = tag * SCRAMBLE + (least[limit] >> (BITS - bits))
    return tag & (2**63 - 1)
