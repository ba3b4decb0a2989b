"""Which cuts are looked for in a round."""

from __future__ import annotations

import numpy as np

from exact.edges.cuts import Cuts
from exact.edges.domain import Domain
from exact.edges.separation.blossoms import blossom_cuts
from exact.edges.separation.budgets import budget_cuts
from exact.edges.separation.conflicts import conflict_cuts, group_cuts, group_entry_cuts
from exact.edges.separation.loads import load_cuts
from exact.edges.separation.subtours import edge_cuts, end_cuts, entry_cuts, reward_cuts, subtour_cuts
from exact.edges.separation.support import VIOLATION, Support

#: The weight of the latest solution in the running mean.
LATEST = 0.15
#: The mean is used from this round on: soon where the gap is above `WIDE_GAP`, as it is where the LP dodges.
EARLY_MEAN, LATE_MEAN, WIDE_GAP = 2, 6, 0.02
#: The mean's cuts replace the latest solution's if they are so many.
ENOUGH = 5


class Separator:
    """For one node.

    An LP dodges subtour cuts round after round, by going between the same places in other ways. A cut that
    the mean of its solutions violates too stops many of those ways at once (Ben-Ameur and Neto, 2007).
    """

    def __init__(self, seed: int, gap: float, used: set[str]) -> None:
        """`gap` is the node's, as a share of its bound."""
        self.rng, self.used = np.random.default_rng(seed), used
        self._mean: Support | None = None
        self._rounds, self._first_mean = 0, EARLY_MEAN if gap > WIDE_GAP else LATE_MEAN

    def separate(self, support: Support, domain: Domain, needed: float, extras: bool, blossoms: bool) -> Cuts:
        """If a whole solution violates no cut, it consists of routes that fit, or nearly so."""
        self._rounds += 1
        self._mean = self._mean.towards(support, LATEST) if self._mean else support
        found = self._of_mean(support) if self._rounds >= self._first_mean else {}
        if sum(cuts.size for cuts in found.values()) < ENOUGH:
            found["subtour cuts"] = subtour_cuts(support, self.rng)
        found |= {"edge cuts": edge_cuts(support), "end cuts": end_cuts(support)}
        if domain.entered:
            found["entry cuts"] = entry_cuts(support, domain.entered)
        if domain.borders:
            found["borders"] = _violated(domain.borders, support)
        if support.graph.vehicles > 1:
            found["budget cuts"] = budget_cuts(support)
        if support.graph.network.loads:
            found["load cuts"] = load_cuts(support)
        if support.graph.network.grouped:
            found["group cuts"] = group_cuts(support).joined(group_entry_cuts(support))
        if extras:
            found["reward cuts"] = reward_cuts(support, needed)
            found["conflict cuts"] = conflict_cuts(support, self.rng)
        if extras and blossoms:
            found["blossom cuts"] = blossom_cuts(support)
        self.used.update(name for name, cuts in found.items() if cuts.size)
        return Cuts.none(support.graph.size).joined(*found.values())

    def _of_mean(self, support: Support) -> dict[str, Cuts]:
        assert self._mean
        cuts = subtour_cuts(self._mean, self.rng)
        if support.graph.vehicles > 1:
            cuts = cuts.joined(budget_cuts(self._mean))
        return {"cuts of the mean": _violated(cuts, support)}


def _violated(cuts: Cuts, support: Support) -> Cuts:
    return cuts.select(support.violations(cuts) > VIOLATION)
