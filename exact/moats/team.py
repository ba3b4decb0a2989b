"""The duals of the vehicles that share one flow, and what a stage does to them."""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from exact.knapsack import stop_weights
from exact.moats.arcs import (
    among,
    at_depot,
    in_use,
    joined,
    laid_out,
    of_exits,
    promising,
    spanning_tree,
)
from exact.moats.regions import MOST_SITES
from exact.moats.scaling import LEAST_FLOW, Arcs, Visits
from exact.moats.separation import violated_sets
from exact.moats.sets import AT_MOST, Sets
from exact.moats.sites import Sites
from exact.moats.slope import heights_of, sloped
from exact.moats.weights import Weights
from top.problem.clock import Clock

#: In temperatures. A new arc that pays more shows that its head's potential has run away for want of arcs.
#: That is lowered at once: a flow cannot hold such a profit, so scaling would take many stages to undo it.
MOST_PROFIT = 100.0
#: A slope is given up if the flows pay less than their climbs earn, by more than this share.
MOST_GIFT = 0.5
#: In a sweep, a price changes by this share of the excess. Cold flows need smaller steps.
PRICE_STEP, WARM = 0.15, 0.3
#: A split that forces a long trip leaves little room, whose price can then be so many times as high.
_SPLIT_PRICES = 20.0


class Stage(NamedTuple):
    """What the scaling works on. Its duals count in temperatures."""

    arcs: Arcs
    visits: Visits
    sets: Sets
    heat: float
    slope_charges: np.ndarray  # of the arcs
    prizes: np.ndarray  # as they count in the visits' skips, but in units of travel


class Team:
    """Duals count in units of travel. So a stop's prize is its reward over the price of time."""

    def __init__(self, sites: Sites, clock: Clock) -> None:
        self.sites, self.clock = sites, clock
        self.leaving, self.entering = np.zeros((2, sites.size))
        self.shares, self.sets = np.zeros(sites.size), Sets.none()
        #: For each set of the last stage: the flow that leaves it, and that flow's travel.
        self.exits = np.zeros((2, 0))
        self.usual_leg, self.time_price = _estimates(sites, clock)
        self.least_time_price, self.load_prices = self.time_price / 100, np.zeros(len(sites.amounts))

    def copied(self) -> Team:
        other = copy.copy(self)
        other.shares = self.shares.copy()
        return other

    def limit(self, members: np.ndarray, reason: int, count: int) -> None:
        """From now on, its routes leave a set at most, or at least, so often."""
        sizes, counts = np.array([len(members)]), np.array([float(count)])
        self.sets = self.sets.joined(Sets.unpriced(sizes, members, reason, counts, -np.ones(1)))
        if reason == AT_MOST and not count:
            self.sites = self.sites.never_visiting(members)

    def weigh(self) -> Weights:
        return Weights(self.sites, self.entering, self.sets, self.clock)

    def list_first_arcs(self, weights: Weights) -> None:
        self._tree = spanning_tree(self.sites, weights.choices, self.clock)
        self._listed = among(weights.choices, np.isfinite(weights.choices.values))

    def try_slope(self) -> None:
        """Where minimum cuts cost too much, it stands in for their sets of time."""
        sites = self.sites
        if sites.size > MOST_SITES and sites.has_points and not sites.only_vehicle:
            self.sites = sloped(sites, heights_of(sites, joined(self._listed, self._tree), self.usual_leg))

    def judge_slope(self, stage: Stage) -> None:
        """Few long routes climb up and down far more than their rates cost. It then gives time away."""
        sites, arcs = self.sites, stage.arcs
        earned = (arcs.flows * np.abs(sites.heights[arcs.tails] - sites.heights[arcs.heads])).sum()
        if -self._charged_by_slope(stage) > MOST_GIFT * earned:
            self.sites = sites.with_slope(*np.zeros((2, sites.size)))

    def _charged_by_slope(self, stage: Stage) -> float:
        """A dot product of this length would wake BLAS's threads, which takes far longer."""
        for_service = np.einsum("i,i,i", self.shares, self.sites.rates, self.sites.service)
        return float(for_service + np.einsum("i,i", stage.arcs.flows, stage.slope_charges))

    def list_arcs(self, stage: Stage, weights: Weights) -> None:
        """For the stage after this one."""
        temperature = stage.heat * self.usual_leg
        self._listed = joined(in_use(stage.arcs), promising(weights.choices, self.leaving, temperature))

    def begin(self, heat: float, group_prices: np.ndarray) -> Stage:
        sites, temperature = self.sites, heat * self.usual_leg
        listed = joined(self._listed, self._tree, at_depot(sites, self.entering))
        arcs = laid_out(listed, self.sets, sites.size)
        slope_charges = sites.slope_charges(arcs.tails, arcs.heads, arcs.legs)
        self._set_flows(arcs, slope_charges, temperature)
        prizes = self._prizes(group_prices)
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
        return Stage(arcs, visits, self.sets.scaled(1 / temperature), heat, slope_charges, prizes)

    def end(self, stage: Stage) -> None:
        """Take its duals."""
        arcs, visits, sets, temperature = stage.arcs, stage.visits, stage.sets, stage.heat * self.usual_leg
        self.leaving, self.entering = visits.leaving * temperature, visits.entering * temperature
        kept = (sets.prices > 0) | sets.of_splits
        self.sets = sets.select(kept).scaled(temperature)
        self.exits = np.array([of_exits(arcs, arcs.flows), of_exits(arcs, arcs.flows * arcs.legs)])[:, kept]

    def add_sets(self, stage: Stage, number: int) -> None:
        self.sets = self.sets.joined(violated_sets(self.sites, stage.arcs, stage.visits, self.sets, number))

    def _prizes(self, group_prices: np.ndarray) -> np.ndarray:
        """What it costs to skip each site. A vehicle that stays home wastes its budget."""
        sites = self.sites
        rewards = (
            sites.rewards - self.load_prices @ sites.amounts - group_prices[sites.leaders] * sites.allowed
        )
        prizes = (
            rewards / self.time_price
            - (1 + sites.rates) * sites.service
            + sites.required * 2 * sites.rooms.max()
        )
        prizes[0] = sites.rooms.min()
        return prizes

    def renew_prizes(self, stage: Stage, group_prices: np.ndarray) -> None:
        prizes = self._prizes(group_prices)
        stage.visits.skips[:] += (stage.prizes - prizes) / (stage.heat * self.usual_leg)
        stage.prizes[:] = prizes

    def _set_flows(self, arcs: Arcs, slope_charges: np.ndarray, temperature: float) -> None:
        """From the duals. That also undoes the rounding errors of the last stage."""
        sets, exits = self.sets, arcs.exits[: arcs.first_exit[-1]]

        def when_left(values: np.ndarray) -> np.ndarray:
            return np.bincount(exits, values.repeat(np.diff(arcs.first_exit)), len(arcs.legs))

        at_tails = np.bincount(sets.members, sets.rates.repeat(sets.sizes), self.sites.size)
        charges = (1 + at_tails[arcs.tails] - when_left(sets.rates)) * arcs.legs + slope_charges
        profits = self.leaving[arcs.tails] + self.entering[arcs.heads] + when_left(sets.prices) - charges
        excess = np.zeros(self.sites.size)
        np.maximum.at(excess, arcs.heads, profits - MOST_PROFIT * temperature)
        self.entering, profits = self.entering - excess, profits - excess[arcs.heads]
        np.exp(np.maximum(profits / temperature, math.log(LEAST_FLOW)), out=arcs.flows)

    def adjust_prices(self, stage: Stage, bound: float) -> None:
        """Each follows its excess. Unless split, those of all the room never come to more than `bound`."""
        sites, shares, visits = self.sites, self.shares, stage.visits
        step = PRICE_STEP * min(1.0, stage.heat / WARM)
        idle = visits.vehicles - shares[0]
        time = (visits.travel + shares * sites.service).sum() + idle * sites.rooms.min()
        time += self._charged_by_slope(stage)
        self.time_price *= math.exp(step * min(max(time / sites.room - 1, -0.2), 0.2))
        capacities = sites.capacities @ sites.counts + LEAST_FLOW
        excess = np.clip(sites.amounts @ shares / capacities - 1, -0.2, 0.2)
        self.load_prices = np.maximum(0.0, self.load_prices + step / 3 * excess * bound / capacities)
        most = bound * (_SPLIT_PRICES if self.sets.of_splits.any() else 1.0)
        factor = min(1.0, most / (self.time_price * sites.room + self.load_prices @ capacities))
        self.time_price = max(factor * self.time_price, self.least_time_price)
        self.load_prices *= factor


def _estimates(sites: Sites, clock: Clock) -> tuple[float, float]:
    """The usual leg and the price of time, from the stops that the knapsack takes."""
    weights = np.maximum(stop_weights(sites.network, clock)[sites.nodes[1:]], 1e-9 * sites.room)
    order = np.argsort(-(ratios := sites.rewards[1:] / weights))
    taken = order[: max(1, np.searchsorted(np.cumsum(weights[order]), sites.room))]
    each = sites.room / len(taken)
    leg = max(each - sites.service[1 + taken].mean(), each / 100)
    price = max(ratios[taken[-1]], 0.3 * sites.rewards[1 + taken].sum() / sites.room)
    return leg, price or 1e-9 / sites.room  # a kind may reach no reward
