"""The evidence of the edge search. Its duals are rounded first and judged then, so that few digits do."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from exact.edges.cuts import Family, decoded
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Duals, Prices
from exact.edges.tree import splits
from exact.evidence.journal import OBJECT_BYTES, Evidence, Split, Tables, shift_for

#: Rounding to a grid usually raises the bound by less than this many grids for each node.
_USUAL_LOSS = 0.15


class EdgeDuals(Evidence):
    """A search has thousands of these, so the cuts are packed."""

    def __init__(self, prices: Prices, shift: int | None = None) -> None:
        """With a `shift`, the duals are rounded already."""
        duals, cuts = prices.duals, prices.duals.cuts
        self.graph, self.bound, self.shift = prices.graph, prices.bound, shift
        self.duals = duals._replace(cuts=cuts.select(np.zeros(0, int)))
        self.families, self.least, self.teeth = cuts.family, cuts.least, cuts.teeth
        self.sets = np.packbits(cuts.inside, axis=1)
        self.weighted = np.packbits(cuts.visits != 0, axis=1)
        self._terms = 2 * (len(prices.edges) + self.graph.size) * (2 + cuts.size)  # that rounding can change

    @property
    def nbytes(self) -> int:
        cuts = (self.families, self.least, self.teeth, self.sets, self.weighted, self.duals.of_cuts)
        return OBJECT_BYTES + 2 * self.duals.tails.nbytes + sum(field.nbytes for field in cuts)

    def written(self, tables: Tables, slack: float) -> dict[str, Any]:
        duals, graph = self.duals, self.graph
        shift = shift_for(slack / self._terms, _largest(duals)) if self.shift is None else self.shift
        tails, heads, length, of_cuts = (np.rint(np.ldexp(part, shift)) for part in _parts(duals))
        rows = np.flatnonzero(of_cuts).tolist()
        tables.style = _style(graph)
        step = {"kind": "edges", "shift": shift, "length": int(length), "tails": tables.spread(tails)}
        step |= {"heads": tables.spread(heads)} if graph.directed else {}
        cuts = sorted((tables.index("cuts", self._key(k), partial(self._cut, tables, k)), k) for k in rows)
        return step | {"cuts": [index for index, _ in cuts], "duals": [int(of_cuts[k]) for _, k in cuts]}

    def _key(self, k: int) -> bytes:
        fields = (self.families, self.least, self.teeth, self.sets, self.weighted)
        return b"".join(field[k].tobytes() for field in fields)

    def _cut(self, tables: Tables, k: int) -> dict[str, Any]:
        (family, load), graph = decoded(int(self.families[k])), self.graph
        inside, weighted = (np.flatnonzero(np.unpackbits(bits[k])) for bits in (self.sets, self.weighted))
        cut: dict[str, Any] = {"kind": family.name.lower(), "set": tables.as_set(inside)}
        if family in (Family.SUBTOUR, Family.EDGE, Family.GROUP):
            cut["stops"] = tables.named(weighted)
        if family in (Family.BLOSSOM, Family.EDGE):
            cut["edges"] = [tables.named((graph.tails[e], graph.heads[e])) for e in self.teeth[k] if e >= 0]
        if family in (Family.ENTERED, Family.SELDOM):
            cut["count"] = round(abs(self.least[k]) / 2)
        return cut if load is None else cut | {"load": graph.network.loads[load][0].name}


@dataclass
class RecordedSweep(Evidence):
    duals: EdgeDuals  # rounded already
    bound: float
    stops: list[int]  # in the sweep's order

    @property
    def nbytes(self) -> int:
        return self.duals.nbytes + 8 * len(self.stops)

    def written(self, tables: Tables, slack: float) -> dict[str, Any]:
        return self.duals.written(tables, slack) | {"kind": "sweep", "order": tables.named(self.stops)}


def _style(graph: EdgeGraph) -> str:
    return "directed" if graph.directed else "closed" if graph.closed else "undirected"


def _parts(duals: Duals) -> tuple[Any, ...]:
    return duals.tails, duals.heads, duals.length, duals.of_cuts


def _largest(duals: Duals) -> float:
    return max(float(np.abs(part).max(initial=0.0)) for part in _parts(duals))


def coarsened(prices: Prices, most: float) -> tuple[Prices, EdgeDuals]:
    """The prices of the duals on about the coarsest grid that keeps their bound below `most`."""
    graph, duals = prices.graph, prices.duals
    finest = shift_for(0.0, _largest(duals))
    first = shift_for(
        (most - prices.bound) / (_USUAL_LOSS * prices.domain.most_visits.sum() + 1), _largest(duals)
    )
    for shift in [*range(first, finest, 2)[:4], *range(first + 12, finest, 8), finest]:
        tails, heads, length, of_cuts = (np.ldexp(np.rint(np.ldexp(p, shift)), -shift) for p in _parts(duals))
        rounded = Prices(
            graph, prices.domain, Duals(tails, heads, length, duals.cuts, of_cuts), graph.rewards
        )
        if rounded.bound < most:
            break
    return rounded, EdgeDuals(rounded, shift)


def along_ray(ray: Prices) -> Prices:
    """A ray shows that there is no solution. Far along it, the bound is below 0 with the rewards too."""
    graph, duals = ray.graph, ray.duals
    factor = 2.0 ** math.frexp(4 * (graph.rewards.sum() or 1.0) / -ray.bound)[1]
    tails, heads, length, of_cuts = (factor * part for part in _parts(duals))
    return Prices(graph, ray.domain, Duals(tails, heads, length, duals.cuts, of_cuts), graph.rewards)


@dataclass
class RecordedSplit(Split):
    graph: EdgeGraph
    split: splits.Split

    def written(self, tables: Tables) -> dict[str, Any]:
        split, graph, count = self.split, self.graph, {"count": self.split.below}
        tables.style = _style(graph)
        if isinstance(split, splits.VisitSplit):
            return {"on": "visits", "node": int(tables.nodes[split.node]), **count}
        if isinstance(split, splits.EdgeSplit):
            return {
                "on": "uses",
                "edge": tables.named((graph.tails[split.edge], graph.heads[split.edge])),
                **count,
            }
        return {"on": "entries", "set": tables.as_set(np.flatnonzero(split.stops)), **count}
