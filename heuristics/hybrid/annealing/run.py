"""One annealing run, from hot to cold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heuristics.constraints.vehicles import assigned
from heuristics.graph import Graph
from heuristics.hybrid.annealing.anneal import anneal, settle
from heuristics.hybrid.annealing.archive import routes_in
from heuristics.hybrid.annealing.construct import construct
from heuristics.hybrid.annealing.focus import focus
from heuristics.hybrid.annealing.load_penalties import set_load_penalties
from heuristics.hybrid.annealing.settings import PLAIN, Settings
from heuristics.hybrid.annealing.state import new_state
from heuristics.hybrid.annealing.survey import survey
from heuristics.hybrid.solution import Solution
from heuristics.plan import UNROUTED, load, new_plan, routes_by_vehicle, to_routes, to_successors
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

SPREAD = 2.0  # each run takes its own price of length, within this factor
SCATTER = 0.55
SETTLED = 0.3  # below this temperature, a route that has been moved is hardly ever kept
SURVEY = 10  # iterations for each routed stop between two surveys
_CHUNK, _LEAST_CHUNKS = 1000, 15
_REPORT_SECONDS = 0.3


class Cooling(NamedTuple):
    """A run's temperatures, and how strictly it keeps the budget.

    Penalties rise or fall so that routes fit for the settings' share of the time: at strictness 0 each
    route by itself, which lets long routes change most freely, and at strictness 1 all at once.
    """

    heat: float
    cold: float = PLAIN.cold
    first_strictness: float = 1.0
    last_strictness: float = 1.0

    def temperature(self, progress: float) -> float:
        return float(self.heat * (self.cold / self.heat) ** progress)

    def strictness(self, progress: float) -> float:
        return self.first_strictness + (self.last_strictness - self.first_strictness) * progress**2

    def stage(self, number: int, count: int) -> Cooling:
        """One of so many equal pieces."""
        ends = number / count, (number + 1) / count
        return Cooling(*map(self.temperature, ends), *map(self.strictness, ends))


class Run:
    """It starts from routes that are trimmed to fit, and fills the empty ones.

    Temperatures and prices are measured in the start's mean reward and reward for length, so that no
    parameter depends on the units of the data.
    """

    def __init__(
        self,
        g: Graph,
        start: Sequence[Route],
        rng: np.ndarray,
        price: float = 0.0,
        scatter: float = SCATTER,
        settings: Settings = PLAIN,
    ) -> None:
        """`price` is what an earlier run found a unit of length to be worth, or 0."""
        self.graph, self.plan, self.state, self.settings = (
            g,
            new_plan(g),
            new_state(g, rng, settings),
            settings,
        )
        self.parameters, self.iterations = self.state.parameters[0], 0
        load(g, self.plan, to_successors(g, assigned(g, start)))
        construct(g, self.plan, rng, scatter)
        settle(g, self.plan, self.state)
        rewards = g.rewards[self.plan.node["route"][: g.size] != UNROUTED]
        self.stops = max(1, len(rewards))
        rewards = rewards if rewards.any() else g.rewards
        self._mean_reward = float(rewards[rewards > 0].mean()) if rewards.any() else 1.0
        self.rate = float(
            self._mean_reward * self.stops / (max(self.parameters["length"], 0.1 * g.limit) or 1.0)
        )
        self.parameters["rate"], self.parameters["least_penalty"] = (
            self.rate,
            settings.least_penalty * self.rate,
        )
        self.parameters["price"] = settings.price * SPREAD ** (2 * int(rng[0]) / 2**64 - 1) * self.rate
        self.parameters["steepness"] = settings.steepness * self.rate / (g.limit or 1.0)
        self.state.penalty[:] = settings.first_penalty * self.rate
        self._limits = g.vehicles  # how many there are on all routes together
        if g.rules:
            loads = self.plan.route["loads"].sum(axis=0)
            self._load_rates = set_load_penalties(
                self.state.load_penalties, loads, self.stops, self._mean_reward * self.stops, settings
            )
            self._limits += int(np.isfinite(self.state.load_penalties["limit"]).sum())
        self._penalties: list[float] = []  # the routes' mean, in the middle of the cooling
        if price:
            self.expect_price(price)

    def expect_price(self, price: float) -> None:
        self.parameters["price"] = min(self.parameters["price"], 0.4 * price)
        self.state.penalty[:] = max(price - self.parameters["price"], self.parameters["least_penalty"])

    def insist_on_short_routes(self) -> None:
        """Keep length at its price even where the budget is not used up."""
        self.parameters["least_penalty"] = self.parameters["price"]

    def archive_from(self, value: float) -> None:
        self.parameters["archive_from"] = value

    def cool(self, cooling: Cooling, iterations: float, clock: Clock, record: Record | None = None) -> None:
        """Where the clock would cut it off hot, it cools faster. The `record` hears of its progress."""
        g, parameters, started, seconds = self.graph, self.parameters, clock.elapsed, clock.remaining
        chunk = math.ceil(min(_CHUNK, iterations / _LEAST_CHUNKS))
        progress, surveyed, reported = 0.0, -math.inf, started
        while self.iterations < iterations and not clock.expired and not (record and record.done):
            if self.iterations >= surveyed + max(SURVEY * self.stops, 2 * _CHUNK):
                survey(self.graph, self.plan, self.state)
                g, surveyed = focus(self.graph, self.plan, self.state, self.settings.core), self.iterations
            self._set_parameters(cooling, progress)
            anneal(g, self.plan, self.state, count := int(min(chunk, iterations - self.iterations)))
            self.iterations += count
            progress = max(self.iterations / iterations, (clock.elapsed - started) / seconds)
            if 0.3 < progress < 0.7:
                stops = self.plan.route["stops"] + 1e-9
                self._penalties.append(float(self.state.penalty @ stops / stops.sum()))
            if (
                record
                and clock.elapsed > reported + _REPORT_SECONDS
                and parameters["best_value"] > record.value
            ):
                record.announce(to_routes(g, self.state.best))
                reported = clock.elapsed

    def _set_parameters(self, cooling: Cooling, progress: float) -> None:
        settings, at_once = self.settings, 1 + (self._limits - 1) * cooling.strictness(progress)
        temperature = cooling.temperature(progress)
        self.parameters["temperature"] = self._mean_reward * temperature
        self.parameters["relocation"] = settings.relocation if temperature > SETTLED else 0.0
        self.parameters["fitting"] = settings.fitting ** (1 / at_once)
        if self.graph.rules:
            first, last = settings.load_prices
            self.state.load_penalties["price"] = first + (last - first) * progress**2

    @property
    def load_share(self) -> float:
        """The share that loads have of the penalties, each measured by what it earns."""
        if self.graph.rules is None:
            return 0.0
        for_loads = (np.median(self.state.load_penalties["penalty"], axis=0) / self._load_rates).sum()
        return float(for_loads / (for_loads + np.median(self.state.penalty) / self.rate))

    @property
    def price(self) -> float:
        """What a further unit of length would earn."""
        penalty = float(np.median(self._penalties or self.state.penalty))
        return penalty + min(penalty, float(self.parameters["price"]))

    def best(self) -> Solution:
        """The best solution that fitted, or the last one, trimmed, if that is better."""
        settle(self.graph, self.plan, self.state)
        value, length = float(self.parameters["best_value"]), float(self.parameters["best_length"])
        routes = {r: route for r, route in enumerate(routes_by_vehicle(self.graph, self.state.best)) if route}
        return Solution(value, length, list(routes.values()), self.price, tuple(routes), self.load_share)

    def last(self) -> Solution:
        """Where the run has got to, trimmed."""
        self.parameters["best_value"] = -1.0
        return self.best()

    def archived(self) -> np.ndarray:
        return routes_in(self.state.archive)
