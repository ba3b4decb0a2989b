"""The evidence of the route search."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exact.evidence.journal import OBJECT_BYTES, Evidence, Split, Tables, shift_for
from exact.routes.duals import Border, Count, Cut, Duals, Edge, Limit, Pair, Region, Tally

_ROW_BYTES = 300
_LIMIT_NAMES = {(Region, 1): "entered", (Region, -1): "seldom", (Tally, 1): "heavy", (Tally, -1): "light"}


@dataclass(eq=False)
class RouteDuals(Evidence):
    bound: float
    duals: Duals
    profits: np.ndarray  # of each kind
    memory: np.ndarray | None  # None if the routes were priced in their pool
    coarse: np.ndarray | None = None  # the neighbourhoods of relaxed passes, if those paid
    meeting: float = 0.5
    spare: float = 0.0  # a step narrowed as if its bound were this much higher
    enumerates: bool = False

    def __post_init__(self) -> None:
        self.duals = replace(self.duals)  # without the arrays that it has cached

    @property
    def nbytes(self) -> int:
        """Its cuts and neighbourhoods are mostly those of its neighbours in the tree too."""
        rows = len(self.duals.cuts) + len(self.duals.borders) + len(self.duals.limits)
        return OBJECT_BYTES + self.duals.stops.nbytes + rows * _ROW_BYTES

    def shared(self) -> Evidence | None:
        if self.memory is None:
            return None
        step = replace(self, enumerates=False)
        step.order = self.order
        return step

    def written(self, tables: Tables, slack: float) -> dict[str, Any]:
        """Each dual is rounded in the direction in which no route, or walk with cycles, gains by it."""
        duals, network = self.duals, tables.network
        targets = np.bincount([s for border in duals.borders for s in border.targets], minlength=network.size)
        terms = 2 * network.size + len(duals.edges) + len(duals.cuts) + targets.sum() + network.vehicles
        terms += sum(abs(row.least) for row in duals.limits)
        prices = [*duals.stops, *duals.edges.values(), *duals.cuts.values(), *duals.borders.values()]
        prices += [duals.on_tallies, *(row.least * price for row, price in duals.limits.items())]
        largest = math.fsum(map(abs, [*prices, *network.rewards, *self.profits]))
        shift = shift_for(0.9 * (self.spare or slack) / terms, largest)

        def up(value: float) -> int:
            return math.ceil(math.ldexp(value, shift))

        # What a route pays each time that it counts in a row. It earns what is negative.
        rows: dict[Cut | Border | Limit, float] = {**duals.cuts, **duals.borders}  # type: ignore[dict-item]
        rows |= {row: row.sign * price for row, price in duals.limits.items()}
        rewards = np.ldexp(network.rewards, shift)
        stops = (
            np.ceil(np.ldexp(duals.stops[network.leaders], shift)) + targets + (rewards != np.floor(rewards))
        )
        step = {
            "kind": "pool" if self.memory is None else "routes",
            "shift": shift,
            "stops": tables.spread(stops)[1:-1],
            "legs": [[*tables.named(edge), up(price)] for edge, price in duals.edges.items()],
            "cuts": [self._index(tables, row) for row in rows],
            "duals": [abs(up(price)) for price in rows.values()],
            "profits": tables.by_terms(list(map(up, self.profits)), 0),
        }
        if self.memory is not None:
            step |= {"memory": _neighbourhoods(tables, self.memory), "meeting": round(100 * self.meeting)}
        if self.coarse is not None:
            step["coarse"] = _neighbourhoods(tables, self.coarse)
        return step | {"enumerates": True} if self.enumerates else step

    def _index(self, tables: Tables, row: Cut | Border | Limit) -> int:
        def described() -> dict[str, Any]:
            if isinstance(row, Limit):
                kind = _LIMIT_NAMES[type(row.of), row.sign]
                return {"kind": kind, **_counted(tables, row.of), "count": abs(row.least)}
            if isinstance(row, Border):
                return {
                    "kind": "subtour",
                    "set": tables.as_set(row.stops),
                    "stops": tables.named(row.targets),
                }
            memory = row.memory - {0, tables.network.size - 1} if self.memory is not None else ()
            leaders = np.unique(tables.network.leaders[list(row.stops)])
            return {"kind": "triple", "set": tables.as_set(memory), "stops": tables.named(leaders)}

        return tables.index("cuts", (row, self.memory is None), described)


def _counted(tables: Tables, of: Region | Tally) -> dict[str, Any]:
    if isinstance(of, Region):
        return {"set": tables.as_set(of.stops)}
    return {"weights": tables.spread(np.array(of.weights))[1:-1]}


def _neighbourhoods(tables: Tables, memory: np.ndarray) -> int:
    def described() -> list[list[int]]:
        lists: list[list[int]] = [[] for _ in range(tables.size)]
        leading = tables.network.leaders == np.arange(len(memory))
        for node, row in zip(tables.nodes, memory, strict=True):
            lists[node] = tables.named(np.flatnonzero(row & leading))
        return lists[1:-1]

    return tables.index("neighbourhoods", np.packbits(memory).tobytes(), described)


@dataclass
class RouteSplit(Split):
    on: int | Edge | Pair | Count

    def written(self, tables: Tables) -> dict[str, Any]:
        if isinstance(self.on, int):
            alone = len(tables.network.mates([self.on])) == 1
            return {"on": "visits" if alone else "group", "node": int(tables.nodes[self.on])}
        if isinstance(self.on, Pair):
            return {"on": "pair", "stops": tables.named(self.on.stops)}
        if isinstance(self.on, Count):
            name = "entries" if isinstance(self.on.of, Region) else "tally"
            return {"on": name, **_counted(tables, self.on.of), "count": self.on.below}
        return {"on": "leg", "stops": tables.named(self.on)}
