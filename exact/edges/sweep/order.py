"""An order of the stops in which the frontier stays short.

The *frontier* is the stops that have been reached, and have an edge to one that has not.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

#: The order is grown from so many of the stops with the fewest edges.
STARTS = 4
#: A further stop on the frontier multiplies the states by about this much.
GROWTH = 3.0

Neighbours = dict[int, set[int]]


def narrow_order(neighbours: Neighbours, widest: int) -> list[int] | None:
    """The best of a few greedy orders, or None if in each the frontier grows beyond `widest`."""
    best, least_effort = None, math.inf
    for start in sorted(neighbours, key=lambda stop: len(neighbours[stop]))[:STARTS]:
        order, effort = [], 0.0
        for stop, width in _greedy(neighbours, start):
            effort += GROWTH**width
            if width > widest or effort >= least_effort:
                break
            order.append(stop)
        else:
            best, least_effort = order, effort
    return best


def _greedy(neighbours: Neighbours, start: int) -> Iterator[tuple[int, int]]:
    """Each stop in turn, with the length of the frontier that it joins, itself included."""
    waiting = dict.fromkeys([start, *neighbours])
    ahead: Neighbours = {}  # for each stop of the frontier, its neighbours that are waiting
    beside: dict[int, None] = {}  # all of those, the oldest first

    def widening(stop: int) -> tuple[int, int]:
        behind = neighbours[stop] & ahead.keys()
        onward = len(neighbours[stop]) - len(behind)
        return (onward > 0) - sum(len(ahead[other]) == 1 for other in behind), onward - len(behind)

    while waiting:
        stop = min(beside, key=widening) if beside else next(iter(waiting))
        yield stop, len(ahead) + 1
        del waiting[stop]
        beside.pop(stop, None)
        ahead[stop] = {other for other in neighbours[stop] if other in waiting}
        beside.update(dict.fromkeys(ahead[stop]))
        ahead = {other: rest for other in ahead if (rest := ahead[other] - {stop})}
