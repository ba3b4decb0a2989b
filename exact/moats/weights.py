"""What each stop weighs on a team's routes, by any potentials and moats.

Add up the values of a route's arcs. That is at most the sum of its tails' best values. It is also at least
its heads' potentials and its stops' payments, less its travel, since each set earns what it is paid. So

    travel and service ≥ Σ over its stops and the depot (service + payments + potential - best value).

A split's set earns its price for each exit, and no stop pays for that. Its count limits the exits, so all
routes together take the price times the count on top of their weights.

The slope's climbs count in the arcs' values, and so does its rate on their travel. That on service is paid.

Nothing here relies on the scaling having converged, or on the arcs that it works on.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from exact.evidence.journal import Tables
from exact.moats.pricing import best_arcs
from exact.moats.sets import AT_MOST, LOAD, TIME, VISIT, Sets
from exact.moats.sites import Sites
from top.problem.clock import Clock

#: Duals are multiples of a power of two that is about 2^-this of the budget, and at most 2^`_WIDE` budgets.
_FINE, _WIDE = 30, 8
#: For each stop, this share of all that goes into its weight covers the rounding errors here and in a proof.
_ROUNDING = 2.0**-40
CHOICES = 6
Prices = tuple[float, np.ndarray]  # of time, and of each load


class Weights:
    def __init__(self, sites: Sites, potentials: np.ndarray, sets: Sets, clock: Clock) -> None:
        self.sites, self.shift = sites, _FINE - math.frexp(sites.network.loose_limit)[1]
        self.potentials, settled = self._on_grid(potentials), self._settled(sets)
        #: In the order of the splits.
        self.split_prices, counts = settled.prices[settled.of_splits], settled.rooms[settled.of_splits]
        self.for_splits, self._split_terms = self.split_prices @ counts, np.abs(self.split_prices) @ counts
        self.sets = settled.select(settled.prices != 0)
        self.choices = best_arcs(sites, self.potentials, self.sets, CHOICES, clock)
        paid = self.sets.paid_by(sites.size) + sites.rates * sites.service
        self.weights = sites.service + paid + self.potentials - self.choices.values[:, 0]
        longest, sets = sites.geometry.longest, self.sets
        terms = np.bincount(
            sets.members, (np.abs(sets.prices) + longest * (1 + sets.rates)).repeat(sets.sizes), sites.size
        )
        terms = terms + sites.heights.max() + longest * sites.rates
        self.weights -= _ROUNDING * (np.abs(self.potentials).max() + longest + terms)

    def _on_grid(self, values: np.ndarray) -> np.ndarray:
        most = 2.0 ** (_FINE + _WIDE)
        return np.ldexp(
            np.clip(np.rint(np.ldexp(np.nan_to_num(values), self.shift)), -most, most), -self.shift
        )

    def _settled(self, sets: Sets) -> Sets:
        """A set of visits has the price that its members pay. The others' members pay by what they take."""
        sets = sets.select((sets.prices > 0) | sets.of_splits)
        owners = np.arange(len(sets.prices)).repeat(sets.sizes)
        prices, payments = self._on_grid(sets.prices), self._on_grid(np.maximum(0.0, sets.payments))
        prices = np.where(sets.reasons == VISIT, np.bincount(owners, payments, len(prices)), prices)
        prices = np.where(sets.reasons == AT_MOST, np.minimum(prices, 0.0), np.maximum(prices, 0.0))
        if np.abs(prices).sum() > math.ldexp(1.0, 52 - self.shift):  # their sums would not be exact
            return Sets.none()
        places = np.flatnonzero(sets.reasons[owners] > VISIT)
        amounts = self.sites.amounts_by_reason[sets.reasons[owners[places]], sets.members[places]]
        payments[places] = prices[owners[places]] / sets.rooms[owners[places]] * amounts
        payments[sets.of_splits[owners]] = 0.0
        return sets._replace(prices=prices, payments=payments)

    def earnings(self, prices: Prices) -> tuple[float, np.ndarray]:
        """Of its vehicles, which earn the prices of their room unless they stay home, and of each site."""
        sites, (time_price, load_prices) = self.sites, prices
        fleet = time_price * (sites.rooms - self.weights[0]) + load_prices @ sites.capacities
        of_splits = time_price * (1e-9 * self._split_terms - self.for_splits)
        of_sites = sites.rewards - time_price * self.weights - load_prices @ sites.amounts
        return float((1 + 1e-9) * sites.counts @ np.maximum(0.0, fleet) + of_splits), of_sites

    def written(self, tables: Tables, prices: Prices) -> dict[str, Any]:
        sets, nodes = self.sets.select(~self.sets.of_splits), tables.nodes[self.sites.nodes]
        loads = [own[0].name for own in self.sites.network.loads]
        names = {VISIT: "visit", TIME: "budget"} | dict(enumerate(loads, LOAD))
        members, payments = nodes[sets.members], self._whole(sets.payments)
        moats = []
        for own, (reason, price) in enumerate(
            zip(sets.reasons, self._whole(sets.prices).tolist(), strict=True)
        ):
            part = slice(sets.first[own], sets.first[own + 1])
            dues = {"payments": payments[part].tolist()} if reason == VISIT else {"price": price}
            moats.append({"for": names[reason], "stops": members[part].tolist()} | dues)
        step = {
            "shift": self.shift,
            "order": nodes[1:].tolist(),
            "potentials": self._whole(self.potentials).tolist(),
            "moats": moats,
            "prices": {"budget": prices[0]} | dict(zip(loads, prices[1].tolist(), strict=True)),
        }
        if len(self.split_prices):
            step["splits"] = self._whole(np.abs(self.split_prices)).tolist()
        if self.sites.heights.any():
            step["heights"] = self._whole(self.sites.heights[1:]).tolist()
        return step

    def _whole(self, values: np.ndarray) -> np.ndarray:
        return np.ldexp(values, self.shift).astype(np.int64)
