"""The diagram of all ways to choose edges that form routes, whoever drives them. Budgets are ignored.

The edges so far form paths, and what can follow depends only on where those end. That is a *state*: a byte,
or *slot*, for each stop of the frontier. A slot is FREE of edges, FULL with two, or the end of a path; it
then names the slot of the other end. The slots START and END count the edges at the depots.
"""

from __future__ import annotations

import numpy as np

from exact.edges.sweep.diagram import NOWHERE, Spend, first_equal, hash_table
from exact.edges.sweep.prospects import look_ahead
from top.problem.jit import entry, inline

START, END, FIRST_SLOT, SLOTS = 0, 1, 2, 16
FREE, FULL = 0, 1
#: A slot that ends a path is this plus the slot of the other end.
_LEADS_TO = 2


def path_layers(steps: np.ndarray, vehicles: int, gap: float, spend: Spend) -> list[np.ndarray]:
    """Every solution that loses at most `gap` is a way through all layers. Choice 1 drives an edge."""
    prospects, certain_loss = look_ahead(steps)
    words, losses, count = np.zeros((1, 2), np.int64), np.full(1, certain_loss), 1
    layers = []
    for number in range(len(steps)):
        spend(count)
        states, children = (words, losses), np.empty((count, 2), np.int32)
        words, losses = np.empty((children.size, 2), np.int64), np.empty(children.size)
        following = words, words.view(np.uint8), losses, hash_table(children.size)
        count = _expand(steps, prospects, number, vehicles, gap, states, following, children)
        layers.append(children)
    return layers


@entry
def _expand(
    steps: np.ndarray,
    prospects: np.ndarray,
    number: int,
    vehicles: int,
    gap: float,
    states: tuple,
    following: tuple,
    children: np.ndarray,
) -> int:
    """Fill in the children of each state, and return how many different ones there are.

    With each state goes the least loss of any way to it, plus what its stops have yet to lose.
    """
    (words, losses), (new_words, new_slots, new_losses, table) = states, following
    table[:] = NOWHERE
    step, added, count = steps[number], prospects[number], 0
    a, b = step.slots[0], step.slots[1]
    for state in range(len(children)):
        for choice in range(2):
            children[state, choice] = NOWHERE
            new_words[count, 0], new_words[count, 1] = words[state, 0], words[state, 1]
            slots = new_slots[count]
            loss = losses[state] + (added[choice, 0, _degree(slots, a)] + added[choice, 1, _degree(slots, b)])
            if loss > gap or (choice and not _drive(slots, a, b, vehicles)):
                continue
            for side in range(2):
                if step.last[side]:
                    slots[step.slots[side]] = FREE
            child = children[state, choice] = first_equal(new_words, count, table)
            if child == count:
                new_losses[child] = loss
                count += 1
            new_losses[child] = min(new_losses[child], loss)
    return count


@inline
def _degree(slots: np.ndarray, slot: int) -> int:
    if slot < FIRST_SLOT or slots[slot] == FREE:
        return 0
    return 2 if slots[slot] == FULL else 1


@inline
def _drive(slots: np.ndarray, a: int, b: int, vehicles: int) -> bool:
    """Join the paths at two slots, neither FULL, if that can lead to routes. Only `a` may be a depot."""
    at_depot = a < FIRST_SLOT
    if at_depot and slots[a] == vehicles:
        return False
    far_a = a if at_depot or slots[a] == FREE else slots[a] - _LEADS_TO
    far_b = b if slots[b] == FREE else slots[b] - _LEADS_TO
    if far_a in (b, far_b):  # a cycle, or a path from a depot to itself
        return False
    slots[a], slots[b] = slots[a] + 1 if at_depot else FULL, FULL
    if far_a >= FIRST_SLOT:
        slots[far_a] = _LEADS_TO + far_b
    if far_b >= FIRST_SLOT:
        slots[far_b] = _LEADS_TO + far_a
    return True
