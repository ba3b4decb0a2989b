"""Stages of falling temperature. Each scales the rows, finds further sets and arcs, and gives a bound."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator

import numpy as np

from exact.moats.bound import Moats
from exact.moats.scaling import LEAST_FLOW, scale_rows
from exact.moats.sites import Sites
from exact.moats.team import Stage, Team
from top.problem.clock import Clock
from top.problem.network import Network

#: Temperatures are in usual legs. They fall over so many stages, or over this share of the time.
HOT, COLD, STAGES, COOLING_TIME = 1.0, 0.03, 28, 0.8
#: With more stops, there are up to twice the stages: large sets freeze if they cool too fast.
_FEW_STOPS = 350
#: With more than these, stages are dear, so they begin at half the temperature.
_MANY_STOPS = 5000
#: After a split, they fall from this one over so many.
REHEATED, STAGES_AGAIN = 0.5, 12
SWEEPS = 20
JUDGED_AFTER = 2  # so many stages show whether a slope pays
#: Once cold, it ends when so many stages have gained less than this share of the bound.
PATIENCE, TAILING_OFF = 5, 5e-4
#: At the peak, for each member of a set. No sets are added beyond the memory limit.
_MEMBER_BYTES = 150


class Ascent:
    """All vehicles are one team, or else each kind is one."""

    def __init__(
        self,
        network: Network,
        clock: Clock,
        pause: Callable[[], None],
        memory_bytes: float = math.inf,
        by_kind: bool = False,
    ) -> None:
        self.network, self.clock, self.pause = network, clock, pause
        kinds = range(len(network.kinds)) if by_kind else [None]
        self.teams = [Team(Sites(network, kind), clock) for kind in kinds]
        #: By leader. They keep a group from being served more than once, by one team or several.
        self.group_prices, self._least_group_prices = np.zeros((2, network.size))
        if by_kind:  # no team has to serve a required stop, so its price must draw one there
            self._least_group_prices[network.leaders[network.required]] = -np.inf
        self.bounds, self.most_members = [float(network.rewards.sum())], memory_bytes / _MEMBER_BYTES
        self._stages = 0

    def run(self) -> Iterator[Moats]:
        """Those of each stage."""
        moats, started, seconds = self._weigh(), self.clock.elapsed, COOLING_TIME * self.clock.remaining
        yield moats
        for team, weights in zip(self.teams, moats.weights, strict=True):
            team.list_first_arcs(weights)
            team.try_slope()
        size = self.network.size
        cold_stages, stages = 0, STAGES * min(max(math.sqrt(size / _FEW_STOPS), 1.0), 2.0)
        hot = HOT / 2 if size > _MANY_STOPS else HOT
        while cold_stages < PATIENCE or self._gain() > TAILING_OFF:
            progress = max((len(self.bounds) - 2) / stages, (self.clock.elapsed - started) / (seconds or 1.0))
            heat, cold_stages = hot * (COLD / hot) ** min(progress, 1.0), cold_stages + (progress >= 1)
            yield self._advance(heat)

    def limited(self, team: int, members: np.ndarray, reason: int, count: int) -> Ascent:
        """A copy for the solutions in which a team's routes leave a set at most, or at least, so often."""
        other = copy.copy(self)
        other.teams, other.bounds = [each.copied() for each in self.teams], self.bounds[-1:]
        other.teams[team].limit(members, reason, count)
        return other

    def run_again(self) -> Iterator[Moats]:
        """After a split. It needs some heat to get away from the duals that it has."""
        return map(self._advance, np.geomspace(REHEATED, COLD, STAGES_AGAIN).tolist())

    def _advance(self, heat: float) -> Moats:
        stages = {team: team.begin(heat, self.group_prices) for team in self.teams}
        for sweep in range(SWEEPS):
            self.pause()
            self.clock.check()
            for stage in stages.values():
                scale_rows(stage.arcs, stage.visits, stage.sets, sweep > 0)
            if sweep > 2:
                self._adjust_prices(stages, heat)
        for team, stage in stages.items():
            team.end(stage)
            if len(team.sets.members) < self.most_members / len(self.teams):
                team.add_sets(stage, len(self.bounds))
        moats, self._stages = self._weigh(), self._stages + 1
        for (team, stage), weights in zip(stages.items(), moats.weights, strict=True):
            team.list_arcs(stage, weights)
            if self._stages == JUDGED_AFTER:
                team.judge_slope(stage)
        return moats

    def _gain(self) -> float:
        earlier = self.bounds[-1 - PATIENCE]
        return 1 - self.bounds[-1] / earlier if earlier > 0 else 0.0

    def _weigh(self) -> Moats:
        prices = [(team.time_price, team.load_prices) for team in self.teams]
        moats = Moats(self.network, [team.weigh() for team in self.teams], prices)
        self.bounds.append(min(self.bounds[-1], moats.bound))
        return moats

    def _adjust_prices(self, stages: dict[Team, Stage], heat: float) -> None:
        for team, stage in stages.items():
            team.adjust_prices(stage, max(self.bounds[-1], 0.0))
        if self.network.grouped or len(self.teams) > 1:
            self._adjust_group_prices(heat)
        for team, stage in stages.items():
            team.renew_prizes(stage, self.group_prices)

    def _adjust_group_prices(self, heat: float) -> None:
        """Each moves in the temperatures of the teams that serve it, counted in reward."""
        served, coldness = np.full((2, self.network.size), LEAST_FLOW)
        for team in self.teams:
            shares = np.bincount(team.sites.leaders, (team.shares + 1e-9) * team.sites.allowed, len(served))
            served += shares
            coldness += shares / (heat * team.usual_leg * team.time_price)
        changed = self.group_prices + served / coldness * np.log(np.maximum(served, 0.1))
        self.group_prices = np.maximum(self._least_group_prices, changed)
