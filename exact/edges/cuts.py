"""Cuts over edges and visits, all in one form, so that each has a coefficient for every edge."""

from __future__ import annotations

from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exact.edges.graph import EdgeGraph
from top.problem.jit import entry

MAX_TEETH = 15


class Family(IntEnum):
    """Why a cut is valid. A proof names it so. The last two have a code for each of the network's loads."""

    SUBTOUR, END, EDGE, BLOSSOM, ENTERED, SELDOM, BUDGET, GROUP, LOAD, FLEET = range(10)

    def of_load(self, number: int) -> int:
        return self + 2 * number


def decoded(code: int) -> tuple[Family, int | None]:
    """The family, and the number of its load."""
    if code < Family.LOAD:
        return Family(code), None
    number, offset = divmod(code - Family.LOAD, 2)
    return Family(Family.LOAD + offset), number


_BUDGET, _SELDOM = Family.BUDGET.value, Family.SELDOM.value


class Cuts(NamedTuple):
    """Row k says: `sign` x(edges across `inside`) - 2 x(`teeth`) + `visits` . y >= `least`.

    x counts how often an edge is driven and y whether a stop is visited. y(0) is the number of routes.

    A `timed` cut says instead that each stretch of a route inside the set, with the shortest ways to and from
    it, is within the budget. A stretch has two edges across the set, and each brings half a budget.
    """

    inside: np.ndarray
    visits: np.ndarray
    teeth: np.ndarray  # edges, padded with -1
    least: np.ndarray
    family: np.ndarray

    @staticmethod
    def across(family: int, inside: np.ndarray, least: float = 0.0) -> Cuts:
        """A cut for each row of `inside`, with no other terms yet."""
        count = len(inside)
        return Cuts(
            inside=np.ascontiguousarray(inside),
            visits=np.zeros(inside.shape, np.int8),
            teeth=np.full((count, MAX_TEETH), -1, np.int32),
            least=np.full(count, least),
            family=np.full(count, family, np.int8),
        )

    @staticmethod
    @lru_cache(maxsize=8)
    def none(size: int) -> Cuts:
        return Cuts.across(Family.SUBTOUR, np.zeros((0, size), bool))

    @property
    def size(self) -> int:
        return len(self.least)

    @property
    def timed(self) -> np.ndarray:
        return self.family == _BUDGET

    @property
    def sign(self) -> np.ndarray:
        return np.where(self.family == _SELDOM, -1.0, 1.0)

    def select(self, rows: np.ndarray) -> Cuts:
        return Cuts(*(field[rows] for field in self))

    def joined(self, *others: Cuts) -> Cuts:
        parts = [cuts for cuts in (self, *others) if cuts.size] or [self]
        return Cuts(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]

    def on_edges(self, graph: EdgeGraph, edges: np.ndarray) -> np.ndarray:
        """The coefficients: a row for each cut, and a column for each of these edges."""
        matrix = np.empty((self.size, len(edges)))
        _fill(self.inside, self.teeth, self.family, edges.astype(np.int64), graph.layout, matrix)
        return matrix

    def teeth_among(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each tooth that is one of `edges`, which are in rising order: its cut, and its place."""
        rows, slots = np.nonzero(self.teeth >= 0)
        if not len(rows) or not len(edges):
            return rows[:0], rows[:0]
        teeth = self.teeth[rows, slots]
        places = np.minimum(np.searchsorted(edges, teeth), len(edges) - 1)
        present = edges[places] == teeth
        return rows[present], places[present]


@entry
def _fill(
    inside: np.ndarray,
    teeth: np.ndarray,
    family: np.ndarray,
    edges: np.ndarray,
    layout: tuple,
    matrix: np.ndarray,
) -> None:
    tails, heads, lengths, before, after = layout
    for k, edge in enumerate(edges):
        i, j = tails[edge], heads[edge]
        entering, leaving = 0.5 - before[i], 0.5 - after[j]
        for row in range(len(inside)):
            tail_in, head_in = inside[row, i], inside[row, j]
            if family[row] == _BUDGET:
                crossing = (head_in > tail_in) * entering + (tail_in > head_in) * leaving
                matrix[row, k] = crossing - (tail_in | head_in) * lengths[edge]
            else:
                matrix[row, k] = (tail_in != head_in) * (-1.0 if family[row] == _SELDOM else 1.0)
            for tooth in teeth[row]:
                if tooth < 0:
                    break
                matrix[row, k] -= 2 * (tooth == edge)
