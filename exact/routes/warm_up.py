"""Calls every kernel once, so that none is compiled while a clock runs."""

from __future__ import annotations

import numpy as np

from exact.routes import columns
from exact.routes.node import Duals, Node
from exact.routes.pricing.fleet import FleetPricer
from exact.routes.pricing.neighbourhoods import nearest_memory
from top.problem.clock import Clock
from top.problem.network import Network


def warm_up(network: Network, clock: Clock) -> None:
    duals, none = Duals(np.zeros(network.size)), columns.Columns.of([], [], network.size)
    node = Node(0.0, duals, (network.arcs,), nearest_memory(network, network.size), none, frozenset())
    pricer = FleetPricer(network, node.memory, 1e6, clock)
    found, _ = pricer.price(node, duals, np.zeros(1), None)
    pricer.reduce(node, np.zeros(1), 100)
    paths = found.paths
    columns.profits(paths, network.rewards, duals)
    columns.cut_counts(paths, [], network.size)
    columns.border_counts(paths, [], network.size)
    found.allowed(node.arcs, node.memory)
