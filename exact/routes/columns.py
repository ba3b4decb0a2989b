"""Sets of routes as arrays of paths: each row runs from node 0 and is padded with the end node."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from exact.routes.node import Border, Cut, Duals, Edge, membership
from top.problem.clock import Clock
from top.problem.jit import entry
from top.problem.network import Network, Route


def from_routes(routes: Sequence[Route], size: int) -> np.ndarray:
    paths = np.full((len(routes), max(map(len, routes), default=0) + 2), size - 1, dtype=np.int16)
    for path, route in zip(paths, routes, strict=True):
        path[: len(route) + 1] = (0, *route)
    return paths


def to_routes(paths: np.ndarray) -> list[Route]:
    return [tuple(path[1 : path.index(path[-1])]) for path in paths.tolist()]


def stack(first: np.ndarray, second: np.ndarray, size: int) -> np.ndarray:
    paths = np.full((len(first) + len(second), max(first.shape[1], second.shape[1])), size - 1, np.int16)
    paths[: len(first), : first.shape[1]] = first
    paths[len(first) :, : second.shape[1]] = second
    return paths


def cut_masks(cuts: Iterable[Cut], size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each node, one bit for each cut that it belongs to, and for each that remembers it."""
    member, keep = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for bit, cut in enumerate(cuts):
        member[list(cut.stops)] |= 1 << bit
        keep[list(cut.memory)] |= 1 << bit
    return member, keep


def visits(paths: np.ndarray, size: int) -> np.ndarray:
    """How often each path visits each stop."""
    cells = (np.arange(len(paths))[:, None] * size + paths).ravel()
    counts = np.bincount(cells, minlength=len(paths) * size).reshape(len(paths), size)
    counts[:, [0, -1]] = 0
    return counts


def edge_counts(paths: np.ndarray, edge: Edge) -> np.ndarray:
    tails, heads = paths[:, :-1], paths[:, 1:]
    return (((tails == edge[0]) & (heads == edge[1])) | ((tails == edge[1]) & (heads == edge[0]))).sum(axis=1)


def cut_counts(paths: np.ndarray, cuts: Sequence[Cut], size: int) -> np.ndarray:
    counts = np.zeros((len(paths), len(cuts)), np.int8)
    _count_cuts(paths, *cut_masks(cuts, size), counts)
    return counts


def border_counts(paths: np.ndarray, borders: Sequence[Border], size: int) -> np.ndarray:
    """How often each path enters each set, less its visits to the set's targets."""
    counts = np.zeros((len(paths), len(borders)), np.int16)
    inside, targeted = (np.ascontiguousarray(mask.T) for mask in membership(borders, size))
    _count_entries(paths, inside, targeted, counts)
    return counts


def profits(paths: np.ndarray, rewards: np.ndarray, duals: Duals) -> np.ndarray:
    """Each path's reward less its dual prices."""
    result, prices = np.zeros(len(paths)), np.array(list(duals.cuts.values()), np.float64)
    masks = cut_masks(duals.cuts, len(rewards))
    _sum_profits(paths, rewards - duals.stops, duals.bonuses, *masks, prices, result)
    return result


def allowed(paths: np.ndarray, arcs: np.ndarray, memory: np.ndarray) -> np.ndarray:
    """Which paths use only `arcs`, and return to no stop that they remember."""
    result = np.ones(len(paths), np.bool_)
    _mark_allowed(paths, arcs, memory, result)
    return result


def all_fit(paths: np.ndarray, network: Network, clock: Clock) -> bool:
    """Whether no path is over budget. Labelling lets through those that are over by a rounding error."""
    lengths = np.zeros(len(paths))
    for k in range(paths.shape[1] - 1):
        clock.check()
        lengths += network.matrix[paths[:, k], paths[:, k + 1]]
    return all(map(network.fits, to_routes(paths[lengths >= network.safe_limit])))


@entry
def _sum_profits(
    paths: np.ndarray,
    gains: np.ndarray,
    bonuses: np.ndarray,
    member: np.ndarray,
    keep: np.ndarray,
    prices: np.ndarray,
    result: np.ndarray,
) -> None:
    for row in range(len(paths)):
        odd, total, last = 0, 0.0, 0
        for node in paths[row]:
            odd &= keep[node]
            second = odd & member[node]
            odd ^= member[node]
            total += gains[node] + bonuses[last, node]
            last = node
            while second:
                total -= prices[trailing_zeros(second)]
                second &= second - 1
        result[row] = total


@entry
def _count_entries(paths: np.ndarray, inside: np.ndarray, targeted: np.ndarray, counts: np.ndarray) -> None:
    for row in range(len(paths)):
        for k in range(1, paths.shape[1]):
            tail, head = paths[row, k - 1], paths[row, k]
            for border in range(counts.shape[1]):
                counts[row, border] += inside[head, border] > inside[tail, border]
                counts[row, border] -= targeted[head, border]


@entry
def _count_cuts(paths: np.ndarray, member: np.ndarray, keep: np.ndarray, counts: np.ndarray) -> None:
    for row in range(len(paths)):
        odd = 0
        for node in paths[row]:
            odd &= keep[node]
            second = odd & member[node]
            odd ^= member[node]
            for bit in range(counts.shape[1] if second else 0):
                counts[row, bit] += (second >> bit) & 1


@entry
def _mark_allowed(paths: np.ndarray, arcs: np.ndarray, memory: np.ndarray, result: np.ndarray) -> None:
    for row in range(len(paths)):
        path = paths[row]
        for k in range(1, len(path)):
            result[row] &= arcs[path[k - 1], path[k]]
            if path[k] == len(arcs) - 1:
                break
            back = k - 1
            while path[back] != path[k] and memory[path[back], path[k]]:
                back -= 1
            result[row] &= path[back] != path[k]
