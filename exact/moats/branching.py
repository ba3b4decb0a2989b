"""Splits on how often routes leave a set, since the LP may serve half of a town for half the way there."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from exact.board import Board
from exact.evidence.journal import Entry, Split, Tables
from exact.moats.ascent import Ascent
from exact.moats.sets import AT_LEAST, AT_MOST
from exact.moats.weights import Weights

#: Exits nearer than the first to a whole number may only not have converged, so they are a last resort.
FRACTIONS = (0.15, 0.02)
#: After so many steps, it ends once the later half of them has closed less than this share of the gap.
LEAST_STEPS, TAILING_OFF = 10, 0.06
#: The members of all cases' sets. A proof with more would be too large to check.
MOST_MEMBERS = 5_000_000


@dataclass
class Exits(Split):
    """Routes leave these nodes at most `count` times in the first case, and more often in the second."""

    nodes: np.ndarray
    count: int

    def written(self, tables: Tables) -> dict[str, Any]:
        return {"on": "exits", "stops": tables.named(self.nodes), "count": self.count}


@dataclass
class _Case:
    ascent: Ascent
    best: Weights  # its own, or those of a case that it is part of
    entry: Entry | None

    def __lt__(self, other: _Case) -> bool:
        return self.best.bound > other.best.bound

    def take(self, weights: Weights) -> None:
        if weights.bound < self.best.bound:
            self.best = weights
        if self.entry:
            self.entry.bound_by(self.best.bound, self.best)


class Branching:
    """Every solution is in one of its cases, so the highest of their bounds holds for all."""

    def __init__(self, board: Board, ascent: Ascent, best: Weights, root: Entry | None) -> None:
        self.board, self._cases, self._bounds = board, [_Case(ascent, best, root)], [best.bound]
        self._most_members = min(MOST_MEMBERS, ascent.most_members)

    def run(self) -> Iterator[float]:
        """The bound after each step, which works on the case that has it."""
        while self._pays() and self._has_room():
            for case in self._parts(heapq.heappop(self._cases)):
                for weights in case.ascent.run_again():
                    case.take(weights)
                    if case.best.bound < self.board.needed:
                        break
                heapq.heappush(self._cases, case)
            self._bounds.append(self._cases[0].best.bound)
            yield self._bounds[-1]

    def _pays(self) -> bool:
        gap, steps = self._bounds[-1] - self.board.needed, len(self._bounds) - 1
        gained = self._bounds[steps // 2] - self._bounds[-1]
        return gap >= 0 and (steps < LEAST_STEPS or gained > TAILING_OFF * gap)

    def _has_room(self) -> bool:
        members = sum(len(case.best.sets.members) + 2 * case.best.sites.size for case in self._cases)
        return members * (1 + 1 / len(self._cases)) < self._most_members

    def _parts(self, case: _Case) -> list[_Case]:
        """Its two halves or, with nothing to split on, itself for further stages."""
        if (chosen := _most_fractional(case.ascent)) is None:
            return [case]
        (members, count), ascent = chosen, case.ascent
        halves = ascent.limited(members, AT_MOST, count), ascent.limited(members, AT_LEAST, count + 1)
        entries = case.entry.divide(Exits(ascent.sites.nodes[members], count)) if case.entry else (None, None)
        parts = [_Case(half, case.best, entry) for half, entry in zip(halves, entries, strict=True)]
        for part in parts:
            part.take(case.best)
        return parts


def _most_fractional(ascent: Ascent) -> tuple[np.ndarray, int] | None:
    """A set's members and its exits, rounded down. One counts for more if it is rich, and dear to leave."""
    sets, (exits, travel) = ascent.sets, np.nan_to_num(ascent.exits)
    if not (known := len(exits)):  # the sets that were found last have no flows yet
        return None
    fractions = np.abs(exits - np.rint(exits))
    widths = np.minimum(sets.prices[:known], travel / np.maximum(exits, FRACTIONS[-1]))
    served = np.add.reduceat((ascent.sites.rewards * ascent.shares)[sets.members], sets.first[:-1])[:known]
    eligible = ~sets.of_splits[:known] & (exits < ascent.sites.size)
    scores = np.where(eligible, np.nan_to_num(fractions * widths * np.sqrt(served)), 0.0)
    for least in FRACTIONS:
        best = np.where(fractions > least, scores, 0.0).argmax()
        if fractions[best] > least and scores[best] > 0:
            return sets.members[sets.first[best] : sets.first[best + 1]], int(exits[best])
    return None
