"""The search for routes that obey a changed model.

A round asks the heuristic for routes, with some of the ruled stops banned or required and the others free.
If those break a rule on visits, it asks again with the nearest visits that obey. HiGHS then completes the
routes to a solution of the whole model, or repairs them. Rules that name a kind of vehicle are met in the
same way, one kind at a time. For rules on arcs or times, HiGHS also searches near the best routes.

Only a solution of the whole model leaves this module.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exact.board import Board
from exact.mip.messages import Wish
from exact.mip.program import Program
from exact.mip.starts import arcs as near
from exact.mip.starts.parts import Part
from exact.mip.starts.visit_rules import UserRows, VisitRules
from top.problem.clock import Clock
from top.problem.network import Route

#: The most seconds for a run of HiGHS: near routes, and on exactly their arcs.
NEAR_SECONDS, COMPLETING_SECONDS = 1.0, 10.0
#: Near routes are those that skip so many stops in a row, or take one of a region into so many places.
SKIPS, REGION, PLACES = 3, 12, 2
#: The spread of the logarithm of the noise on what a stop gains, and on rewards.
GAIN_NOISE, REWARD_NOISE = 0.5, 0.25
#: One kind takes over up to this share of the others' stops.
TAKEN_OVER = 0.4
#: With rules on kinds, one in so many rounds plans all of them afresh.
FRESH_ROUNDS = 4

Driven = list[tuple[Route, int]]  # each route with its kind


class StartSearch:
    def __init__(
        self,
        program: Program,
        board: Board,
        ask: Callable[[Wish], list[Route]],
        take: Callable[[np.ndarray], None],
        clock: Clock,
        seed: int,
    ) -> None:
        """`ask` runs the heuristic. `take` gets the values of the columns in each solution."""
        self.program, self.board, self.network, self.clock = program, board, board.network, clock
        self.ask, self.take, self.chance = ask, take, np.random.default_rng(seed)
        self.rows = UserRows(program, board.network.required)
        self._costs = np.zeros(len(program.lower))
        self._costs[program.visit[1:-1]] = board.network.rewards[1:-1] / (
            board.step or 1e-4 * board.total or 1
        )
        self._best: np.ndarray | None = None  # the values of the board's solution
        self.rounds = self.idle_rounds = 0  # in all, and since the routes last improved
        self.seconds = 0.0

    def complete(self, routes: list[Route]) -> bool:
        """Take the routes if the model allows them, with some values of the user's variables."""
        self._search(near.along(self.network, routes), COMPLETING_SECONDS)
        return self.board.reward >= self.network.reward(routes)

    def round(self, start: list[Route]) -> None:
        """`start` serves until there are routes that obey."""
        before, started = self.board.reward, self.clock.elapsed
        if self.rows.name_kinds and self._best is not None and self.rounds % FRESH_ROUNDS:
            self._replan_kinds(self._best, TAKEN_OVER * self.chance.random())
        else:
            self._plan_all(self.board.routes or start)
        if not self.rows.all_on_visits and self._best is not None:
            self._improve(self._best)
        self.rounds, self.seconds = self.rounds + 1, self.seconds + self.clock.elapsed - started
        self.idle_rounds = 0 if self.board.reward > before else self.idle_rounds + 1

    def _plan_all(self, start: list[Route]) -> None:
        """Where the heuristic cannot see a rule, it would always return the same routes but for noise."""
        rewards = self.network.rewards
        if self.rounds and (self.rows.name_kinds or not self.rows.all_on_visits):
            rewards = rewards * self.chance.lognormal(0, REWARD_NOISE, len(rewards))
        routes = self._obeying(self.rows.for_all(), start, rewards, None)
        if self.network.reward(routes) <= self.board.reward or self.complete(routes):
            return
        if (repaired := self._repaired(routes)) is not None and self.rows.name_kinds:
            self._replan_kinds(repaired, 0.0)

    def _replan_kinds(self, values: np.ndarray, share: float) -> None:
        """Each kind in turn, while the others' routes stand. The first may take a share of their stops."""
        routes = self.program.routes_in(values)[0]
        driven = list(zip(routes, self.program.kinds_in(values, routes), strict=True))
        for turn, kind in enumerate(self.chance.permutation(len(self.network.kinds)).tolist()):
            own, others = [r for r, k in driven if k == kind], [(r, k) for r, k in driven if k != kind]
            offered = self._offered(driven, kind, 0.0 if turn else share)
            rules = self.rows.for_kind(kind, _without(others, offered))
            own = self._obeying(rules, own, self.network.rewards, kind)
            driven = _without(others, set().union(*own)) + [(route, kind) for route in own]
        if self.network.reward(routes := [route for route, _ in driven]) > self.board.reward:
            self.complete(routes)

    def _offered(self, driven: Driven, taker: int, share: float) -> set[int]:
        """A share of the other kinds' stops: those nearest to a random one."""
        stops = np.array([stop for route, kind in driven if kind != taker for stop in route], int)
        if not len(stops):
            return set()
        nearest = stops[np.argsort(self.network.matrix[self.chance.choice(stops), stops])]
        return set(nearest[: round(share * len(stops))].tolist())

    def _obeying(
        self, rules: VisitRules, start: list[Route], rewards: np.ndarray, kind: int | None
    ) -> list[Route]:
        """Routes that obey these rules, if the heuristic finds some."""

        def ask(routes: list[Route], banned: np.ndarray, required: np.ndarray) -> list[Route]:
            return self.ask(Wish(routes, rewards * ~banned, required, kind, self.clock.remaining))

        routes = ask(start, *self._partly_held(rules, start))
        gains = self._gains(routes)
        if not len(rules.ruled) or (values := rules.nearest(gains)) is None:
            return routes
        if ((values[: len(gains)] > 0.5) != (gains > 0)).any():
            routes = ask(routes, *rules.held(values, rules.ruled[np.argsort(np.abs(gains[rules.ruled]))]))
        return routes

    def _partly_held(self, rules: VisitRules, routes: list[Route]) -> tuple[np.ndarray, np.ndarray]:
        """The stops that are banned and required at first. A random number of the ruled ones is free."""
        if not self.rounds or not len(rules.ruled) or (values := rules.nearest(self._gains(routes))) is None:
            return rules.banned, rules.required
        banned, required = rules.held(values, self.chance.permutation(rules.ruled))
        free = self.chance.choice(rules.ruled, round(len(rules.ruled) ** self.chance.random()), replace=False)
        banned[free] = required[free] = False
        return banned, required

    def _gains(self, routes: list[Route]) -> np.ndarray:
        """About what a visit to each stop is worth to the routes: above 0 if they have it, and else below."""
        network, matrix = self.network, self.network.matrix
        added, visited = near.detours(network, routes).min(axis=1), np.zeros(network.size, bool)
        for route in routes:
            path = np.array([0, *route, network.size - 1])
            before, stops, after = path[:-2], path[1:-1], path[2:]
            added[stops] = matrix[before, stops] + matrix[stops, after] - matrix[before, after]
            visited[stops] = True
        price = 0.5 * network.reward(routes) / (len(routes) * network.limit or 1.0)
        gains = network.rewards - price * added.clip(0, network.limit)
        least = 0.1 * network.rewards.mean() or 1.0
        gains = np.where(visited, np.maximum(gains, least), np.minimum(gains, -least))
        return gains * self.chance.lognormal(0, GAIN_NOISE if self.rounds else 0, network.size)

    def _repaired(self, routes: list[Route]) -> np.ndarray | None:
        """By leaving stops out or, as long as there are no routes at all, by ever more ways to add some."""
        network = self.network
        arcs = near.along(network, routes, SKIPS)
        arcs[0] = arcs[:, -1] = arcs.any(axis=0)
        if (values := self._search(arcs, NEAR_SECONDS)) is not None or self.board.routes:
            return values
        arcs |= near.inserting(network, routes, np.arange(1, network.size - 1), 1 + self.rounds)
        return self._search(arcs, NEAR_SECONDS * (1 + self.rounds))

    def _improve(self, values: np.ndarray) -> None:
        """By any change in a random region."""
        network, routes = self.network, self.program.routes_in(values)[0]
        stops = 1 + np.argsort(network.matrix[self.chance.integers(network.size - 1), 1:-1])[:REGION]
        arcs = near.along(network, routes, 1) | near.inserting(network, routes, stops, PLACES)
        self._search(arcs, NEAR_SECONDS, values)

    def _search(self, arcs: np.ndarray, seconds: float, start: np.ndarray | None = None) -> np.ndarray | None:
        """Among the solutions that drive only these arcs, and those that the user has forced."""
        program, upper = self.program, self.program.upper.copy()
        barred = (program.drive >= 0) & ~arcs & (program.lower[program.drive] <= 0)
        for columns in (program.drive[barred], program.drive_by[:, barred]):
            upper[columns[columns >= 0]] = 0
        part = Part(program.matrix, program.row_lower, program.row_upper, program.lower, upper, program.whole)
        values = part.best(self._costs, min(seconds, self.clock.remaining), start)
        if values is not None:
            self.take(values)
            if self.board.routes == program.routes_in(values)[0]:
                self._best = values
        return values


def _without(driven: Driven, stops: set[int]) -> Driven:
    return [(left, kind) for route, kind in driven if (left := tuple(s for s in route if s not in stops))]
