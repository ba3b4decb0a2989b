"""Makes drafts of several kinds side by side, until there are enough to breed."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import cycle

import numpy as np

from heuristics.hybrid.allowance import Allowance, in_order
from heuristics.hybrid.drafting.drafts import Drafter, one_of_the_best
from heuristics.hybrid.solution import Solution
from heuristics.record import Record
from top.problem.clock import OutOfTime
from top.problem.network import Route

#: Drafting takes at most this share of the allowance.
SHARE = 0.57
#: It ends with the `WANTED` number of drafts only if they took less than the share `QUICK`. Else no second
#: population would have time, so it goes on to the `MOST`.
WANTED, QUICK, MOST = 30, 0.15, 120
DIRECT_EVERY = 8  # every so many jobs make a draft without coarse levels
MIXES = 0.7  # with several vehicles, the share of the jobs that begin with routes of earlier drafts
_FIRST_DIRECT, _MIXES_FROM = 4, 7  # the largest problems have time for few drafts, so levels go first
#: Drafts by levels take these in turn. High ones suit dense towns, which are best judged by their cores.
#: The first draft has no price to multiply, so the first of these counts only from the second round on.
THINNINGS = (0.5, 2.5, 1.5, 3.0, 2.0, 4.0, 0.6, 5.0)
VARIANTS = 10  # the most drafts of a round of variations


class Race:
    def __init__(
        self, record: Record, price: float, allowance: Allowance, chance: np.random.Generator
    ) -> None:
        """`price` is what an earlier race found a unit of length to be worth, or 0."""
        self.record, self.price, self.allowance, self.chance = record, price, allowance, chance
        self.drafts: list[Solution] = []  # best first
        self._thinnings = cycle(THINNINGS)

    def run(self) -> None:
        for drafts, spent, reserved in in_order(self._jobs(), self.allowance.workers):
            self.allowance.spend(spent, reserved)
            if drafts:
                self.drafts = sorted([*self.drafts, *drafts], key=lambda draft: draft.rank)
                self.price = statistics.median(draft.price for draft in self.drafts)
                if self.drafts[0].value > self.record.value:
                    self.record.offer(self.drafts[0].routes)

    def _enough(self) -> bool:
        count, quick = len(self.drafts), self.allowance.used < QUICK
        return self._used_after_next() >= SHARE or count >= MOST or (count >= WANTED and quick)

    def _used_after_next(self) -> float:
        return self.allowance.used * (1 + self.allowance.workers / len(self.drafts)) if self.drafts else 0.0

    def _jobs(self) -> Iterator[partial[tuple[list[Solution], int, float]]]:
        allowance, number = self.allowance, 0
        while not (allowance.used_up or self.record.done or self._enough()):
            number += 1
            own = Allowance(allowance.clock, allowance.reserve(allowance.left / (2 * allowance.workers)))
            drafter = Drafter(self.record.graph, self.price, own, self.chance.spawn(1)[0])
            yield partial(_perform, self._method(drafter, number), own)

    def _method(self, drafter: Drafter, number: int) -> Callable[[], Iterator[Solution]]:
        can_mix = self.record.graph.vehicles > 1 and len(self.drafts) >= _MIXES_FROM
        if can_mix and self.chance.random() < MIXES:
            return partial(drafter.mixed, one_of_the_best(self.drafts, self.chance), self.drafts)
        if number % DIRECT_EVERY == _FIRST_DIRECT:
            return drafter.direct
        return partial(drafter.by_levels, next(self._thinnings))


class Variations(Race):
    """All its drafts begin with the same routes."""

    def __init__(
        self,
        record: Record,
        routes: list[Route],
        price: float,
        allowance: Allowance,
        chance: np.random.Generator,
    ) -> None:
        super().__init__(record, price, allowance, chance)
        self.routes = routes

    def _enough(self) -> bool:
        return self._used_after_next() >= 1 or len(self.drafts) >= VARIANTS

    def _method(self, drafter: Drafter, number: int) -> Callable[[], Iterator[Solution]]:
        return partial(drafter.varied, self.routes)


def _perform(method: Callable[[], Iterator[Solution]], own: Allowance) -> tuple[list[Solution], int, float]:
    """A job ends with its first draft if that was not quick."""
    drafts, used_before = [], own.used
    with suppress(OutOfTime):
        for draft in method():
            drafts.append(draft)
            if own.used - used_before > QUICK:
                break
    return drafts, own.spent, own.iterations
