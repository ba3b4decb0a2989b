"""The choice of a split, by strong branching over a few candidates of each kind."""

from __future__ import annotations

import math

import numpy as np

from exact.edges.domain import Domain
from exact.edges.lp.relaxation import Relaxation
from exact.edges.separation.support import WHOLE, Support
from exact.edges.tree.splits import EdgeSplit, EntrySplit, Split, VisitSplit

#: The candidates of each kind: regions that routes share, regions that are partly served, visits and edges.
SHARED_REGIONS, REGIONS, VISITS, EDGES = 10, 3, 3, 4
PROBE_ITERATIONS = 25
#: A candidate is given up if one side lowers the LP by less than this share of the best one's weaker side.
PROMISING = 0.6


def choose_split(lp: Relaxation, support: Support, domain: Domain, gap: float) -> Split:
    """For a fractional solution: the split with the largest product of its sides' effects on the LP."""
    splits: list[Split] = [*_regions(lp, support, domain), *_visits(support), *_edges(support)]
    best, best_drops = splits[0], (0.0, 0.0)
    with lp.probing(np.array([split.count_in(lp) for split in splits]), PROBE_ITERATIONS) as probe:

        def drop(row: int, least: float, most: float) -> float:
            return min(max(lp.value - probe(row, least, most), 1e-4 * gap), gap)

        for row, split in enumerate(splits):
            sides = [(-math.inf, split.below), (split.below + 1, math.inf)]
            weaker, stronger = sides[::-1] if isinstance(split, EntrySplit) else sides
            if (first := drop(row, *weaker)) < PROMISING * min(best_drops):
                continue
            drops = first, drop(row, *stronger)
            if math.prod(drops) > math.prod(best_drops):
                best, best_drops = split, drops
            if min(best_drops) == gap:
                break
    return best


def _doubts(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.round(values))


def _best(scores: np.ndarray, count: int) -> list[int]:
    return [k for k in np.argsort(-scores)[:count].tolist() if scores[k] > 0]


def _regions(lp: Relaxation, support: Support, domain: Domain) -> list[EntrySplit]:
    """The sets of the LP's cuts that are entered a fractional number of times."""
    graph, sets = lp.graph, lp.cuts.inside & (domain.most_visits > 0)
    entries = support.across(sets) / 2
    doubts = np.where(_doubts(entries) > 0.02, _doubts(entries), 0.0)
    worth = sets @ (graph.rewards * support.visits.clip(0))
    shared = doubts * (lp.cuts.timed & (entries > 1)) / np.floor(entries).clip(1)
    served = doubts * (entries < 1) * np.sqrt(worth)
    visited = sets[:, support.stops]
    chosen = _distinct(visited, shared, SHARED_REGIONS) + _distinct(visited, served, REGIONS)
    return [EntrySplit(sets[k], int(entries[k])) for k in chosen]


def _distinct(sets: np.ndarray, scores: np.ndarray, count: int) -> list[int]:
    """The best sets, but none that is nearly the same as a better one."""
    chosen: list[int] = []
    for k in _best(scores, 5 * count):
        overlaps = (sets[chosen] & sets[k]).sum(axis=1) / (sets[chosen] | sets[k]).sum(axis=1)
        if len(chosen) < count and (overlaps < 0.9).all():
            chosen.append(k)
    return chosen


def _visits(support: Support) -> list[VisitSplit]:
    doubts, rewards = _doubts(support.visits), support.graph.rewards
    scores = np.where(doubts > WHOLE, doubts * (0.1 + rewards / (rewards.max() or 1.0)), 0.0)
    return [VisitSplit(node, int(support.visits[node])) for node in _best(scores, VISITS)]


def _edges(support: Support) -> list[EdgeSplit]:
    doubts, lengths = _doubts(support.uses), support.graph.lengths[support.edges]
    scores = np.where(doubts >= WHOLE, doubts * (lengths + 1e-3), 0.0)
    return [EdgeSplit(int(support.edges[k]), int(support.uses[k])) for k in _best(scores, EDGES)]
