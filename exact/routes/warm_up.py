"""Calls every kernel once, so that none is compiled while a clock runs."""

from __future__ import annotations

import numpy as np

from exact.routes import columns
from exact.routes.node import Duals, Node
from exact.routes.pricing.neighbourhoods import nearest_memory
from exact.routes.pricing.pricer import Pricer
from top.problem.clock import Clock
from top.problem.network import Network


def warm_up(network: Network, clock: Clock) -> None:
    duals, none = Duals(np.zeros(network.size)), columns.from_routes([], network.size)
    node = Node(0.0, duals, network.arcs, nearest_memory(network, network.size), none, frozenset())
    pricer = Pricer(network, node.memory, 1e6, clock)
    paths, _ = pricer.price(node, duals, 0.0, None)
    pricer.eliminate(node, 0.0)
    pricer.enumerate(0.0, 100)
    columns.profits(paths, network.rewards, duals)
    columns.cut_counts(paths, [], network.size)
    columns.border_counts(paths, [], network.size)
    columns.allowed(paths, node.arcs, node.memory)
