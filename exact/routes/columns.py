"""Sets of routes as arrays of paths: each row runs from node 0 and is padded with the end node."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from exact.routes.duals import Border, Cut, Duals, Edge, Pair, Region, Tally, mask, membership
from top.problem.clock import Clock
from top.problem.jit import after_stop, entry
from top.problem.kind import Kind
from top.problem.network import Network, Route


@dataclass(frozen=True)
class Columns:
    """Paths, each with the number of the kind of vehicle that drives it."""

    paths: np.ndarray
    kinds: np.ndarray

    @staticmethod
    def of(routes: Sequence[Route], kinds: Sequence[int], size: int) -> Columns:
        return Columns(from_routes(routes, size), np.array(kinds, np.int16))

    @staticmethod
    def by_kind(paths: Sequence[np.ndarray], size: int) -> Columns:
        return Columns(
            _stack(paths, size), np.arange(len(paths), dtype=np.int16).repeat(list(map(len, paths)))
        )

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, chosen: np.ndarray) -> Columns:
        return Columns(self.paths[chosen], self.kinds[chosen])

    @property
    def nbytes(self) -> int:
        return self.paths.nbytes + self.kinds.nbytes

    def joined(self, other: Columns, size: int) -> Columns:
        return Columns(_stack([self.paths, other.paths], size), np.append(self.kinds, other.kinds))

    def without_cycles(self, leaders: np.ndarray) -> Iterator[tuple[Route, int]]:
        """Those that serve no group twice, with their kinds. Nothing is done until they are asked for."""
        simple = self[visits(self.paths, leaders).max(axis=1, initial=0) == 1]
        yield from zip(to_routes(simple.paths), simple.kinds.tolist(), strict=True)

    def holding(self, pair: Pair, leaders: np.ndarray) -> np.ndarray:
        """How many of the pair's groups each has."""
        return ((leaders == pair.stops[0]) | (leaders == pair.stops[1]))[self.paths].sum(axis=1)

    def allowed(self, arcs: Sequence[np.ndarray], memory: np.ndarray, leaders: np.ndarray) -> np.ndarray:
        """Which use only their kind's `arcs`, and return to no group that they remember."""
        result = np.ones(len(self), np.bool_)
        for kind, own in enumerate(arcs):
            _mark_allowed(self.paths, np.flatnonzero(self.kinds == kind), own, memory, leaders, result)
        return result


def from_routes(routes: Sequence[Route], size: int) -> np.ndarray:
    paths = np.full((len(routes), max(map(len, routes), default=0) + 2), size - 1, dtype=np.int16)
    for path, route in zip(paths, routes, strict=True):
        path[: len(route) + 1] = (0, *route)
    return paths


def to_routes(paths: np.ndarray) -> list[Route]:
    return [tuple(path[1 : path.index(path[-1])]) for path in paths.tolist()]


def _stack(groups: Sequence[np.ndarray], size: int) -> np.ndarray:
    if len(groups) == 1:
        return groups[0]
    paths = np.full((sum(map(len, groups)), max(group.shape[1] for group in groups)), size - 1, np.int16)
    first = 0
    for group in groups:
        paths[first : first + len(group), : group.shape[1]] = group
        first += len(group)
    return paths


def cut_masks(cuts: Iterable[Cut], size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each node, one bit for each cut that it belongs to, and for each that remembers it."""
    return _cut_masks(tuple(cuts), size)


@lru_cache(maxsize=16)
def _cut_masks(cuts: tuple[Cut, ...], size: int) -> tuple[np.ndarray, np.ndarray]:
    bits = 1 << np.arange(len(cuts), dtype=np.int64)
    rows = np.array([(mask(cut.stops, size), mask(cut.memory, size)) for cut in cuts], bool)
    member, keep = (bits @ rows.reshape(len(cuts), 2 * size)).reshape(2, size)
    return member, keep


def visits(paths: np.ndarray, leaders: np.ndarray) -> np.ndarray:
    """How often each path visits each stop. A group's visits count for its leader."""
    size = len(leaders)
    cells = (np.arange(len(paths))[:, None] * size + leaders[paths]).ravel()
    counts = np.bincount(cells, minlength=len(paths) * size).reshape(len(paths), size)
    counts[:, [0, -1]] = 0
    return counts


def total_visits(paths: np.ndarray, shares: np.ndarray, size: int) -> np.ndarray:
    """To each stop, by paths with these shares. The stops of a group count apart."""
    totals = np.bincount(paths.ravel(), shares.repeat(paths.shape[1]), size)
    totals[[0, -1]] = 0
    return totals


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


def split_counts(paths: np.ndarray, of: Region | Tally, size: int) -> np.ndarray:
    """How often each path enters a region, or what its visits weigh in a tally."""
    if isinstance(of, Tally):
        return np.take(of.weights, paths).sum(axis=1)
    return border_counts(paths, [Border(of.stops, ())], size)[:, 0]


def profits(paths: np.ndarray, network: Network, duals: Duals) -> np.ndarray:
    """Each path's reward less its dual prices."""
    result, prices = np.zeros(len(paths)), np.array(list(duals.cuts.values()), np.float64)
    masks = cut_masks(duals.cuts, network.size)
    _sum_profits(paths, network.rewards - duals.fees(network.leaders), duals.bonuses, *masks, prices, result)
    return result


def all_fit(paths: np.ndarray, kind: Kind, clock: Clock) -> bool:
    """Whether no path breaks a limit. Labelling lets through those that do by a rounding error."""
    doubtful, (windows, pause) = np.full(len(paths), kind.is_late_at_depots(-1)), kind.limits_in_time(-1)
    travel, start = kind.travel, kind.first_times
    _mark_late(np.ascontiguousarray(paths), travel.matrix, travel.service, windows, pause[:], start, doubtful)
    clock.check()
    for load in kind.loads:
        doubtful |= sum(load.amounts[nodes] for nodes in paths.T) >= load.safe_limit
    return all(map(kind.fits, to_routes(paths[doubtful])))


@entry
def _mark_late(
    paths: np.ndarray,
    legs: np.ndarray,
    service: np.ndarray,
    windows: np.ndarray,
    pause: tuple[float, float, float],
    start: tuple[float, float],
    late: np.ndarray,
) -> None:
    for row in range(len(paths)):
        path, (rested, owing) = paths[row], start
        for k in range(1, len(path)):
            tail, head = path[k - 1], path[k]
            rested, owing, by = after_stop(
                rested, owing, legs[tail, head], service[head], windows[head], pause
            )
            late[row] |= by > 0
            if head == len(legs) - 1:
                break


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
            if node == len(gains) - 1:
                break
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
def _mark_allowed(
    paths: np.ndarray,
    rows: np.ndarray,
    arcs: np.ndarray,
    memory: np.ndarray,
    leaders: np.ndarray,
    result: np.ndarray,
) -> None:
    for row in rows:
        path = paths[row]
        for k in range(1, len(path)):
            result[row] &= arcs[path[k - 1], path[k]]
            if path[k] == len(arcs) - 1:
                break
            back = k - 1
            while leaders[path[back]] != leaders[path[k]] and memory[path[back], path[k]]:
                back -= 1
            result[row] &= leaders[path[back]] != leaders[path[k]]
