"""The heuristic at the side of a changed model, which asks it for routes through other stops."""

from __future__ import annotations

import itertools

from exact.mip.messages import Wish
from heuristics.building import build_graph
from heuristics.record import Record
from top.api.kernels import load_kernels
from top.api.parts import heuristic_parts
from top.api.warm_start import new_heuristic
from top.problem.clock import Clock
from top.problem.network import Network, Route
from validation.driving import route_fits

#: One wish takes at most this share of the time that is left for it.
SHARE = 0.25
#: Of the iterations of a brief search, for all vehicles. Many short runs beat few long ones.
EFFORT = 0.5


class Wishes:
    def __init__(self, network: Network, algorithm: str, seed: int) -> None:
        """It loads the kernels, so call it before the clock starts."""
        self.network, self.algorithm, self._seeds = network, algorithm, itertools.count(seed)
        #: A model that tells equal vehicles apart is no harder for the heuristic.
        self._all_kinds = Network(network.instance, route_fits).kinds if network.apart else network.kinds
        for kinds in (self._all_kinds, *([kind] for kind in network.kinds)):
            load_kernels(
                *heuristic_parts(algorithm, network.variant(kinds, network.rewards, network.required))
            )

    def grant(self, clock: Clock, wish: Wish) -> list[Route]:
        """The routes fit the vehicles. They may fall short of the wish, and of the model."""
        kinds = self._all_kinds if wish.kind is None else [self.network.kinds[wish.kind]]
        network = self.network.variant(kinds, wish.rewards, wish.required)
        record = Record(network, build_graph(network))
        wanted = (wish.rewards > 0) | wish.required
        start = [left for route in wish.start if (left := tuple(stop for stop in route if wanted[stop]))]
        if network.assignment(start) is not None:
            record.offer(start)
        heuristic = new_heuristic(self.algorithm, record, next(self._seeds))
        with clock.child(SHARE * wish.seconds) as share:
            heuristic.run(share, EFFORT * heuristic.brief * network.vehicles / self.network.vehicles, 1)
        return [route for route in record.routes if route]
