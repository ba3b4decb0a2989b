"""Cuts over edges and visits, all in one form, so that each has a coefficient for every edge."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from exact.edges.graph import EdgeGraph

MAX_TEETH = 15


class Family(IntEnum):
    """Why a cut is valid. A proof names it so, with the load after the underscore."""

    SUBTOUR, END, EDGE, BLOSSOM, ENTERED, SELDOM, BUDGET = range(7)
    LOAD_CAPACITY, LOAD_MAX_STOPS, FLEET_CAPACITY, FLEET_MAX_STOPS = range(7, 11)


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
    def across(family: Family, inside: np.ndarray, least: float = 0.0) -> Cuts:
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
    def none(size: int) -> Cuts:
        return Cuts.across(Family.SUBTOUR, np.zeros((0, size), bool))

    @property
    def size(self) -> int:
        return len(self.least)

    @property
    def timed(self) -> np.ndarray:
        return self.family == Family.BUDGET.value

    @property
    def sign(self) -> np.ndarray:
        return np.where(self.family == Family.SELDOM.value, -1.0, 1.0)

    def select(self, rows: np.ndarray) -> Cuts:
        return Cuts(*(field[rows] for field in self))

    def joined(self, *others: Cuts) -> Cuts:
        return Cuts(*map(np.concatenate, zip(self, *others, strict=True)))

    def on_edges(self, graph: EdgeGraph, edges: np.ndarray) -> np.ndarray:
        """The coefficients: a row for each cut, and a column for each of these edges."""
        tails, heads = graph.tails[edges], graph.heads[edges]
        tail_in, head_in = self.inside[:, tails], self.inside[:, heads]
        matrix = (tail_in != head_in) * self.sign[:, None]
        if self.timed.any():
            tail_in, head_in = tail_in[self.timed], head_in[self.timed]
            matrix[self.timed] = (
                (head_in > tail_in) * (0.5 - graph.before[tails])
                + (tail_in > head_in) * (0.5 - graph.after[heads])
                - (tail_in | head_in) * graph.lengths[edges]
            )
        rows, places = self.teeth_among(edges)
        matrix[rows, places] -= 2
        return matrix

    def teeth_among(self, edges: np.ndarray, ordered: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """For each tooth that is one of `edges`: its cut, and its place among them."""
        rows, slots = np.nonzero(self.teeth >= 0)
        if not len(rows) or not len(edges):
            return rows[:0], rows[:0]
        teeth, order = self.teeth[rows, slots], None if ordered else np.argsort(edges)
        places = np.minimum(np.searchsorted(edges, teeth, sorter=order), len(edges) - 1)
        places = places if order is None else order[places]
        present = edges[places] == teeth
        return rows[present], places[present]
