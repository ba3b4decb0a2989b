"""Decision diagrams, and the least that the rest of a way through one weighs.

A diagram has a layer for each step. That gives, for each state before the step and each choice, the state
that follows, or NOWHERE. Choice 0 leaves the step's edge out.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from top.problem.jit import entry, inline

NOWHERE = -1
#: Hears of the states or labels of each layer, and raises if they are too many or time is up.
Spend = Callable[[int], None]


def least_rests(layers: list[np.ndarray], weighed: np.ndarray, spend: Spend) -> list[np.ndarray]:
    """After each step, the last first: for each state and limit, the least that the rest of a way weighs.

    `weighed` has what each choice of each step weighs in each limit.
    """
    rests = [np.zeros((layers[-1].max(initial=NOWHERE) + 1, weighed.shape[2]))]
    for number in range(len(layers) - 1, 0, -1):
        spend(0)
        earlier = np.empty((len(layers[number]), weighed.shape[2]))
        _find_rests(layers[number], weighed[number], rests[-1], earlier)
        rests.append(earlier)
    return rests


@entry
def _find_rests(children: np.ndarray, weighed: np.ndarray, later: np.ndarray, rests: np.ndarray) -> None:
    for state in range(len(children)):
        for limit in range(rests.shape[1]):
            rests[state, limit] = np.inf
        for choice in range(children.shape[1]):
            child = children[state, choice]
            if child == NOWHERE:
                continue
            for limit in range(rests.shape[1]):
                rests[state, limit] = min(rests[state, limit], weighed[choice, limit] + later[child, limit])


def hash_table(most_states: int) -> np.ndarray:
    """Room for the table of `first_equal`. Its kernel fills it with NOWHERE."""
    return np.empty(1 << (most_states + most_states // 4).bit_length(), np.int32)


@inline
def first_equal(states: np.ndarray, state: int, table: np.ndarray) -> int:
    """The first of the states, which are two words each, that equals this one."""
    low, high = states[state, 0], states[state, 1]
    mixed = low * 0x2545F4914F6CDD1D
    mixed = (mixed ^ mixed >> 32 ^ high) * 0x2545F4914F6CDD1D
    place = ((mixed ^ mixed >> 32) * 0x2545F4914F6CDD1D >> 32) & (len(table) - 1)
    while table[place] != NOWHERE:
        if states[table[place], 0] == low and states[table[place], 1] == high:
            return table[place]
        place = (place + 1) & (len(table) - 1)
    table[place] = state
    return state
