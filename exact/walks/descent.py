"""Stages of falling temperature. Each works out the bound of its prices, and then finds better ones.

The bound has a kink wherever the best walk changes. With a soft best in its place it is smooth, and its
slopes tell of all good walks at once. So L-BFGS needs only dozens of steps.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from exact.walks.first_prices import first_prices
from exact.walks.grid import Grid
from exact.walks.prices import Prices
from exact.walks.table import Table
from top.problem.clock import Clock

#: Temperatures are in usual rewards. A table's sums would leave a float's range below so much of a route's.
HOT, COLD, COOLING, LEAST_OF_ROUTE = 0.07, 0.008, 0.55, 5e-4
EVALUATIONS = 25
#: Once cold, it ends when two stages have gained less than this share of the bound.
TAILING_OFF = 5e-4
#: A table works on the stops of walks within so many temperatures of its best, and on at least so many
#: times those that its vehicles serve.
MARGIN, SPARE_STOPS = 8, 3
#: The last prices are kept this many times as long as the best walks took before. With less than so
#: many times that left, no further stage is prepared.
RESERVE, STAGE_RESERVES = 1.5, 2.0
#: Kinds get tables of their own if the time left is so many of the reserves that those would need.
_APART = 4
#: A load's price is this many times as steep as a stop's.
_LOAD_SCALE = 3.0


class Descent:
    def __init__(self, grid: Grid, clock: Clock, pause: Callable[[], None], mapped: Callable = map) -> None:
        """`mapped` may work on several tables at once."""
        self.grid, self.clock, self.pause, self._mapped, network = grid, clock, pause, mapped, grid.network
        prices, worth = first_prices(network, clock)
        self.prices = Prices(grid, prices, np.zeros(grid.capacities.shape))
        self._served = max(1, int(np.count_nonzero(prices)))
        self._usual = worth / self._served
        self._coldest = max(COLD, LEAST_OF_ROUTE * self._served / network.vehicles)
        self._lowest = np.where(network.required, -worth / network.vehicles, 0.0)
        self._bounds, self._reserve, self._last = [math.inf], 0.0, False

    def run(self) -> Iterator[Prices]:
        for tables, heat in self._stages():
            self.pause()
            gained = self._mapped(partial(self._gained, heat * self._usual, len(tables)), tables)
            self.prices.set_bound(sum(gained))
            self._bounds.append(min(self._bounds[-1], self.prices.bound))
            yield self.prices
            if self._last or not (tables := [table for table in tables if len(table.stops)]):
                return
            self.prices = self._descend(tables, heat * self._usual)

    @property
    def _ending(self) -> bool:
        return self.clock.remaining < self._reserve

    def _stages(self) -> Iterator[tuple[list[Table], float]]:
        """Kinds with the same travel share a table until it is cold, and then only if their rules agree."""
        tables, heat = self._tables(apart=False), HOT
        while heat > self._coldest:
            yield tables, heat
            heat *= COOLING
        apart = self._groups(apart=True)
        if len(apart) > len(tables) and self.clock.remaining > _APART * self._reserve * len(apart) / len(
            tables
        ):
            yield (tables := self._tables(apart=True)), self._coldest / COOLING
        yield tables, self._coldest
        yield tables, self._coldest
        while self._bounds[-3] - self._bounds[-1] > TAILING_OFF * abs(self._bounds[-1]):
            yield tables, self._coldest

    def _groups(self, apart: bool) -> list[list[int]]:
        groups = defaultdict(list)
        for number, kind in enumerate(self.grid.network.kinds):
            vehicle = kind.vehicle
            rules = vehicle.capacity, vehicle.max_stops, vehicle.further_terms
            groups[kind.travel, vehicle.departs, rules if apart else None].append(number)
        return list(groups.values())

    def _tables(self, apart: bool) -> list[Table]:
        return [Table(self.grid, kinds, self.clock) for kinds in self._groups(apart)]

    def _gained(self, temperature: float, tables: int, table: Table) -> float:
        """By the vehicles of one of so many `tables`. If a further stage has time, it is prepared as well."""
        (gains, bonuses), started = self.prices.gains(table), time.perf_counter()
        best = np.maximum(0.0, table.best(from_start := table.from_start(gains)) + bonuses)
        self._reserve = RESERVE * tables * (time.perf_counter() - started)
        self._last = self._last or self.clock.remaining < STAGE_RESERVES * self._reserve
        if not self._last:
            least = SPARE_STOPS * self._served * table.counts.sum() // self.grid.network.vehicles + 1
            table.choose_arcs(gains, from_start, best - bonuses, MARGIN * temperature, least)
            table.decay_rate = table.decay_rate or best.max() / self.grid.width
        return float(table.counts @ best)

    def _descend(self, tables: list[Table], temperature: float) -> Prices:
        """A point has the stops' prices and then each table's for its loads, scaled to equal effect."""
        from scipy.optimize import Bounds, minimize

        grid, size = self.grid, len(self.prices.stops)
        capacities = np.array([grid.capacities[table.kinds].mean(axis=0) for table in tables])
        units = _LOAD_SCALE * temperature / np.where(capacities > 0, capacities, 1.0)

        def prices_at(point: np.ndarray) -> Prices:
            loads = self.prices.loads.copy()
            for table, own in zip(tables, units * point[size:].reshape(units.shape), strict=True):
                loads[table.kinds] = own
            return Prices(grid, temperature * point[:size], loads)

        def in_temperatures(point: np.ndarray) -> tuple[float, np.ndarray]:
            bound, of_stops, of_loads = self._soft_bound(prices_at(point), tables, temperature)
            slopes = np.append(of_stops, units * of_loads / temperature)
            return (
                (bound / temperature, slopes) if np.isfinite(bound + slopes.sum()) else (math.inf, 0 * point)
            )

        def stop_if_ending(_: np.ndarray) -> None:
            if self._ending:
                raise StopIteration

        loads = self.prices.loads[[table.kinds[0] for table in tables]] / units
        start = np.append(self.prices.stops / temperature, loads)
        lowest = np.append(self._lowest / temperature, 0 * loads)
        options = {"bounds": Bounds(lowest), "callback": stop_if_ending, "options": {"maxfun": EVALUATIONS}}
        with np.errstate(all="ignore"):
            found = minimize(in_temperatures, start, jac=True, method="L-BFGS-B", **options).x
        return prices_at(np.maximum(found if np.isfinite(found).all() else start, lowest))

    def _soft_bound(
        self, prices: Prices, tables: list[Table], temperature: float
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """With its slopes: for each stop's price, and by table for each load's."""

        def soft_best(table: Table) -> tuple[float, np.ndarray, np.ndarray]:
            self.clock.check()
            with np.errstate(all="ignore"):
                return table.soft_best(*prices.gains(table), temperature)

        self.pause()
        grid, bound, visits, spare = self.grid, prices.stops.sum(), np.zeros(self.grid.size), []
        for table, (gained, own, routes) in zip(tables, self._mapped(soft_best, tables), strict=True):
            bound += gained
            visits[table.stops] += own
            spare.append(routes @ grid.capacities[table.kinds] - grid.amounts[:, table.stops] @ own)
        return bound, 1 - np.bincount(grid.leaders, visits, len(prices.stops)), np.array(spare)
