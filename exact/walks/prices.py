"""Prices for the stops and the loads, and the bound that they give.

Take any price of at least 0 for each stop or group, and for each load of a kind; that of a required stop may
be below 0. A solution collects at most those prices, plus what each vehicle gains beyond them on its best
route. Every route is a walk, so the best walk will do.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from exact.evidence.journal import Evidence, Tables
from exact.walks.grid import Grid
from exact.walks.table import Table

#: For each vehicle, this share of all the terms covers the rounding of their sums, here and in a proof.
_ROUNDING = 1e-10


@dataclass(eq=False)
class Prices(Evidence):
    grid: Grid
    stops: np.ndarray  # by node; a group's stands at its leader
    loads: np.ndarray  # by kind and load; equal for the kinds of a table
    bound: float = math.inf

    def gains(self, table: Table) -> tuple[np.ndarray, np.ndarray]:
        """Of each stop, and of each of the table's kinds for its capacities."""
        grid, own = self.grid, self.loads[table.kinds[0]]
        gains = grid.network.rewards[grid.nodes] - self.stops[grid.leaders] - own @ grid.amounts
        return gains, grid.capacities[table.kinds] @ own

    def set_bound(self, gained: float) -> None:
        """From what all vehicles gain on their best walks."""
        grid, network = self.grid, self.grid.network
        terms = np.abs(self.stops).sum() + network.rewards.sum() + (self.loads @ grid.amounts).sum() + gained
        self.bound = float(self.stops.sum() + gained + _ROUNDING * network.vehicles * terms)

    def written(self, tables: Tables, slack: float) -> dict[str, Any]:
        of_kinds = [dict(zip(tables.loads, own, strict=True)) for own in self.loads.tolist()]
        return {
            "kind": "walks",
            "tick": self.grid.tick,
            "order": tables.named(self.grid.nodes),
            "prices": self.stops[self.grid.leaders].tolist(),
            "loads": tables.by_terms(of_kinds, {}),
        }
