"""Decision diagrams that hold every solution of a case, and grow finer until they hold nothing.

A solution makes one choice at each decision. A diagram has a layer for each decision, which gives the state
that follows each state and choice, or NOWHERE. Each choice has a weight in each of some limits.

`refined` keeps this promise: a way through the old diagram is one through the new, unless it breaks a limit
or the rule refuses it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from top.problem.jit import entry, inline
from validation.proofs.cases import Context
from validation.proofs.fields import require
from validation.proofs.frontier import REFUSED, SCRAMBLE, Rule, retagged

NOWHERE = -1
MAX_CELLS = 150_000_000  # of one diagram: its states, times their limits or their choices
_TOO_LARGE = "too large to check: a sweep has too many states"
#: The fields of a state. From LEAST on: the least that any way to it weighs, in each limit.
OLD, TAG, LEAST = range(3)

Diagram = list[np.ndarray]  # for each decision, an array by state and choice


class Decisions(NamedTuple):
    """If they have more choices than a diagram, the further ones are kinds of its last."""

    slots: np.ndarray
    regrets: np.ndarray
    weights: np.ndarray  # by decision, choice and limit; from 0 to HEAVY
    most: np.ndarray  # of each limit; below HEAVY


def refined(context: Context, diagram: Diagram, decisions: Decisions, rule: Rule) -> Diagram:
    """A new state is an OLD one with a TAG of the rule. With no way left, there are no layers."""
    slots, regrets, weights, most = map(np.ascontiguousarray, decisions)
    rooms, layers, cells = _rooms(diagram, weights, most), [], 0
    states = np.zeros((1, LEAST + len(most)), np.int64)
    for number, old_layer in enumerate(diagram):
        layer = np.empty((len(states), weights.shape[1]), np.int32)
        require((cells := cells + layer.size) + layer.size * states.shape[1] <= MAX_CELLS, _TOO_LARGE)
        context.check_time()
        new = np.empty((layer.size, states.shape[1]), np.int64)
        table = np.empty(2 << len(new).bit_length(), np.int32)
        decision = slots[number], regrets[number], weights[number], rooms.pop(), old_layer
        if not len(states := new[: _follow(tuple(rule), decision, states, layer, new, table)]):
            return []
        layers.append(layer)
    return layers


def _rooms(diagram: Diagram, weights: np.ndarray, most: np.ndarray) -> list[np.ndarray]:
    """After each decision, the last first: the most that a way to each state may weigh, and still go on."""
    require(sum(map(len, diagram)) * len(most) <= MAX_CELLS, _TOO_LARGE)
    rooms = [np.tile(most, (diagram[-1].max() + 1, 1))]
    for number in range(len(diagram) - 1, 0, -1):
        rooms.append(np.empty((len(diagram[number]), len(most)), np.int64))
        _find_rooms(diagram[number], weights[number], rooms[-2], rooms[-1])
    return rooms


@inline
def _child(layer: np.ndarray, state: int, choice: int) -> int:
    return layer[state, min(choice, layer.shape[1] - 1)]


@entry
def _find_rooms(layer: np.ndarray, weights: np.ndarray, later: np.ndarray, rooms: np.ndarray) -> None:
    rooms[:] = -1
    for state in range(len(layer)):
        for choice in range(len(weights)):
            child = _child(layer, state, choice)
            if child != NOWHERE and later[child, 0] >= 0:
                for limit in range(rooms.shape[1]):
                    rooms[state, limit] = max(
                        rooms[state, limit], later[child, limit] - weights[choice, limit]
                    )


@entry
def _follow(
    rule: tuple, decision: tuple, states: np.ndarray, layer: np.ndarray, new: np.ndarray, table: np.ndarray
) -> int:
    """Fill in the layer and the `new` states that it leads to. Return how many there are."""
    slots, regrets, weights, rooms, old_layer = decision
    layer[:], table[:], count = NOWHERE, NOWHERE, 0
    for state in range(len(states)):
        for choice in range(len(weights)):
            way = new[count]
            way[OLD] = old = _child(old_layer, states[state, OLD], choice)
            if old == NOWHERE:
                continue
            has_room = True
            for limit in range(rooms.shape[1]):
                way[LEAST + limit] = states[state, LEAST + limit] + weights[choice, limit]
                has_room &= way[LEAST + limit] <= rooms[old, limit]
            if not has_room:
                continue
            way[TAG] = retagged(rule, slots, regrets, states[state, TAG], choice, way[LEAST:])
            if way[TAG] == REFUSED:
                continue
            layer[state, choice] = equal = _first_equal(new, count, table)
            count += equal == count
            for field in range(LEAST, len(way)):
                new[equal, field] = min(new[equal, field], way[field])
    return count


@inline
def _first_equal(states: np.ndarray, state: int, table: np.ndarray) -> int:
    """The first with the same OLD and TAG, by a hash table."""
    old, tag = states[state, OLD], states[state, TAG]
    place = tag * SCRAMBLE + old
    place = ((place ^ (place >> 32)) * SCRAMBLE) >> 32
    while True:
        place = (place + 1) & (len(table) - 1)
        if table[place] == NOWHERE:
            table[place] = state
        if states[table[place], OLD] == old and states[table[place], TAG] == tag:
            return table[place]
