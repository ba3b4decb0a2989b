"""The bound that weights give: a knapsack for each team, of which a stop goes into one at most.

No team's routes weigh more than their room. So at any prices of room, a solution collects at most what its
vehicles earn, plus what its stops earn with the team that each suits best.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from exact.evidence.journal import Evidence, Tables
from exact.moats.weights import Prices, Weights
from top.problem.network import Network


class Moats(Evidence):
    def __init__(self, network: Network, weights: list[Weights], prices: list[Prices]) -> None:
        """It takes the multiple of the teams' prices that gives the lowest bound."""
        from scipy.optimize import minimize_scalar

        def times(factor: float) -> list[Prices]:
            return [(factor * of_time, factor * of_loads) for of_time, of_loads in prices]

        self.network, self.weights = network, weights
        best = minimize_scalar(
            lambda factor: self._bound_at(times(factor)),
            bounds=(0, 2),
            method="bounded",
            options={"xatol": 1e-3},
        )
        self.prices = times(float(best.x))
        self.bound = self._bound_at(self.prices)

    def _bound_at(self, prices: list[Prices]) -> float:
        network, of_fleet, earnings = self.network, 0.0, np.full(self.network.size, -np.inf)
        for weights, own in zip(self.weights, prices, strict=True):
            (of_team, of_sites), nodes = weights.earnings(own), weights.sites.nodes
            earnings[nodes] = np.maximum(earnings[nodes], np.where(weights.sites.allowed, of_sites, -np.inf))
            of_fleet += of_team
        required, optional = earnings[network.required], np.maximum(0.0, earnings) * ~network.required
        of_optional = (network.best_of_groups(optional) if network.grouped else optional).sum()
        terms = of_optional + np.abs(required).sum() + network.rewards.sum()
        return float(of_fleet + of_optional + required.sum() + 1e-9 * terms)

    @property
    def numbers(self) -> int:
        """About how many a proof needs for it."""
        return sum(len(weights.sets.members) + 2 * weights.sites.size for weights in self.weights)

    def written(self, tables: Tables, slack: float) -> dict[str, Any]:
        teams = [each.written(tables, prices) for each, prices in zip(self.weights, self.prices, strict=True)]
        by_kind = self.weights[0].sites.kind is not None
        return {"kind": "moats"} | ({"kinds": tables.by_terms(teams, None)} if by_kind else teams[0])
