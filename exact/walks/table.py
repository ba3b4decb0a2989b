"""The walks of vehicles with the same travel: the best one over all legs, and a soft best over some."""

from __future__ import annotations

import threading
from collections.abc import Sequence

import numpy as np

from exact.walks.grid import Grid
from exact.walks.kernels import Arcs, Side, choose_tails, count_visits, fill_best, fill_sums
from exact.walks.lanes import LANES
from top.problem.clock import Clock

#: The soft best has each stop's best arcs in and out, and its shortest: so many of each, in each stage.
CHOICES = 8
#: Sums beyond this, or its inverse, are too near the ends of a float's range.
_RANGE, _TRIES = 1e140, 12

Filled = tuple[np.ndarray, np.ndarray]  # the best walks by stop and tick, and by cluster and tick


class Table:
    """A walk may visit a stop again and again, and whenever one of the kinds may."""

    def __init__(self, grid: Grid, kinds: Sequence[int], clock: Clock) -> None:
        clock.check()
        own = [grid.network.kinds[kind] for kind in kinds]
        self.grid, self.kinds, self.clock, self.travel = grid, list(kinds), clock, own[0].travel
        self.counts = np.array([kind.count for kind in own])
        self.outward, self.homeward = (grid.down(legs[grid.nodes]) for legs in self.travel.straight_ways())
        self.leaves = LANES + int(grid.down(min(kind.ready[0] for kind in own)))
        self.deadlines = LANES + np.array([grid.last_tick(kind) for kind in own])
        allowed = np.pad(np.any([grid.allowed(kind) for kind in own], axis=0), ((0, 0), (LANES, 0)))
        self._allowed = [
            np.packbits(each, axis=1, bitorder="little") for each in (allowed, _reversed(allowed))
        ]
        self._legs = grid.legs(self.travel)
        self.stops, self._keys = np.zeros((2, 0), int)  # of the soft best, and of the arcs chosen so far
        self.decay_rate = 0.0  # of reward for each tick

    def from_start(self, gains: np.ndarray) -> Filled:
        return self._fill(False, gains, np.where(np.arange(self.grid.width) < self.leaves, -np.inf, 0.0))

    def best(self, from_start: Filled) -> np.ndarray:
        """For each kind, no route gains more. It is minus infinity if there is none."""
        return self._at_ends(from_start[0], self.homeward).max(axis=1)

    def _fill(self, backward: bool, gains: np.ndarray, depot: np.ndarray) -> Filled:
        grid, legs = self.grid, self._legs[backward]
        table, tops = (np.full((rows, grid.width), -np.inf) for rows in legs.from_cluster.shape)
        side = Side(self._allowed[backward], self.homeward if backward else self.outward, depot)
        fill_best(side, legs, gains, table, tops, self.clock.flag)
        self.clock.check()  # a table that was left unfinished bounds nothing
        return table, tops

    def _at_ends(self, table: np.ndarray, homeward: np.ndarray) -> np.ndarray:
        """By kind and stop: the last cell from which the end is reached in time."""
        return table[np.arange(len(table)), np.maximum(0, self.deadlines[:, None] - homeward)]

    def _ticks_left(self) -> np.ndarray:
        """By kind and backward tick: those until its deadline."""
        return np.arange(self.grid.width) - (self.grid.width + LANES - 1 - self.deadlines[:, None])

    def choose_arcs(
        self, gains: np.ndarray, from_start: Filled, standards: np.ndarray, margin: float, least: int
    ) -> None:
        """For the `least` best stops, and those within `margin` of a kind's standard.

        Those that were chosen before stay. Else their prices would fall, and the best walks go back to them.
        """
        size, (forward, forward_tops) = self.grid.size, from_start
        depot = np.where(self._ticks_left() >= 0, -standards[:, None], -np.inf).max(axis=0)
        depot[:LANES] = -np.inf
        backward, backward_tops = self._fill(True, gains, depot)
        allowed = np.unpackbits(self._allowed[0], axis=1, bitorder="little").view(bool)
        through = np.where(allowed, forward + _reversed(backward), -np.inf) - gains[:, None]
        values = through.max(axis=1)
        bar = min(-margin, np.sort(values)[-min(least, size)])
        stops = np.flatnonzero((values >= bar) & np.isfinite(values))
        if not len(stops):
            return
        useless = ~allowed[stops] | (through[stops] < values[stops, None] - margin)
        onward = np.where(useless, -np.inf, _reversed(backward[stops]))
        tails = self._choose(False, forward, forward_tops, stops, onward)
        before = _reversed(np.where(useless, -np.inf, forward[stops]))
        heads = self._choose(True, backward, backward_tops, stops, before)
        keys = np.append(
            (tails * size + stops[:, None])[tails >= 0], (stops[:, None] * size + heads)[heads >= 0]
        )
        stops, self._keys = np.union1d(self.stops, stops), np.union1d(self._keys, keys)
        self._work_on(stops, *np.divmod(np.union1d(self._keys, self._nearest_arcs(stops)), size))

    def _choose(
        self, backward: bool, table: np.ndarray, tops: np.ndarray, stops: np.ndarray, onward: np.ndarray
    ) -> np.ndarray:
        chosen, scratch = (
            np.full((len(stops), CHOICES), -1),
            (np.zeros(self.grid.width, int), np.zeros(CHOICES)),
        )
        onward[:, :LANES] = -np.inf
        choose_tails(self._legs[backward], table, tops, stops, onward, scratch, chosen)
        self.clock.check()
        return chosen

    def _nearest_arcs(self, stops: np.ndarray) -> np.ndarray:
        """While the prices are poor, the best walks all lead to the one place where they are too low."""
        legs = self._legs[0].into[stops].take(stops, axis=1)
        tails = stops[np.argpartition(legs, min(CHOICES, len(stops) - 1), axis=1)[:, :CHOICES]]
        return tails * self.grid.size + stops[:, None]

    def _work_on(self, stops: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> None:
        rows = np.full(self.grid.size, -1)
        rows[stops] = np.arange(len(stops))
        kept = (rows[tails] >= 0) & (rows[heads] >= 0)
        ticks = self._legs[0].into[heads[kept], tails[kept]].astype(np.int32)
        self.stops, self._arcs = stops, []
        for tail, head in ((rows[tails[kept]], rows[heads[kept]]), (rows[heads[kept]], rows[tails[kept]])):
            order = np.lexsort((ticks, head))
            offsets = (tail * self.grid.width - ticks)[order].astype(np.int32)
            self._arcs.append(
                Arcs(np.searchsorted(head[order], np.arange(len(stops) + 1)), ticks[order], offsets)
            )

    def soft_best(
        self, gains: np.ndarray, bonuses: np.ndarray, temperature: float
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """What the vehicles gain if each walk, or none, is as likely as the exponential of its gain.

        Then the expected visits to each of `stops`, and the expected routes of each kind. The decay cancels
        out: it only keeps the sums within a float's range.
        """
        stops, width = self.stops, self.grid.width
        table, forward, backward = _buffers(len(stops), width)
        factors, homeward, ticks = (
            np.exp(gains[stops] / temperature),
            self.homeward[stops],
            np.arange(width + 1),
        )
        for _ in range(_TRIES):
            decays = np.exp(-(rate := self.decay_rate / temperature) * ticks)
            depot = np.where(ticks < self.leaves, 0.0, decays[ticks - self.leaves])
            side = Side(self._allowed[0][stops], self.outward[stops], depot)
            fill_sums(side, self._arcs[0], factors, decays, forward, table)
            sums = self._at_ends(table, homeward) @ decays[homeward]
            logarithm = np.log(np.clip(np.nan_to_num(sums.max(), nan=np.inf), 1 / _RANGE, _RANGE))
            self.decay_rate += temperature * logarithm / width
            if 1 / _RANGE < sums.max() < _RANGE:
                break
        values = np.log(sums) + rate * (self.deadlines - self.leaves) + bonuses / temperature
        routes = self.counts * np.exp(values - (soft := np.logaddexp(0.0, values)))
        left, shares = self._ticks_left(), np.divide(routes, sums, out=np.zeros(len(sums)), where=sums > 0)
        depot = shares @ np.where(left < 0, 0.0, decays[np.clip(left, 0, width)])
        depot[:LANES] = 0.0
        fill_sums(
            Side(self._allowed[1][stops], homeward, depot), self._arcs[1], factors, decays, backward, table
        )
        count_visits(side.allowed, forward, backward, visits := np.empty(len(stops)))
        return temperature * float(self.counts @ soft), visits * factors, routes


_own = threading.local()


def _buffers(rows: int, width: int) -> np.ndarray:
    """Three tables. A thread uses the same memory for all, which then stays in the cache."""
    if len(getattr(_own, "cells", ())) < 3 * rows * width:
        _own.cells = np.empty(3 * rows * width)
    return _own.cells[: 3 * rows * width].reshape(3, rows, width)


def _reversed(table: np.ndarray) -> np.ndarray:
    """With time running the other way. The first step stays where it is."""
    return np.concatenate([table[:, :LANES], table[:, : LANES - 1 : -1]], axis=1)
