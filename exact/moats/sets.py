"""Sets of stops, each with a moat: a price that an arc earns by leaving it, and that its stops pay for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

#: Why a set is left: once if any of its stops is visited, once for each stretch that fills a budget, or once
#: for each full load. The loads have the numbers from `LOAD` on.
VISIT, TIME, LOAD = range(3)
#: Or a split says how often, by all routes together. No stop pays then, and `AT_MOST` has a price below 0.
AT_LEAST, AT_MOST = -1, -2
#: A set of time counts as if a stretch had at least this share of the budget, which keeps its rate small.
LEAST_ROOM = 0.02


class Sets(NamedTuple):
    """No stretch of a route inside a set pays more than its price. So no route pays more than it earns."""

    first: np.ndarray  # where each set's members begin, and where the last one's end
    members: np.ndarray
    payments: np.ndarray  # of each member, if it is visited
    prices: np.ndarray
    reasons: np.ndarray
    rooms: np.ndarray  # the most time or load of one stretch, or the count of a split
    levels: np.ndarray  # for visits: members pay until their surplus is down to minus this
    keys: np.ndarray  # equal for equal sets with one reason

    @staticmethod
    def unpriced(
        sizes: np.ndarray, members: np.ndarray, reason: int, rooms: np.ndarray, keys: np.ndarray
    ) -> Sets:
        count = len(sizes)
        return Sets(
            _firsts(sizes),
            members.astype(np.int32),
            np.zeros(len(members)),
            np.zeros(count),
            np.full(count, reason),
            rooms,
            np.full(count, -np.inf),
            keys,
        )

    @staticmethod
    def none() -> Sets:
        return Sets.unpriced(np.zeros(0, int), np.zeros(0), VISIT, np.zeros(0), np.zeros(0))

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.first)

    @property
    def of_splits(self) -> np.ndarray:
        return self.reasons < VISIT

    @property
    def rates(self) -> np.ndarray:
        """What each set charges for a unit of travel between its stops."""
        return np.divide(self.prices, self.rooms, out=np.zeros(len(self.prices)), where=self.reasons == TIME)

    def select(self, wanted: np.ndarray) -> Sets:
        places = wanted.repeat(self.sizes)
        by_set = (field[wanted] for field in self[3:])
        return Sets(_firsts(self.sizes[wanted]), self.members[places], self.payments[places], *by_set)

    def joined(self, *others: Sets) -> Sets:
        fields = zip(*((sets.sizes, *sets[1:]) for sets in (self, *others)), strict=True)
        sizes, *rest = map(np.concatenate, fields)
        return Sets(_firsts(sizes), *rest)

    def scaled(self, factor: float) -> Sets:
        return self._replace(
            payments=self.payments * factor, prices=self.prices * factor, levels=self.levels * factor
        )

    def paid_by(self, size: int) -> np.ndarray:
        """What each site pays in all."""
        return np.bincount(self.members, self.payments, size).astype(float)


def _firsts(sizes: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(sizes))
