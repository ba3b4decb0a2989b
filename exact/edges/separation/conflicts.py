"""Conflict cuts: of stops no two of which fit on one route, each visited one has a route of its own.

So a set around them is crossed twice for each visit to any of them.
"""

from __future__ import annotations

import numpy as np

from exact.edges.cuts import Cuts, Family
from exact.edges.separation.flows import min_cut, new_flow
from exact.edges.separation.support import VIOLATION, Support

_VIOLATION = 0.02
_SEEDS = 4
#: Shortest ways through a larger matrix would take too long.
_MOST_MATRIX_NODES = 500


def conflict_cuts(support: Support, rng: np.random.Generator) -> Cuts:
    graph, network = support.graph, support.graph.network
    cuts = Cuts.none(graph.size)
    if network.instance.matrix is not None and network.size > _MOST_MATRIX_NODES:
        return cuts
    stops = support.stops
    if not (conflicts := network.conflicts[stops][:, stops]).any():
        return cuts
    merits = support.visits[stops] * conflicts.sum(axis=1) ** 0.1
    seeds = np.argsort(-merits * rng.uniform(0.5, 1, len(stops)))[: min(_SEEDS, np.count_nonzero(merits))]
    for clique in {_clique(seed, conflicts, merits) for seed in seeds.tolist()}:
        if len(clique) > 1 and (cut := _cut_around(support, stops[list(clique)])):
            cuts = cuts.joined(cut)
    return cuts


def _visited_groups(support: Support) -> list[np.ndarray]:
    """For each group of which the LP visits several stops, all its stops."""
    leaders = support.graph.network.leaders[: support.graph.size]
    return [
        np.flatnonzero(leaders == leader)
        for leader in np.flatnonzero(np.bincount(leaders[support.stops]) > 1)
    ]


def group_cuts(support: Support) -> Cuts:
    """At most one stop of a group is visited."""
    overfull = [stops for stops in _visited_groups(support) if support.visits[stops].sum() > 1 + VIOLATION]
    cuts = Cuts.across(Family.GROUP, np.zeros((len(overfull), support.graph.size), bool), -1.0)
    for visits, stops in zip(cuts.visits, overfull, strict=True):
        visits[stops] = -1
    return cuts


def group_entry_cuts(support: Support) -> Cuts:
    """The stops of a group are in conflict."""
    found = (_cut_around(support, stops) for stops in _visited_groups(support))
    return Cuts.none(support.graph.size).joined(*(cut for cut in found if cut is not None))


def _clique(seed: int, conflicts: np.ndarray, merits: np.ndarray) -> tuple[int, ...]:
    members, candidates = [seed], conflicts[seed]
    while candidates.any():
        members.append(int(np.where(candidates, merits, -np.inf).argmax()))
        candidates = candidates & conflicts[members[-1]] & (np.arange(len(merits)) != members[-1])
    return tuple(sorted(members))


def _cut_around(support: Support, clique: np.ndarray) -> Cuts | None:
    size, demands = support.graph.size, 2 * support.visits[clique]
    tails, heads = np.append(support.tails, [size] * len(clique)), np.append(support.heads, clique)
    flow = new_flow(size + 1, tails, heads, np.append(support.uses, demands))
    inside = min_cut(flow, np.array([size]), support.depots, demands.sum() - _VIOLATION)
    if inside is None or inside[clique].sum() < 2:
        return None
    cut = Cuts.across(Family.SUBTOUR, support.widened(inside[None, :size]))
    cut.visits[0, clique[inside[clique]]] = -2
    return cut
