"""The rows of the master, and the dual values that bound a subproblem."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from top.problem.travel import ROUNDING

#: A label keeps its cut states, and the stops it remembers, in one 64-bit word each.
MAX_CUTS = 62
MAX_MEMORY = 62

Edge = tuple[int, int]


@dataclass(frozen=True)
class Pair:
    """Two stops, as a split asks whether they share a route."""

    stops: tuple[int, int]


@dataclass(frozen=True)
class Region:
    """A route counts once each time that it enters these stops."""

    stops: frozenset[int]


@dataclass(frozen=True)
class Tally:
    """A route counts the weight of each node that it visits. None is negative, and the depots have none."""

    weights: tuple[int, ...]


@dataclass(frozen=True)
class Count:
    """A split that asks whether all routes together count more than `below`."""

    of: Region | Tally
    below: int

    def side(self, more: bool) -> Limit:
        return Limit(self.of, 1, self.below + 1) if more else Limit(self.of, -1, -self.below)


Split = int | Edge | Pair | Count


class Limit(NamedTuple):
    """One side of such a split: `sign` times what the routes count is at least `least`."""

    of: Region | Tally
    sign: int
    least: int


class Cut(NamedTuple):
    """A limited-memory subset-row cut (Pecin et al., 2017) on three stops, or on all those of three groups.

    A route counts once for every second visit to `stops`, forgetting an odd visit when it leaves `memory`.
    Two routes that both count would share a stop, so in a solution the counts sum to at most 1.
    """

    stops: tuple[int, ...]
    memory: frozenset[int]


class Border(NamedTuple):
    """Routes enter the set `stops` at least once for each visit to a target.

    Its price falls on the arcs across the set, so labels need no state for it.
    """

    stops: frozenset[int]
    targets: tuple[int, ...]


def membership(borders: Collection[Border], size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each border and node: whether the node is inside, and whether it is a target."""
    inside, targeted = np.zeros((2, len(borders), size), bool)
    for row, border in enumerate(borders):
        inside[row], targeted[row, list(border.targets)] = mask(border.stops, size), True
    return inside, targeted


@lru_cache(maxsize=4096)
def mask(stops: frozenset[int] | tuple[int, ...], size: int) -> np.ndarray:
    return np.bincount(list(stops), minlength=size) > 0


@dataclass(frozen=True)
class Duals:
    """Prices on the rows of the master, but for the fleet's.

    `constant` plus each vehicle's best reduced profit of any route, if that is positive, bounds the
    subproblem. That needs only the right signs, not an optimal or even a solved LP.
    """

    stops: np.ndarray  # a group's price stands at its leader
    edges: dict[Edge, float] = field(default_factory=dict)
    cuts: dict[Cut, float] = field(default_factory=dict)
    borders: dict[Border, float] = field(default_factory=dict)
    limits: dict[Limit, float] = field(default_factory=dict)

    @cached_property
    def constant(self) -> float:
        """The prices times their right-hand sides, and an allowance for the rounding of each sum they enter.

        A border's right-hand side is 0, a limit's its `least`, and the others' 1.
        The master's slacks can drive prices far above the rewards, and their rounding errors with them.
        """
        of_limits = [row.least * price for row, price in self.limits.items()]
        prices = np.concatenate([self.stops, [*self.edges.values(), *self.cuts.values(), *of_limits]])
        on_arcs = -sum(self.borders.values()) - sum(self.limits.values())
        return float(prices.sum() + ROUNDING * (np.abs(prices).sum() + 2 * on_arcs + self.on_tallies))

    @property
    def on_tallies(self) -> float:
        """The most that visits to all stops can pay or earn in tallies."""
        return sum(np.abs(fees).sum() for fees in self._tally_fees())

    def _tally_fees(self) -> Iterator[np.ndarray]:
        for row, price in self.limits.items():
            if isinstance(row.of, Tally):
                yield row.sign * price * np.array(row.of.weights)

    def fees(self, leaders: np.ndarray) -> np.ndarray:
        """What a visit to each node pays: the price of its group, and those of tallies."""
        return self.stops[leaders] + sum(self._tally_fees())

    @cached_property
    def bonuses(self) -> np.ndarray:
        """What each arc earns from the prices of edges, borders and regions. It is the same both ways."""
        size = len(self.stops)
        inside, targeted = membership(self.borders, size)
        halves = -np.array(list(self.borders.values())) / 2
        leaving = (inside.T * halves) @ ~inside - halves @ targeted
        for edge, price in self.edges.items():
            leaving[edge] -= price
        for row, price in self.limits.items():
            if isinstance(row.of, Region):
                region = mask(row.of.stops, size)
                leaving[np.ix_(region, ~region)] -= row.sign * price / 2
        return leaving + leaving.T

    def towards(self, other: Duals, share: float) -> Duals:
        """Move by `share` of the way to `other`."""

        def mix(ours: dict, theirs: dict) -> dict:
            mixed = {
                key: (1 - share) * ours.get(key, 0) + share * theirs.get(key, 0) for key in ours | theirs
            }
            return {key: value for key, value in mixed.items() if value}

        stops, edges = (1 - share) * self.stops + share * other.stops, mix(self.edges, other.edges)
        cuts, borders = mix(self.cuts, other.cuts), mix(self.borders, other.borders)
        return Duals(stops, edges, cuts, borders, mix(self.limits, other.limits))
