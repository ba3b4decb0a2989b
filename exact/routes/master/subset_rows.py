"""Separation of subset-row cuts on three stops."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

from exact.routes import columns
from exact.routes.duals import Cut
from top.problem.jit import entry, inline
from top.problem.network import Network, Route

MIN_VIOLATION = 0.05
CUTS_FOR_A_STOP = 2
_CANDIDATES, _FOR_A_FIRST_STOP = 400, 20
_SPREAD = 0.2  # the violation that makes up for the longest leg between a cut's stops


def separate(paths: np.ndarray, shares: np.ndarray, network: Network, count: int, limited: bool) -> list[Cut]:
    """Up to `count` cuts that the LP's solution violates, spread over different stops."""
    size, routes = network.size, columns.to_routes(paths)
    cuts: list[Cut] = []
    uses: Counter[int] = Counter()
    for triple in _violated_triples(columns.visits(paths, network.leaders) > 0, shares, network.matrix):
        if len(cuts) < count and all(uses[stop] < CUTS_FOR_A_STOP for stop in triple):
            uses.update(triple)
            stops = tuple(network.mates(triple).tolist())
            memory = network.mates(_memory(stops, routes)).tolist() if limited else range(size)
            cuts.append(Cut(stops, frozenset(memory)))
    return cuts


def _violated_triples(visited: np.ndarray, shares: np.ndarray, matrix: np.ndarray) -> list[tuple[int, ...]]:
    """Most violated first and, among near equals, closest together: those need the least memory."""
    stops = np.flatnonzero(visited[shares < 1 - 1e-6].any(axis=0))
    member = np.ascontiguousarray(visited[:, stops].T, np.float64)
    gaps = np.minimum(matrix, matrix.T)[np.ix_(stops, stops)]
    gaps = np.minimum(gaps / (gaps[np.isfinite(gaps)].max(initial=0.0) or 1.0), 1.0)
    merits = np.full((len(stops), _FOR_A_FIRST_STOP), -np.inf)
    triples = np.zeros((*merits.shape, 3), np.int64)
    _rank_triples(member, shares, (member * shares) @ member.T, gaps, merits, triples)
    best = np.argsort(-merits, axis=None, kind="stable")[: min(_CANDIDATES, np.isfinite(merits).sum())]
    return list(map(tuple, stops[triples.reshape(-1, 3)[best]].tolist()))


@entry
def _rank_triples(
    member: np.ndarray,
    shares: np.ndarray,
    pairs: np.ndarray,
    gaps: np.ndarray,
    merits: np.ndarray,
    triples: np.ndarray,
) -> None:
    """Keep each stop's best triples with two later stops, in order. `pairs` has the shares of two."""
    for a in range(len(member)):
        for b in range(a + 1, len(member)):
            for c in range(b + 1, len(member)):
                excess = pairs[a, b] + pairs[a, c] + pairs[b, c] - 1
                spread = _SPREAD * (gaps[a, b] + gaps[a, c] + gaps[b, c])
                if excess <= max(MIN_VIOLATION, merits[a, -1] + spread):
                    continue
                for route in range(len(shares)):
                    excess -= 2 * shares[route] * member[a, route] * member[b, route] * member[c, route]
                if excess > max(MIN_VIOLATION, merits[a, -1] + spread):
                    _enter(merits[a], triples[a], excess - spread, (a, b, c))


@inline
def _enter(merits: np.ndarray, triples: np.ndarray, merit: float, triple: tuple[int, int, int]) -> None:
    rank = len(merits) - 1
    while rank and merits[rank - 1] < merit:
        merits[rank] = merits[rank - 1]
        for k in range(3):
            triples[rank, k] = triples[rank - 1, k]
        rank -= 1
    merits[rank] = merit
    triples[rank, 0], triples[rank, 1], triples[rank, 2] = triple


def _memory(triple: tuple[int, ...], routes: list[Route]) -> frozenset[int]:
    """Enough stops for each of these routes to count as it would with unlimited memory."""
    memory = set(triple)
    for route in routes:
        places = [place for place, stop in enumerate(route) if stop in triple]
        stretches = [set(route[a:b]) - memory for a, b in pairwise(places)]
        memory |= min(stretches, key=len, default=set())
    return frozenset(memory)
