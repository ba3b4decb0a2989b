"""The arc model, as docs/exact.md states it. Times are shares of the longest budget."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from exact.mip.hours import HoursBuilder
from exact.mip.shares import SLACK, Arc, noticeable, times_of
from top.problem.kind import Load
from top.problem.network import Network
from top.problem.timing import after_leg

#: A cycle of legs this short could slip through the timing constraints, so such legs also carry an order.
SHORT_LEG = 1e-4
#: For each limit on a load: the names of its variable, and of the constraint that adds it up.
_LOAD_NAMES = {"capacity": ("carried", "loading"), "max_stops": ("served", "counting")}


def build_model(network: Network, *, compact: bool = False) -> Any:
    """Nodes are rows of the instance, with "start" and "end".

    The `compact` model is for solving only. It drives between interchangeable stops in one direction, and
    has `arrival` as the earliest arrival plus a delay, which saves the rows that keep it from being earlier.
    """
    builder = _Builder(network, compact)
    builder.add_routes()
    builder.add_groups()
    builder.add_vehicles()
    builder.add_times()
    builder.add_order()
    for number, loads in enumerate(network.loads, 1):
        builder.add_load(loads, number)
    builder.model.cuts = pyo.ConstraintList()
    return builder.model


class _Builder:
    def __init__(self, network: Network, compact: bool) -> None:
        self.network, self.compact, self.model = network, compact, pyo.ConcreteModel("team_orienteering")
        self.name, usable = node_names(network), network.arcs_without_twin_cycles if compact else network.arcs
        #: Each arc with its two nodes in the network.
        self.arcs = {(self.name[i], self.name[j]): (i, j) for i, j in np.argwhere(usable).tolist()}
        self.into: dict[Any, list[Arc]] = {node: [] for node in self.name}
        self.out_of: dict[Any, list[Arc]] = {node: [] for node in self.name}
        for arc in self.arcs:
            self.out_of[arc[0]].append(arc)
            self.into[arc[1]].append(arc)
        self.times = [times_of(kind, network.loose_limit or 1.0) for kind in network.kinds]
        #: For each arc, the kinds that can drive it, each with the variable that says that it does.
        self.drivers: dict[Arc, list[tuple[int, Any]]] = {}

    def _constraint(self, name: str, index: Any, rule: Callable[..., Any]) -> None:
        self.model.add_component(name, pyo.Constraint(index, rule=lambda _, *key: rule(*key)))

    def _if_driven(self, value: Callable[[int, int, int], float]) -> dict[Arc, Any]:
        """For each arc: the value of the kind that drives it, its tail and its head, or else 0."""
        return {
            arc: sum(float(value(kind, i, j)) * driven for kind, driven in self.drivers[arc])
            for arc, (i, j) in self.arcs.items()
        }

    def add_routes(self) -> None:
        network, model, name, into, out_of = self.network, self.model, self.name, self.into, self.out_of
        model.stops = pyo.Set(initialize=name[1:-1])
        model.arcs = pyo.Set(initialize=list(self.arcs), dimen=2)
        model.visit = visit = pyo.Var(model.stops, domain=pyo.Binary, initialize=0)
        model.drive = drive = pyo.Var(model.arcs, domain=pyo.Binary, initialize=0)
        model.used = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, network.vehicles), initialize=0)
        reward = dict(zip(name, network.rewards.tolist(), strict=True))
        collected = sum((reward[i] * visit[i] for i in model.stops), 0 * model.used)
        model.reward = pyo.Objective(expr=collected + network.instance.base_reward, sense=pyo.maximize)
        model.fleet = pyo.Constraint(expr=sum(drive[a] for a in out_of["start"]) == model.used)
        self._constraint("enter", model.stops, lambda i: sum(drive[a] for a in into[i]) == visit[i])
        self._constraint("leave", model.stops, lambda i: sum(drive[a] for a in out_of[i]) == visit[i])
        required = [name[i] for i in np.flatnonzero(network.required)]
        self._constraint("required", required, lambda i: visit[i] == 1)
        if network.instance.required[list(network.unreachable)].any():
            model.required_out_of_reach = pyo.Constraint(expr=model.used >= network.vehicles + 1)

    def add_groups(self) -> None:
        network, visit = self.network, self.model.visit
        groups = {
            name: [row for row in rows if row in visit] for name, rows in network.instance.groups.items()
        }
        if shared := [name for name, rows in groups.items() if len(rows) > 1]:
            self._constraint("one_of_group", shared, lambda name: sum(visit[i] for i in groups[name]) <= 1)

    def add_vehicles(self) -> None:
        """With unequal vehicles, "start" and "end" are those of the kind that drives an arc."""
        model, kinds = self.model, self.network.kinds
        if len(kinds) == 1 and not self.network.apart:
            self.drivers = {arc: [(0, model.drive[arc])] for arc in self.arcs}
            return
        names = kind_names(self.network)
        able = {
            arc: [k for k, kind in enumerate(kinds) if kind.arcs[ends]] for arc, ends in self.arcs.items()
        }
        model.kinds = pyo.Set(initialize=names)
        model.kind_arcs = pyo.Set(initialize=[(names[k], *arc) for arc in able for k in able[arc]], dimen=3)
        model.drive_by = by = pyo.Var(model.kind_arcs, domain=pyo.Binary, initialize=0)
        self.drivers = {arc: [(k, by[names[k], *arc]) for k in able[arc]] for arc in able}
        count = {name: kind.count for name, kind in zip(names, kinds, strict=True)}

        def driven(kind: Any, arcs: list[Arc]) -> Any:
            return sum((by[kind, *a] for a in arcs if (kind, *a) in by), 0 * model.used)

        model.visit_by = pyo.Expression(
            model.kinds, model.stops, rule=lambda _, k, i: driven(k, self.into[i])
        )
        self._constraint(
            "one_vehicle", model.arcs, lambda *a: sum(x for _, x in self.drivers[a]) == model.drive[a]
        )
        self._constraint(
            "same_vehicle",
            model.kinds * model.stops,
            lambda k, i: driven(k, self.into[i]) == driven(k, self.out_of[i]),
        )
        self._constraint("fleet_size", model.kinds, lambda k: driven(k, self.out_of["start"]) <= count[k])

    def add_times(self) -> None:
        model, times, timed = self.model, self.times, self.network.instance.timed

        def soonest_time(k: int, i: int, j: int) -> float:
            return after_leg(
                times[k].earliest[i], times[k].legs[i, j], times[k].earliest[j] if timed else 0.0
            )

        spent, soonest = self._if_driven(lambda k, i, j: times[k].legs[i, j]), self._if_driven(soonest_time)
        latest = self._if_driven(lambda k, i, j: times[k].latest[j])
        opens, closes = self.network.instance.windows
        hours = HoursBuilder(model, self.network, self.arcs, self.drivers)
        if self.compact:
            model.delay = pyo.Var(
                [a for a in self.arcs if a[0] != "start" or hours.needed], bounds=(0, 1 + SLACK)
            )
            arrival = soonest | {a: soonest[a] + delay for a, delay in model.delay.items()}
        else:
            model.arrival = arrival = pyo.Var(model.arcs, bounds=(0, 1 + SLACK), initialize=0)
            self._on_arcs("not_too_early", "opening", opens > 0, lambda *a: arrival[a] >= soonest[a])
        self._on_arcs("not_too_late", "closing", closes < np.inf, lambda *a: arrival[a] <= latest[a])
        hours.add_windows(arrival)
        for arc, pause in hours.add_breaks(arrival).items():
            spent[arc] = spent[arc] + pause

        def timing(i: int) -> Any:
            departure = sum((arrival[a] - spent[a] for a in self.out_of[i]), 0 * model.visit[i])
            served = sum(arrival[a] for a in self.into[i])
            return departure >= served if timed else departure == served

        self._constraint("timing", model.stops, timing)
        budgets = (
            sum(latest[a] for a in self.into["end"]) if len(times) > 1 else times[0].latest[-1] * model.used
        )
        model.total_time = pyo.Constraint(expr=sum(spent.values(), 0 * model.used) <= budgets)

    def _on_arcs(self, name: str, window_name: str, has_window: np.ndarray, rule: Callable[..., Any]) -> None:
        """One rule for all arcs. Into a stop whose row `has_window`, it goes by the window's name."""
        windowed = {arc: arc[1] != "end" and has_window[arc[1]] for arc in self.arcs}
        self._constraint(name, [arc for arc in self.arcs if not windowed[arc]], rule)
        if self.network.instance.timed:
            self._constraint(window_name, [arc for arc in self.arcs if windowed[arc]], rule)

    def add_order(self) -> None:
        between_stops = [arc for arc in self.arcs if "start" not in arc and "end" not in arc]
        short = [
            a
            for a in between_stops
            if any(self.times[k].legs[self.arcs[a]] < SHORT_LEG for k, _ in self.drivers[a])
        ]
        ordered, drive = sorted({stop for arc in short for stop in arc}), self.model.drive
        self.model.order = order = pyo.Var(ordered, bounds=(0, len(ordered)), initialize=0)
        self._constraint(
            "no_free_cycle", short, lambda i, j: order[j] >= order[i] + 1 - len(ordered) * (1 - drive[i, j])
        )

    def add_load(self, loads: Sequence[Load], number: int) -> None:
        """A flow of what the stops so far have added up to, as a share of the largest limit."""
        model, (limit, _, name) = self.model, loads[0].name.partition(" ")
        ending = "" if not name else f"_{name}" if name.isascii() and name.isidentifier() else f"_{number}"
        variable, adding, limit = (stem + ending for stem in (*_LOAD_NAMES[limit], limit))
        scale = max(load.loose_limit for load in loads) or 1.0
        shares = noticeable(loads[0].amounts / scale)
        share = dict(zip(self.name, shares.tolist(), strict=True))
        room = self._if_driven(lambda k, i, j: loads[k].loose_limit / scale + SLACK - shares[j])
        arcs = [arc for arc in self.arcs if arc[0] != "start"]
        model.add_component(variable, carried := pyo.Var(arcs, bounds=(0, 1 + SLACK), initialize=0))

        def adds_up(i: int) -> Any:
            brought = sum(carried[a] for a in self.into[i] if a[0] != "start")
            return brought + share[i] * model.visit[i] == sum(carried[a] for a in self.out_of[i])

        self._constraint(adding, model.stops, adds_up)
        self._constraint(limit, arcs, lambda *a: carried[a] <= room[a])


def node_names(network: Network) -> list[int | str]:
    return ["start", *network.rows[1:-1].tolist(), "end"]


def kind_names(network: Network) -> list[Any]:
    """A kind goes by the id of its first vehicle."""
    return [kind.name for kind in network.kinds]
