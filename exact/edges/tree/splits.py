"""Ways to split a subproblem in two. Each limits a count to at most `below`, or to more than that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from exact.edges.cuts import Cuts, Family
from exact.edges.domain import Domain
from exact.edges.lp.relaxation import Relaxation


@dataclass(frozen=True)
class VisitSplit:
    """Counts the visits to a node."""

    node: int
    below: int
    name = "visit branching"

    def sides(self, domain: Domain) -> tuple[Domain, Domain]:
        least, most = domain.least_visits.copy(), domain.most_visits.copy()
        most[self.node] = min(most[self.node], self.below)
        least[self.node] = max(least[self.node], self.below + 1)
        return domain._replace(most_visits=most), domain._replace(least_visits=least)

    def count_in(self, lp: Relaxation) -> np.ndarray:
        """The count as a row over the LP's columns."""
        return np.arange(lp.graph.size + len(lp.edges)) == self.node


@dataclass(frozen=True)
class EdgeSplit:
    """Counts the uses of an edge."""

    edge: int
    below: int
    name = "edge branching"

    def sides(self, domain: Domain) -> tuple[Domain, Domain]:
        least, most, place = domain.least_uses.copy(), domain.most_uses.copy(), domain.edges == self.edge
        most[place], least[place] = most[place].clip(max=self.below), least[place].clip(min=self.below + 1)
        return domain._replace(most_uses=most), domain._replace(least_uses=least)

    def count_in(self, lp: Relaxation) -> np.ndarray:
        return np.append(np.zeros(lp.graph.size, bool), lp.edges == self.edge)


@dataclass(frozen=True)
class EntrySplit:
    """Counts how often routes enter a set of stops: half the uses of the edges across it.

    The LP would dodge a split on one stop by way of its neighbours, but this decides on a region: whether it
    is served, or by how many routes. A region that is entered once then has one budget, by its timed cut.
    """

    stops: np.ndarray
    below: int
    name = "region branching"

    def sides(self, domain: Domain) -> tuple[Domain, Domain]:
        if not self.below:
            skipped = domain._replace(most_visits=np.where(self.stops, 0.0, domain.most_visits))
            return skipped, domain._replace(entered=(*domain.entered, self.stops))
        fewer = Cuts.across(Family.SELDOM, self.stops[None], -2.0 * self.below)
        more = Cuts.across(Family.ENTERED, self.stops[None], 2.0 * self.below + 2)
        earlier = domain.borders or Cuts.none(len(self.stops))
        return domain._replace(borders=earlier.joined(fewer)), domain._replace(borders=earlier.joined(more))

    def count_in(self, lp: Relaxation) -> np.ndarray:
        across = self.stops[lp.graph.tails[lp.edges]] != self.stops[lp.graph.heads[lp.edges]]
        return np.append(np.zeros(lp.graph.size), across / 2)


Split = VisitSplit | EdgeSplit | EntrySplit
