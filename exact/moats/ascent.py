"""Stages of falling temperature. Each scales the rows, finds further sets and arcs, and gives a bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from exact.knapsack import stop_weights
from exact.moats.pricing import Choices, best_arcs
from exact.moats.scaling import LEAST_FLOW, Arcs, Visits, list_crossings, scale_rows
from exact.moats.separation import violated_sets
from exact.moats.sets import VISIT, Sets
from exact.moats.sites import Sites
from exact.moats.weights import Weights
from top.problem.clock import Clock
from top.problem.network import Network

#: Temperatures are in usual legs. They fall over so many stages, or over this share of the time.
HOT, COLD, STAGES, COOLING_TIME = 1.0, 0.03, 28, 0.8
SWEEPS = 20
#: Minimum cuts are sought in every so many stages.
THOROUGH = 2
#: Once cold, it ends when so many stages have gained less than this share of the bound.
PATIENCE, TAILING_OFF = 5, 5e-4
#: The scaling works on the arcs that are within so many temperatures of paying.
NEARLY = 12
#: In a sweep, a price changes by this share of the excess. Cold flows need smaller steps.
PRICE_STEP, WARM = 0.15, 0.3
Listed = tuple[np.ndarray, np.ndarray]  # arcs, each as its tail times the size plus its head, and their legs


class Ascent:
    """Duals count in units of travel. So a stop's prize is its reward over the price of time."""

    def __init__(self, network: Network, clock: Clock, pause: Callable[[], None]) -> None:
        self.sites, self.clock, self.pause = (sites := Sites(network)), clock, pause
        self.leaving, self.entering = np.zeros((2, sites.size))
        self.shares, self.sets = np.zeros(sites.size), Sets.none()
        self.usual_leg, self.time_price = _estimates(sites, clock)
        self.least_time_price = self.time_price / 100
        self.load_prices, self.group_prices = np.zeros(len(sites.amounts)), np.zeros(network.size)
        self.bounds = [float(sites.rewards.sum())]

    def run(self) -> Iterator[Weights]:
        """Those of each stage."""
        weights, started, seconds = self._weigh(), self.clock.elapsed, COOLING_TIME * self.clock.remaining
        tree = _spanning_tree(self.sites, weights.choices, self.clock)
        listed = _among(weights.choices, np.isfinite(weights.choices.values))
        cold_stages = 0
        while cold_stages < PATIENCE or self._gain() > TAILING_OFF:
            yield weights
            progress = max((len(self.bounds) - 2) / STAGES, (self.clock.elapsed - started) / (seconds or 1.0))
            heat, cold_stages = HOT * (COLD / HOT) ** min(progress, 1.0), cold_stages + (progress >= 1)
            arcs = self._stage(_joined(listed, tree, self._from_depot()), heat)
            weights = self._weigh()
            listed = _joined(_in_use(arcs), self._promising(weights.choices, heat))
        yield weights

    def _gain(self) -> float:
        return (self.bounds[-1 - PATIENCE] - self.bounds[-1]) / self.bounds[0 if self.bounds[-1] <= 0 else -1]

    def _weigh(self) -> Weights:
        weights = Weights(self.sites, self.entering, self.sets, self.clock)
        weights.set_prices(self.time_price, self.load_prices)
        self.bounds.append(min(self.bounds[-1], weights.bound))
        return weights

    def _promising(self, choices: Choices, heat: float) -> Listed:
        wanted = choices.values + self.leaving[:, None] > -NEARLY * heat * self.usual_leg
        wanted[:, :2] = np.isfinite(choices.values[:, :2])
        return _among(choices, wanted)

    def _from_depot(self) -> Listed:
        """Each route needs arcs of its own there, to the stops that pay most, and from the nearest."""
        sites, count = self.sites, 4 * self.sites.network.vehicles + 8
        heads = 1 + np.argsort((sites.outward - self.entering)[1:])[:count]
        tails = 1 + np.argsort(sites.geometry.homeward[1:])[:count]
        legs = np.append(sites.outward[heads], sites.geometry.homeward[tails])
        return np.append(heads, tails * sites.size), legs

    def _prizes(self) -> np.ndarray:
        """What it costs to skip each site. A vehicle that stays home wastes its budget."""
        sites = self.sites
        rewards = sites.rewards - self.load_prices @ sites.amounts - self.group_prices[sites.leaders]
        prizes = rewards / self.time_price - sites.service + sites.required * 2 * sites.rooms.max()
        prizes[0] = sites.rooms.min()
        return prizes

    def _stage(self, listed: Listed, heat: float) -> Arcs:
        sites, temperature = self.sites, heat * self.usual_leg
        arcs, sets = self._laid_out(listed, temperature), self.sets.scaled(1 / temperature)
        prizes = self._prizes()
        visits = Visits(
            shares=self.shares,
            skips=(self.leaving + self.entering + self.sets.paid_by(sites.size) - prizes) / temperature,
            leaving=self.leaving / temperature,
            entering=self.entering / temperature,
            amounts=sites.amounts_by_reason,
            travel=np.zeros(sites.size),
            rate_changes=np.zeros(sites.size),
            vehicles=float(sites.network.vehicles),
        )
        for sweep in range(SWEEPS):
            self.pause()
            self.clock.check()
            scale_rows(arcs, visits, sets, sweep > 0)
            if sweep > 2:
                self._adjust_prices(visits, heat)
                visits.skips[:] += (prizes - (prizes := self._prizes())) / temperature
        self.leaving, self.entering = visits.leaving * temperature, visits.entering * temperature
        priced = sets.select(sets.prices > 0).scaled(temperature)
        self.sets = priced.joined(
            violated_sets(sites, arcs, visits, priced, len(self.bounds) % THOROUGH == 0)
        )
        return arcs

    def _laid_out(self, listed: Listed, temperature: float) -> Arcs:
        size, sets, legs = self.sites.size, self.sets, listed[1]
        tails, heads = np.divmod(listed[0], size)
        by_head, ends = np.argsort(heads, kind="stable").astype(np.int32), np.arange(size + 1)
        first_out, first_in = np.searchsorted(tails, ends), np.searchsorted(heads[by_head], ends)
        exits, entries = (
            np.empty(np.diff(first)[sets.members].sum() + 1, np.int32) for first in (first_out, first_in)
        )
        (flows, relief), (first_exit, first_entry) = (
            np.zeros((2, len(legs))),
            np.zeros((2, len(sets.first)), np.int64),
        )
        crossings = exits, first_exit, entries, first_entry
        arcs = Arcs(tails, heads, legs, flows, first_out, by_head, first_in, *crossings, relief)
        list_crossings(arcs, sets, np.full(size, -1))

        def when_left(values: np.ndarray) -> np.ndarray:
            return np.bincount(exits[: first_exit[-1]], values.repeat(np.diff(first_exit)), len(legs))

        rates = (
            1 + np.bincount(sets.members, sets.rates.repeat(sets.sizes), size)[tails] - when_left(sets.rates)
        )
        profits = self.leaving[tails] + self.entering[heads] + when_left(sets.prices) - rates * legs
        np.exp(np.clip(profits / temperature, math.log(LEAST_FLOW), -math.log(LEAST_FLOW)), out=flows)
        return arcs

    def _adjust_prices(self, visits: Visits, heat: float) -> None:
        """Each follows its excess. Those of all the room never come to more than the best bound."""
        sites, shares, step = self.sites, self.shares, PRICE_STEP * min(1.0, heat / WARM)
        idle = visits.vehicles - shares[0]
        time = visits.travel.sum() + shares @ sites.service + idle * sites.rooms.min()
        self.time_price *= math.exp(step * min(max(time / sites.room - 1, -0.2), 0.2))
        capacities = sites.capacities @ sites.counts + LEAST_FLOW
        excess, bound = np.clip(sites.amounts @ shares / capacities - 1, -0.2, 0.2), max(self.bounds[-1], 0.0)
        self.load_prices = np.maximum(0.0, self.load_prices + step / 3 * excess * bound / capacities)
        factor = min(1.0, bound / (self.time_price * sites.room + self.load_prices @ capacities))
        self.time_price = max(factor * self.time_price, self.least_time_price)
        self.load_prices *= factor
        if sites.network.grouped:
            served = np.bincount(sites.leaders[1:], shares[1:], sites.network.size)
            change = heat * self.usual_leg * self.time_price * np.log(np.maximum(served, 0.1))
            self.group_prices = np.maximum(0.0, self.group_prices + change)


def _estimates(sites: Sites, clock: Clock) -> tuple[float, float]:
    """The usual leg and the price of time, from the stops that the knapsack takes."""
    weights = np.maximum(stop_weights(sites.network, clock)[sites.nodes[1:]], 1e-9 * sites.room)
    order = np.argsort(-(ratios := sites.rewards[1:] / weights))
    taken = order[: max(1, np.searchsorted(np.cumsum(weights[order]), sites.room))]
    each = sites.room / len(taken)
    leg = max(each - sites.service[1 + taken].mean(), each / 100)
    return leg, max(ratios[taken[-1]], 0.3 * sites.rewards[1 + taken].sum() / sites.room)


def _among(choices: Choices, wanted: np.ndarray) -> Listed:
    return np.nonzero(wanted)[0] * len(wanted) + choices.heads[wanted], choices.legs[wanted]


def _joined(*lists: Listed) -> Listed:
    keys, legs = map(np.concatenate, zip(*lists, strict=True))
    keys, places = np.unique(keys, return_index=True)
    return keys, legs[places]


def _in_use(arcs: Arcs) -> Listed:
    """Those with some flow, or with a good part of the most that enters their head."""
    most = np.zeros(size := len(arcs.first_in) - 1)
    np.maximum.at(most, arcs.heads, arcs.flows)
    kept = (arcs.flows > math.exp(-NEARLY)) | ((arcs.flows > 0.1 * most[arcs.heads]) & (arcs.flows > 1e-90))
    return arcs.tails[kept] * size + arcs.heads[kept], arcs.legs[kept]


def _spanning_tree(sites: Sites, nearest: Choices, clock: Clock) -> Listed:
    """Both ways. It has about the shortest way out of any set, without which a moat would grow far too wide.

    Parts that the nearest arcs do not connect are joined as by Borůvka: as sets that pay well for being left.
    """
    from scipy.sparse import csgraph, csr_array

    size, far = sites.size, 2.0 ** math.frexp(2 * sites.geometry.longest)[1]
    listed = _among(nearest, np.isfinite(nearest.values))
    while True:
        graph = csr_array((listed[1] + far, np.divmod(listed[0], size)), (size, size))
        count, parts = csgraph.connected_components(graph, directed=False)
        if count == 1:
            break
        members = np.flatnonzero(parts != parts[0])
        members, sizes = members[np.argsort(parts[members], kind="stable")], np.bincount(parts)[1:]
        sets = Sets.unpriced(sizes, members, VISIT, np.ones(count - 1), np.zeros(count - 1))
        ways_out = best_arcs(sites, np.zeros(size), sets._replace(prices=np.full(count - 1, far)), 1, clock)
        listed = _joined(listed, _among(ways_out, np.isfinite(ways_out.values)))
    tails, heads = (ends.astype(np.int64) for ends in csgraph.minimum_spanning_tree(graph).nonzero())
    tails, heads = np.append(tails, heads), np.append(heads, tails)
    return tails * size + heads, sites.legs(tails, heads)
