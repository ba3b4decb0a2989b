"""All ways to give edges to vehicles so that they form routes, as a decision diagram. Budgets are ignored.

Each step leaves its edge out, which is choice 0, or gives it to a vehicle. The edges so far form paths, and
what can follow depends only on where those end. That is a *state*: a byte, or *slot*, for each stop of the
frontier. A slot is FREE of edges, FULL with two, or the end of a path; it then names the path's vehicle and
the slot of its other end.

The first slots are each vehicle's start and end, which begin as the ends of one path. So a route is complete
when its vehicle's only path closes to a cycle.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from top.problem.jit import entry, inline

#: In a step, they stand for the vehicle's own start and end: as a node, and as a slot.
START, END = -1, -2
FREE, FULL = 0, 1
#: A slot that ends a path is its vehicle's choice times this, plus the slot of the other end.
_SLOTS = 32
MOST_VEHICLES = 4
NOWHERE = -1


class _States(NamedTuple):
    slots: np.ndarray
    words: np.ndarray  # the same memory, to copy and compare by
    losses: np.ndarray  # the least on any way to each


def _empty_states(count: int, words: int) -> _States:
    slots = np.empty((count, 8 * words), np.uint8)
    return _States(slots, slots.view(np.int64), np.empty(count))


def layers(steps: np.ndarray, vehicles: int, gap: float, spend: Callable[[int], None]) -> list[np.ndarray]:
    """For each step and each state before it, the state that each choice leads to, or NOWHERE.

    Every solution that loses at most `gap` is a way through all layers. `spend` hears of each one's states.
    """
    words = max(steps["slots"].max(initial=0), 2 * vehicles - 1) // 8 + 1
    states, count = _empty_states(1, words), 1
    states.slots[:], states.losses[:] = FREE, 0.0
    for slot in range(2 * vehicles):
        states.slots[0, slot] = (slot // 2 + 1) * _SLOTS + (slot ^ 1)
    found = []
    for number in range(len(steps)):
        spend(count)
        children = np.empty((count, vehicles + 1), np.int32)
        following = _empty_states(children.size, words)
        table = np.full(1 << children.size.bit_length(), NOWHERE, np.int32)
        count = _expand(steps, number, gap, states, following, table, children)
        states = following
        found.append(children)
    return found


@entry
def _expand(
    steps: np.ndarray,
    number: int,
    gap: float,
    states: _States,
    following: _States,
    table: np.ndarray,
    children: np.ndarray,
) -> int:
    """Fill in the children of each state, and return how many different ones there are."""
    step, count = steps[number], 0
    for state in range(len(children)):
        for choice in range(children.shape[1]):
            children[state, choice] = NOWHERE
            for word in range(states.words.shape[1]):
                following.words[count, word] = states.words[state, word]
            slots = following.slots[count]
            if choice and not _drive(slots, step, choice):
                continue
            loss = states.losses[state] + step.losses[min(choice, 1)] + _retire(slots, step)
            if loss > gap:
                continue
            child = children[state, choice] = _find(following.words, count, table)
            if child == count:
                following.losses[child] = loss
                count += 1
            following.losses[child] = min(following.losses[child], loss)
    return count


@inline
def _drive(slots: np.ndarray, step: Any, choice: int) -> bool:
    """Give the step's edge to a vehicle, if it can take it."""
    a, b, start = step.slots[0], step.slots[1], 2 * (choice - 1)
    if a == START:
        if start and slots[start - 2] != FULL:  # the vehicles are equal, so they may leave in order
            return False
        a = start
    elif a == END:
        a = start + 1
    if not (_takes(slots[a], choice) and _takes(slots[b], choice)):
        return False
    ends = 0
    for slot in slots:
        ends += slot // _SLOTS == choice
    far_a = a if slots[a] == FREE else slots[a] % _SLOTS
    far_b = b if slots[b] == FREE else slots[b] % _SLOTS
    slots[a] = slots[b] = FULL
    if far_a == b:
        return ends == 2
    slots[far_a], slots[far_b] = choice * _SLOTS + far_b, choice * _SLOTS + far_a
    return ends > 0


@inline
def _takes(slot: int, choice: int) -> bool:
    return slot == FREE or slot // _SLOTS == choice


@inline
def _retire(slots: np.ndarray, step: Any) -> float:
    """Free the slots of the stops that leave the frontier. Return their losses: infinite if a path ends."""
    loss = 0.0
    for side in range(2):
        if step.last[side]:
            slot = step.slots[side]
            if slots[slot] > FULL:
                return np.inf
            loss += step.visit_losses[side, slots[slot]]
            slots[slot] = FREE
    return loss


@inline
def _find(words: np.ndarray, state: int, table: np.ndarray) -> int:
    """The first state that equals this one, by a hash table that always has room."""
    mixed = 0
    for word in words[state]:
        mixed = (mixed ^ word) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 32
    place = (mixed * 0x2545F4914F6CDD1D >> 32) & (len(table) - 1)
    while table[place] != NOWHERE:
        differences = 0
        for word in range(words.shape[1]):
            differences |= words[state, word] ^ words[table[place], word]
        if not differences:
            return table[place]
        place = (place + 1) & (len(table) - 1)
    table[place] = state
    return state
