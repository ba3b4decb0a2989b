"""Calls every kernel once, so that none is compiled while a clock runs."""

from __future__ import annotations

import numpy as np

from exact.board import Board
from exact.edges.cuts import Cuts
from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Duals, Prices
from exact.edges.separation.blossoms import blossom_cuts
from exact.edges.separation.flows import connected_parts, min_cut
from exact.edges.separation.subtours import reward_cuts, subtour_cuts
from exact.edges.separation.support import Support
from exact.edges.sweep.attempts import Attempts
from top.problem.clock import Clock
from top.problem.network import Network


def warm_up(network: Network) -> None:
    graph = EdgeGraph(network)
    domain = Domain.of(graph)
    _prices(graph, domain)
    support = Support(graph, np.ones(graph.size), domain.edges, np.full(len(domain.edges), 0.5))
    subtour_cuts(support, np.random.default_rng(0)).on_edges(graph, domain.edges)
    reward_cuts(support, 1.0)
    blossom_cuts(support)
    connected_parts(support.flow, graph.is_stop)
    min_cut(support.flow, support.stops[:1], support.depots, 1.0)


def warm_up_sweep(network: Network) -> None:
    graph = EdgeGraph(network)
    domain = Domain.of(graph)
    Attempts(Board(network), Clock(), 1e9, lambda: None).sweep(_prices(graph, domain), domain)


def _prices(graph: EdgeGraph, domain: Domain) -> Prices:
    zeros = np.zeros(graph.size)
    return Prices(graph, domain, Duals(zeros, zeros, 0.0, Cuts.none(graph.size), zeros[:0]), graph.rewards)
