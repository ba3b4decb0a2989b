"""The ways through a diagram that keep each vehicle within its budget.

A *label* is a way to a state, with its *costs*: each vehicle's length, and the reward with its sign turned.
One that costs no less in any of them than another label of its state is dropped.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.edges.sweep.diagram import NOWHERE, Spend, least_rests
from top.problem.jit import entry, inline

#: A label is compared with at most so many of its state, the newest first.
RIVALS = 100


class Limits(NamedTuple):
    """Every way that is sought has `weights @ costs <= most`."""

    weights: np.ndarray
    most: np.ndarray


class _Labels(NamedTuple):
    states: np.ndarray  # NOWHERE once it is dropped
    costs: np.ndarray
    origins: np.ndarray  # the label before it times the number of choices, plus its choice


def best_ways(
    layers: list[np.ndarray], costs: np.ndarray, limits: Limits, spend: Spend
) -> Iterator[tuple[np.ndarray, list[int]]]:
    """The costs and the choices of whole ways, by falling reward. No way within the limits beats the first.

    `costs` has those of each choice of each step. `spend` hears of each layer's labels.
    """
    choices = costs.shape[1]
    rests = least_rests(layers, costs @ limits.weights.T, spend)
    labels = _Labels(np.zeros(1, np.int32), np.zeros((1, choices)), np.zeros(1, np.int64))
    origins = []
    for children, added in zip(layers, costs, strict=True):
        spend(len(labels.states))
        labels = _following(labels, children, added, limits, rests.pop())
        origins.append(labels.origins)
    for last in np.argsort(labels.costs[:, -1]).tolist():
        way, label = [], last
        for layer in reversed(origins):
            label, choice = divmod(int(layer[label]), choices)
            way.append(choice)
        yield labels.costs[last], way[::-1]


def _following(
    labels: _Labels, children: np.ndarray, added: np.ndarray, limits: Limits, rests: np.ndarray
) -> _Labels:
    room = len(labels.states) * len(added)
    new = _Labels(np.empty(room, np.int32), np.empty((room, added.shape[1])), np.empty(room, np.int64))
    chains = np.full(len(rests), NOWHERE, np.int32), np.empty(room, np.int32)
    count = _extend(labels, children, added, limits, rests, new, chains)
    kept = np.flatnonzero(new.states[:count] != NOWHERE)
    return _Labels(*(field.take(kept, axis=0) for field in new))


@entry
def _extend(
    labels: _Labels,
    children: np.ndarray,
    added: np.ndarray,
    limits: Limits,
    rests: np.ndarray,
    new: _Labels,
    chains: tuple[np.ndarray, np.ndarray],
) -> int:
    count = 0
    for label in range(len(labels.states)):
        for choice in range(len(added)):
            child = children[labels.states[label], choice]
            if child == NOWHERE:
                continue
            for k in range(added.shape[1]):
                new.costs[count, k] = labels.costs[label, k] + added[choice, k]
            new.states[count], new.origins[count] = child, label * len(added) + choice
            if _within(limits, new.costs[count], rests[child]) and _insert(new, count, chains):
                count += 1
    return count


@inline
def _within(limits: Limits, costs: np.ndarray, rests: np.ndarray) -> bool:
    for limit in range(len(rests)):
        weight = rests[limit]
        for k in range(len(costs)):
            weight += limits.weights[limit, k] * costs[k]
        if weight > limits.most[limit]:
            return False
    return True


@inline
def _insert(labels: _Labels, label: int, chains: tuple[np.ndarray, np.ndarray]) -> bool:
    """Chain it to its state's labels, and drop those that it beats, unless one of them is as good."""
    firsts, nexts = chains
    state, previous = labels.states[label], label
    other = nexts[label] = firsts[state]
    for _ in range(RIVALS):
        if other == NOWHERE:
            break
        cheaper = dearer = False
        for k in range(labels.costs.shape[1]):
            cheaper |= labels.costs[label, k] < labels.costs[other, k]
            dearer |= labels.costs[label, k] > labels.costs[other, k]
        if not cheaper:  # the other then also beats those that this one has dropped
            return False
        if dearer:
            previous = other
        else:
            labels.states[other], nexts[previous] = NOWHERE, nexts[other]
        other = nexts[other]
    firsts[state] = label
    return True
