"""Splits on how often routes leave a set, since the LP may serve half of a town for half the way there."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from exact.board import Board
from exact.evidence.journal import Entry, Split, Tables
from exact.moats.ascent import Ascent
from exact.moats.bound import Moats
from exact.moats.sets import AT_LEAST, AT_MOST
from exact.moats.sites import Sites
from exact.moats.team import Team

#: Exits nearer than the first to a whole number may only not have converged, so they are a last resort.
FRACTIONS = (0.15, 0.02)
#: After so many steps, it ends once the later half of them has closed less than this share of the gap.
LEAST_STEPS, TAILING_OFF = 10, 0.06
#: The members of all cases' sets. A proof with more would be too large to check.
MOST_MEMBERS = 5_000_000


@dataclass
class Exits(Split):
    """A team's routes leave these sites at most `count` times in the first case, and more in the second."""

    sites: Sites
    members: np.ndarray
    count: int

    def written(self, tables: Tables) -> dict[str, Any]:
        stops = tables.named(self.sites.nodes[self.members])
        split = {"on": "exits", "stops": stops, "count": self.count}
        if self.sites.kind is None:
            return split
        numbers = tables.by_terms(list(range(len(tables.network.kinds))), None)
        return split | {"by": numbers.index(self.sites.kind)}


class _Candidate(NamedTuple):
    rank: tuple[float, float]  # the least fraction that it passes, and its score
    team: int
    members: np.ndarray
    exits: int  # rounded down


@dataclass
class _Case:
    ascent: Ascent
    best: Moats  # its own, or those of a case that it is part of
    entry: Entry | None

    def __lt__(self, other: _Case) -> bool:
        return self.best.bound > other.best.bound

    def take(self, moats: Moats) -> None:
        if moats.bound < self.best.bound:
            self.best = moats
        if self.entry:
            self.entry.bound_by(self.best.bound, self.best)


class Branching:
    """Every solution is in one of its cases, so the highest of their bounds holds for all."""

    def __init__(self, board: Board, ascent: Ascent, best: Moats, root: Entry | None) -> None:
        self.board, self._cases, self._bounds = board, [_Case(ascent, best, root)], [best.bound]
        self._most_members = min(MOST_MEMBERS, ascent.most_members)

    def run(self) -> Iterator[float]:
        """The bound after each step, which works on the case that has it."""
        while self._pays() and self._has_room():
            for case in self._parts(heapq.heappop(self._cases)):
                for moats in case.ascent.run_again():
                    case.take(moats)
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
        members = sum(case.best.numbers for case in self._cases)
        return members * (1 + 1 / len(self._cases)) < self._most_members

    def _parts(self, case: _Case) -> list[_Case]:
        """Its two halves or, with nothing to split on, itself for further stages."""
        ascent = case.ascent
        candidates = [each for number, team in enumerate(ascent.teams) for each in _candidates(team, number)]
        if not candidates:
            return [case]
        _, team, members, count = max(candidates, key=lambda each: each.rank)
        halves = (
            ascent.limited(team, members, AT_MOST, count),
            ascent.limited(team, members, AT_LEAST, count + 1),
        )
        split = Exits(ascent.teams[team].sites, members, count)
        entries = case.entry.divide(split) if case.entry else (None, None)
        parts = [_Case(half, case.best, entry) for half, entry in zip(halves, entries, strict=True)]
        for part in parts:
            part.take(case.best)
        return parts


def _candidates(team: Team, number: int) -> Iterator[_Candidate]:
    """A set counts for more if it is rich, and dear to leave."""
    sets, (exits, travel) = team.sets, np.nan_to_num(team.exits)
    if not (known := len(exits)):  # the sets that were found last have no flows yet
        return
    fractions = np.abs(exits - np.rint(exits))
    widths = np.minimum(sets.prices[:known], travel / np.maximum(exits, FRACTIONS[-1]))
    served = np.add.reduceat((team.sites.rewards * team.shares)[sets.members], sets.first[:-1])[:known]
    eligible = ~sets.of_splits[:known] & (exits < team.sites.size)
    scores = np.where(eligible, np.nan_to_num(fractions * widths * np.sqrt(served)), 0.0)
    for least in FRACTIONS:
        best = np.where(fractions > least, scores, 0.0).argmax()
        if fractions[best] > least and scores[best] > 0:
            members = sets.members[sets.first[best] : sets.first[best + 1]]
            yield _Candidate((least, scores[best]), number, members, int(exits[best]))
