"""Calls every kernel once, so that none is compiled while a clock runs."""

from __future__ import annotations

import numpy as np

from exact.routes import columns
from exact.routes.duals import Duals
from exact.routes.master.subset_rows import separate
from exact.routes.node import Node
from exact.routes.pricing.fleet import FleetPricer
from exact.routes.pricing.neighbourhoods import nearest_memory
from top.problem.clock import Clock
from top.problem.network import Network


def warm_up(network: Network, clock: Clock) -> None:
    duals, none = Duals(np.zeros(network.size)), columns.Columns.of([], [], network.size)
    node = Node(0.0, duals, (network.arcs,), nearest_memory(network, network.size), none, frozenset())
    pricer = FleetPricer(network, node.memory, 1e6, clock)
    found, node.profits = pricer.price(node, duals, np.zeros(1), None)
    pricer.reduce(node, node.profits[0], 100)
    paths = found.paths
    columns.profits(paths, network, duals)
    columns.all_fit(paths, network.kinds[0], clock)
    columns.cut_counts(paths, [], network.size)
    columns.border_counts(paths, [], network.size)
    separate(paths, np.full(len(paths), 0.5), network, 1, True)
    found.allowed(node.arcs, node.memory, network.leaders)
