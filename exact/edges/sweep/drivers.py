"""The diagram of who drives which edge, along those ways of the paths' diagram that keep some limits.

A state is one of the paths' diagram and a word of *marks*, with a bit for each slot and vehicle. At a stop it
says that a path of the vehicle ends there, and at a depot that the vehicle has its edge there.
"""

from __future__ import annotations

import numpy as np

from exact.edges.sweep.diagram import NOWHERE, Spend, first_equal, hash_table, least_rests
from exact.edges.sweep.paths import END, FIRST_SLOT, SLOTS, START
from top.problem.jit import entry, inline

MOST_VEHICLES = 64 // SLOTS
_ALL_VEHICLES = (1 << MOST_VEHICLES) - 1
#: The first vehicle's bits: at both depots, and in all slots.
_AT_DEPOTS = 1 << MOST_VEHICLES * START | 1 << MOST_VEHICLES * END
_ANYWHERE = sum(1 << MOST_VEHICLES * slot for slot in range(SLOTS))


def driver_layers(
    steps: np.ndarray,
    paths: list[np.ndarray],
    vehicles: int,
    weighed: np.ndarray,
    most: np.ndarray,
    spend: Spend,
) -> list[np.ndarray]:
    """Choice k gives an edge to the k-th vehicle. `weighed` is for the choices of `paths`.

    Every way of `paths` that weighs at most `most` is there, with each division of its routes among the
    vehicles that has them take their first edges in order.
    """
    rests = least_rests(paths, weighed, spend)
    words, weights, count = np.zeros((1, 2), np.int64), np.zeros((1, len(most))), 1
    layers = []
    for (a, b), onward, added in zip(steps["slots"].tolist(), paths, weighed, strict=True):
        spend(count)
        states, children = (words, weights), np.empty((count, vehicles + 1), np.int32)
        words, weights = np.empty((children.size, 2), np.int64), np.empty((children.size, len(most)))
        following = words, weights, hash_table(children.size)
        count = _expand(a, b, onward, (added, rests.pop(), most), states, following, children)
        layers.append(children)
    return layers


@entry
def _expand(
    a: int, b: int, onward: np.ndarray, limits: tuple, states: tuple, following: tuple, children: np.ndarray
) -> int:
    """Fill in the children of each state, and return how many different ones there are.

    With each state goes the least that any way to it weighs in each limit.
    """
    (words, weights), (new_words, new_weights, table) = states, following
    added, rests, most = limits
    table[:] = NOWHERE
    count = 0
    for state in range(len(children)):
        for choice in range(children.shape[1]):
            children[state, choice] = NOWHERE
            driven, marks = min(choice, 1), words[state, 1]
            path = onward[words[state, 0], driven]
            if path == NOWHERE or (driven and not _can_drive(marks, choice - 1, a, b)):
                continue
            within = True
            for limit in range(len(most)):
                new_weights[count, limit] = weights[state, limit] + added[driven, limit]
                within &= new_weights[count, limit] + rests[path, limit] <= most[limit]
            if not within:
                continue
            if driven:
                marks ^= (1 << MOST_VEHICLES * a | 1 << MOST_VEHICLES * b) << choice - 1
            new_words[count, 0], new_words[count, 1] = path, marks
            child = children[state, choice] = first_equal(new_words, count, table)
            for limit in range(len(most)):
                new_weights[child, limit] = min(new_weights[child, limit], new_weights[count, limit])
            count += child == count
    return count


@inline
def _can_drive(marks: int, vehicle: int, a: int, b: int) -> bool:
    """A vehicle that has an edge has marks ever after. With none but at the depots, its route is complete."""
    if vehicle and not marks >> vehicle - 1 & _ANYWHERE:
        return False
    complete = marks >> vehicle & _ANYWHERE == _AT_DEPOTS
    return not complete and _takes(marks, vehicle, a) and _takes(marks, vehicle, b)


@inline
def _takes(marks: int, vehicle: int, slot: int) -> bool:
    here = marks >> MOST_VEHICLES * slot & _ALL_VEHICLES
    if slot < FIRST_SLOT:
        return not here & 1 << vehicle
    return here == 0 or here == 1 << vehicle
