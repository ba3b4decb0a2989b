"""Separation of subset-row cuts on three stops."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

from exact.routes import columns
from exact.routes.node import Cut
from top.problem.network import Route

MIN_VIOLATION = 0.05
CUTS_FOR_A_STOP = 2
_CANDIDATES = 400


def separate(
    paths: np.ndarray, shares: np.ndarray, matrix: np.ndarray, count: int, limited: bool
) -> list[Cut]:
    """Up to `count` cuts that the LP's solution violates, spread over different stops."""
    size, routes = len(matrix), columns.to_routes(paths)
    cuts: list[Cut] = []
    uses: Counter[int] = Counter()
    for triple in _violated_triples(columns.visits(paths, size) > 0, shares, matrix):
        if len(cuts) < count and all(uses[stop] < CUTS_FOR_A_STOP for stop in triple):
            uses.update(triple)
            cuts.append(Cut(triple, _memory(triple, routes) if limited else frozenset(range(size))))
    return cuts


def _violated_triples(visited: np.ndarray, shares: np.ndarray, matrix: np.ndarray) -> list[tuple[int, ...]]:
    """Most violated first and, among near equals, closest together: those need the least memory."""
    stops = np.flatnonzero(visited[shares < 1 - 1e-6].any(axis=0))
    member = visited[:, stops].astype(np.float64)
    pairs = (member.T * shares) @ member
    gaps = np.minimum(matrix, matrix.T)[np.ix_(stops, stops)]
    gaps = np.minimum(gaps / (gaps[np.isfinite(gaps)].max(initial=0.0) or 1.0), 1.0)
    found = []
    for a in range(len(stops) - 2):
        rest, later = member[:, a + 1 :], slice(a + 1, None)
        all_three = (rest.T * (shares * member[:, a])) @ rest
        excess = pairs[a, later, None] + pairs[a, later] + pairs[later, later] - 2 * all_three - 1
        b, c = np.nonzero(np.triu(excess > MIN_VIOLATION, 1))
        merit = excess[b, c] - 0.2 * (gaps[a, later][b] + gaps[a, later][c] + gaps[later, later][b, c])
        for k in np.argsort(-merit)[:20]:
            found.append((-merit[k], tuple(stops[[a, a + 1 + b[k], a + 1 + c[k]]].tolist())))
    return [triple for _, triple in sorted(found)[:_CANDIDATES]]


def _memory(triple: tuple[int, ...], routes: list[Route]) -> frozenset[int]:
    """Enough stops for each of these routes to count as it would with unlimited memory."""
    memory = set(triple)
    for route in routes:
        places = [place for place, stop in enumerate(route) if stop in triple]
        stretches = [set(route[a:b]) - memory for a, b in pairwise(places)]
        memory |= min(stretches, key=len, default=set())
    return frozenset(memory)
