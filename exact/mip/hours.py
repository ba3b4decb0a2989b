"""The arc model's rows for several windows and for breaks. A kind with no name goes by 1."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from exact.mip.shares import SLACK, Arc, noticeable
from top.problem.network import Network


class HoursBuilder:
    def __init__(
        self,
        model: Any,
        network: Network,
        arcs: dict[Arc, tuple[int, int]],
        drivers: dict[Arc, list[tuple[int, Any]]],
    ) -> None:
        self.model, self.kinds, self.arcs, self.drivers = model, network.kinds, arcs, drivers
        self.names = [1 if kind.name is None else kind.name for kind in network.kinds]
        self.scale, self.doubt = network.loose_limit or 1.0, max(kind.doubt for kind in network.kinds)
        self.needed = any(kind.pause or kind.windows.shape[1] > 1 for kind in network.kinds)

    def _least(self, time: float) -> float:
        return float(noticeable(np.array((time - self.doubt) / self.scale)))

    def _most(self, time: float) -> float:
        return 1 + SLACK - self._least(self.scale - time)

    def _rows(self, name: str, rules: dict[Any, Any]) -> None:
        def rule(_: Any, *key: Any) -> Any:
            return rules[key if len(key) > 1 else key[0]]

        self.model.add_component(name, pyo.Constraint(list(rules), rule=rule))

    def add_windows(self, arrival: Any) -> None:
        """`in_window[kind, stop, w]` says that this kind serves a stop in its window number w, from 1."""
        several = np.any(
            [(kind.windows != kind.windows[:, :1]).any(axis=(1, 2)) for kind in self.kinds], axis=0
        )
        visits, times, windows = defaultdict(list), defaultdict(list), {}
        for arc, (_, j) in self.arcs.items():
            if several[j]:
                times[arc[1]].append(arrival[arc])
                for k, driven in self.drivers[arc]:
                    visits[self.names[k], arc[1]].append(driven)
                    windows[self.names[k], arc[1]] = self.kinds[k].windows[j]
        if not windows:
            return
        ends = {key: list(enumerate(np.unique(own, axis=0).tolist(), 1)) for key, own in windows.items()}
        self.model.in_window = chosen = pyo.Var(
            [(*key, w) for key in ends for w, _ in ends[key]], domain=pyo.Binary, initialize=0
        )
        ready, due = defaultdict[Any, list[Any]](list), defaultdict[Any, list[Any]](list)
        for (kind, stop), own in ends.items():
            ready[stop] += [self._least(first) * chosen[kind, stop, w] for w, (first, _) in own]
            due[stop] += [self._most(last) * chosen[kind, stop, w] for w, (_, last) in own]
        self._rows(
            "one_window",
            {key: sum(chosen[*key, w] for w, _ in ends[key]) == sum(visits[key]) for key in ends},
        )
        self._rows("window_opening", {stop: sum(times[stop]) >= sum(ready[stop]) for stop in times})
        self._rows("window_closing", {stop: sum(times[stop]) <= sum(due[stop]) for stop in times})

    def add_breaks(self, arrival: Any) -> dict[Arc, Any]:
        """Return the time that the break takes on each arc.

        `pause[kind, i, j]` says that the break is on that arc, and `owing[kind, i, j]` that it is still to
        come at its head. A vehicle may owe it only until it is due, also at the end.
        """
        driven = {(k, arc): x for arc in self.arcs for k, x in self.drivers[arc] if self.kinds[k].pause}
        if not driven:
            return {}
        model, keys = self.model, [(self.names[k], *arc) for k, arc in driven]
        model.pause = pyo.Var(keys, domain=pyo.Binary, initialize=0)
        model.owing = pyo.Var(keys, bounds=(0, 1), initialize=0)
        on_route, opening, due, lengths, balance = {}, *(defaultdict[Any, list[Any]](list) for _ in range(4))
        for key, ((k, arc), drives) in zip(keys, driven.items(), strict=True):
            kind, (i, j), pause, owing = self.kinds[k], self.arcs[arc], model.pause[key], model.owing[key]
            opens, closes, lasts = kind.pause or (0.0, 0.0, 0.0)
            on_route[key] = pause + owing == drives if i == 0 else pause + owing <= drives
            over = max(kind.earliest[i] + kind.travel.matrix[i, j], opens + kind.travel.service[j]) + lasts
            if kind.earliest[i] > closes + self.doubt or over > kind.latest[j] + self.doubt:
                pause.setub(0)
            opening[arc].append(self._least(over) * pause)
            due[arc].append(self._least(self.scale - closes) * owing)
            lengths[arc].append(self._least(lasts) * pause)
            balance[key[0], arc[0]].append(-pause - owing)
            balance[key[0], arc[1]].append(owing)
        self._rows("break_on_route", on_route)
        self._rows(
            "break_owed",
            {key: sum(terms) == 0 for key, terms in balance.items() if key[1] not in ("start", "end")},
        )
        self._rows("break_opening", {arc: arrival[arc] >= sum(terms) for arc, terms in opening.items()})
        self._rows(
            "break_closing",
            {arc: arrival[arc] + sum(terms) <= (1 + SLACK) * model.drive[arc] for arc, terms in due.items()},
        )
        return {arc: sum(terms) for arc, terms in lengths.items()}
