"""The bound that any potentials and moats give: a knapsack, in which they decide what each stop weighs.

Add up the values of a route's arcs. That is at most the sum of its tails' best values. It is also at least
its heads' potentials and its stops' payments, less its travel, since each set earns what it is paid. So

    travel and service ≥ Σ over its stops and the depot (service + payments + potential - best value).

A split's set earns its price for each exit, and no stop pays for that. Its count limits the exits, so all
routes together take the price times the count on top of their weights.

Nothing here relies on the scaling having converged, or on the arcs that it works on.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from exact.evidence.journal import Evidence, Tables
from exact.moats.pricing import best_arcs
from exact.moats.sets import AT_MOST, LOAD, TIME, VISIT, Sets
from exact.moats.sites import Sites
from top.problem.clock import Clock

#: Duals are multiples of a power of two that is about 2^-this of the budget, and at most 2^`_WIDE` budgets.
_FINE, _WIDE = 30, 8
#: For each stop, this share of all that goes into its weight covers the rounding errors here and in a proof.
_ROUNDING = 2.0**-40
CHOICES = 6


class Weights(Evidence):
    def __init__(self, sites: Sites, potentials: np.ndarray, sets: Sets, clock: Clock) -> None:
        self.sites, self.shift = sites, _FINE - math.frexp(sites.network.loose_limit)[1]
        self.potentials, settled = self._on_grid(potentials), self._settled(sets)
        #: In the order of the splits.
        self.split_prices, counts = settled.prices[settled.of_splits], settled.rooms[settled.of_splits]
        self.for_splits, self._split_terms = self.split_prices @ counts, np.abs(self.split_prices) @ counts
        self.sets = settled.select(settled.prices != 0)
        self.choices = best_arcs(sites, self.potentials, self.sets, CHOICES, clock)
        paid = self.sets.paid_by(sites.size)
        self.weights = sites.service + paid + self.potentials - self.choices.values[:, 0]
        longest, sets = sites.geometry.longest, self.sets
        terms = np.bincount(
            sets.members, (np.abs(sets.prices) + longest * (1 + sets.rates)).repeat(sets.sizes), sites.size
        )
        self.weights -= _ROUNDING * (np.abs(self.potentials).max() + longest + terms)
        self.bound, self.time_price, self.load_prices = math.inf, 0.0, np.zeros(0)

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

    def set_prices(self, time_price: float, load_prices: np.ndarray) -> None:
        """Take the multiple of these that gives the lowest bound."""
        from scipy.optimize import minimize_scalar

        def bound(factor: float) -> float:
            return self._bound_at(factor * time_price, factor * load_prices)

        factor = float(minimize_scalar(bound, bounds=(0, 2), method="bounded", options={"xatol": 1e-3}).x)
        self.bound, self.time_price, self.load_prices = (
            bound(factor),
            factor * time_price,
            factor * load_prices,
        )

    def _bound_at(self, time_price: float, load_prices: np.ndarray) -> float:
        """Each vehicle that leaves earns the prices of its room, and each stop pays for its part."""
        sites = self.sites
        fleet = time_price * (sites.rooms - self.weights[0]) + load_prices @ sites.capacities
        earnings = (sites.rewards - time_price * self.weights - load_prices @ sites.amounts)[1:]
        required, best = earnings[sites.required[1:]], np.maximum(0.0, earnings) * ~sites.required[1:]
        if sites.network.grouped:
            best = sites.network.best_of_groups(np.bincount(sites.nodes[1:], best, sites.network.size))
        total = sites.counts @ np.maximum(0.0, fleet) + best.sum()
        terms = total + np.abs(required).sum() + sites.rewards.sum() + time_price * self._split_terms
        return float(total + required.sum() - time_price * self.for_splits + 1e-9 * terms)

    def written(self, tables: Tables, slack: float) -> dict[str, Any]:
        sets, nodes = self.sets.select(~self.sets.of_splits), tables.nodes[self.sites.nodes]
        names = {VISIT: "visit", TIME: "budget"} | dict(enumerate(tables.loads, LOAD))
        members, payments = nodes[sets.members], self._whole(sets.payments)
        moats = []
        for own, (reason, price) in enumerate(
            zip(sets.reasons, self._whole(sets.prices).tolist(), strict=True)
        ):
            part = slice(sets.first[own], sets.first[own + 1])
            dues = {"payments": payments[part].tolist()} if reason == VISIT else {"price": price}
            moats.append({"for": names[reason], "stops": members[part].tolist()} | dues)
        prices = [self.time_price, *self.load_prices.tolist()]
        splits = {"splits": self._whole(np.abs(self.split_prices)).tolist()} if len(self.split_prices) else {}
        return splits | {
            "kind": "moats",
            "shift": self.shift,
            "order": nodes[1:].tolist(),
            "potentials": self._whole(self.potentials).tolist(),
            "moats": moats,
            "prices": dict(zip(["budget", *tables.loads], prices, strict=True)),
        }

    def _whole(self, values: np.ndarray) -> np.ndarray:
        return np.ldexp(values, self.shift).astype(np.int64)
