"""Prices for the descent to start from. They bound nothing by themselves.

A route that serves a stop drives at least there and back. So a far stop takes a larger *share* of what is
left than a near one, and each kind has as many wholes to give as it has vehicles.
"""

from __future__ import annotations

import numpy as np

from exact.knapsack import best_packing, best_price, stop_weights
from top.problem.clock import Clock
from top.problem.network import Network

#: Travel counts as this much of the legs between stops, and the rest of the round trip.
BETWEEN_STOPS = 0.2
#: Each round moves a kind's price by this power of its excess. The temperature is in usual rewards.
ROUNDS, STEP, TEMPERATURE = 60, 0.05, 0.01


def first_prices(network: Network, clock: Clock) -> tuple[np.ndarray, float]:
    """For each node, and what they suggest can be collected. A knapsack's serve if that is less."""
    weights, counts = stop_weights(network, clock), np.array([kind.count for kind in network.kinds])
    packing, shares = best_packing(network, weights), _shares(network, weights)
    temperature = TEMPERATURE * packing.bound / max(1, int(np.count_nonzero(packing.earnings)))
    of_kinds = np.full(len(counts), best_price(network.rewards, shares.min(axis=0), counts.sum()))
    for _ in range(ROUNDS):
        earnings = network.rewards - of_kinds[:, None] * shares
        most = np.maximum(0.0, earnings.max(axis=0))
        odds = np.exp((earnings - most) / temperature)
        taken = (shares * odds / (odds.sum(axis=0) + np.exp(-most / temperature))).sum(axis=1)
        of_kinds *= np.clip(taken / counts, 0.5, 2.0) ** STEP
    prices = network.best_of_groups(most)
    worth = float(of_kinds @ counts + prices.sum())
    return (prices, worth) if 0 < worth < packing.bound else (packing.earnings, packing.bound)


def _shares(network: Network, weights: np.ndarray) -> np.ndarray:
    """By kind and node. One that a kind cannot serve would take all the vehicles."""
    takes = network.service + BETWEEN_STOPS * np.maximum(0.0, weights - network.service)
    shares = np.full((len(network.kinds), network.size), float(network.vehicles))
    for kind, own in zip(network.kinds, shares, strict=True):
        ways = kind.travel.shortest_ways
        left = kind.working_time - (1 - BETWEEN_STOPS) * (ways[0] + ways[1] - network.service)
        np.divide(takes, left, out=own, where=kind.reaches(ways) & (left > 0))
    return shares
