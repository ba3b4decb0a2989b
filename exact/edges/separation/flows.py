"""Minimum cuts in a sparse graph, by augmenting paths."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from top.problem.jit import entry, kernel

_TINY = 1e-9


class Flow(NamedTuple):
    """Edge e has the arcs 2e and 2e + 1."""

    first: np.ndarray  # the arcs out of node i are arcs[first[i] : first[i + 1]]
    arcs: np.ndarray
    heads: np.ndarray
    capacity: np.ndarray
    room: np.ndarray
    sink: np.ndarray
    reached: np.ndarray  # the nodes of the last search, in order
    via: np.ndarray  # the arc that led to each of these; else -2


def new_flow(size: int, tails: np.ndarray, heads: np.ndarray, capacities: np.ndarray) -> Flow:
    arcs = 2 * len(tails)
    links = np.zeros(size + 1, np.int64), np.empty(arcs, np.int64), np.empty(arcs, np.int64)
    marks = np.zeros(size, bool), np.zeros(size, np.int64), np.empty(size, np.int64)
    flow = Flow(*links, np.empty(arcs), np.empty(arcs), *marks)
    _link(flow, tails.astype(np.int64), heads.astype(np.int64), capacities)
    return flow


@entry
def _link(flow: Flow, tails: np.ndarray, heads: np.ndarray, capacities: np.ndarray) -> None:
    for arc in range(len(flow.arcs)):
        flow.heads[arc] = tails[arc >> 1] if arc & 1 else heads[arc >> 1]
        flow.capacity[arc] = flow.room[arc] = capacities[arc >> 1]
        flow.first[flow.heads[arc]] += 1
    for node in range(len(flow.via)):
        flow.first[node + 1] += flow.first[node]
        flow.via[node] = -2
    for arc in range(len(flow.arcs) - 1, -1, -1):
        tail = flow.heads[arc ^ 1]
        flow.first[tail] -= 1
        flow.arcs[flow.first[tail]] = arc


def min_cut(flow: Flow, sources: np.ndarray, sinks: list[int], enough: float) -> np.ndarray | None:
    """The smallest set around the sources whose edges across carry least, if that is below `enough`."""
    flow.room[:], flow.sink[:] = flow.capacity, False
    flow.sink[sinks], flow.reached[: len(sources)] = True, sources
    if not (count := _push_once(flow, len(sources), enough)):
        return None
    inside = np.zeros(len(flow.sink), bool)
    inside[flow.reached[:count]] = True
    return inside


def connected_parts(flow: Flow, inside: np.ndarray) -> np.ndarray:
    """A row for each part of a set that is connected within it."""
    flow.room[:], flow.sink[:] = inside[flow.heads], False
    parts = np.full(len(inside), -1)
    count = _number_parts(flow, np.flatnonzero(inside), parts)
    return parts == np.arange(count)[:, None]


@entry
def _number_parts(flow: Flow, nodes: np.ndarray, parts: np.ndarray) -> int:
    count = 0
    for node in nodes:
        if parts[node] < 0:
            flow.reached[0] = node
            for k in range(push(flow, 1, 1.0)):
                parts[flow.reached[k]] = count
            count += 1
    return count


@entry
def _push_once(flow: Flow, sources: int, enough: float) -> int:
    return push(flow, sources, enough)


@kernel
def push(flow: Flow, sources: int, enough: float) -> int:
    """Send flow from `reached[:sources]` to the sinks. Return 0 if `enough` arrives.

    Otherwise return the size of the set that it cannot leave, which `reached` then begins with.
    """
    while enough > 0:
        count, found = _search(flow, sources)
        amount, node = enough, found
        while node >= 0 and flow.via[node] >= 0:
            amount, node = min(amount, flow.room[flow.via[node]]), flow.heads[flow.via[node] ^ 1]
        node = found
        while node >= 0 and flow.via[node] >= 0:
            flow.room[flow.via[node]] -= amount
            flow.room[flow.via[node] ^ 1] += amount
            node = flow.heads[flow.via[node] ^ 1]
        for k in range(count):
            flow.via[flow.reached[k]] = -2
        if found < 0:
            return count
        enough -= amount
    return 0


@kernel
def _search(flow: Flow, sources: int) -> tuple[int, int]:
    """Breadth first along arcs with room. Return how many nodes were reached, and a sink or -1."""
    count = sources
    for k in range(sources):
        flow.via[flow.reached[k]] = -1
    done = 0
    while done < count:
        node = flow.reached[done]
        done += 1
        for k in range(flow.first[node], flow.first[node + 1]):
            arc = flow.arcs[k]
            head = flow.heads[arc]
            if flow.room[arc] > _TINY and flow.via[head] == -2:
                flow.via[head], flow.reached[count] = arc, head
                count += 1
                if flow.sink[head]:
                    return count, head
    return count, -1
