"""Runs the labelling from both ends. Each pass is a guide for the next, so every one prunes more."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from validation.proofs.cases import Context
from validation.proofs.fields import require
from validation.proofs.graph import HEAD, READY, TAIL, UNTIL
from validation.proofs.labelling import BUCKETS, LENGTH, LINK, LOADS, OWES, PROFIT, Guide, Side, Store, label

MAX_LABELS = 36_000_000  # of one pass, shared equally among the nodes; with its front, each takes 70 bytes
_NO_GUIDE = Guide(-1, 0, np.zeros((0, LOADS), np.int64), np.zeros((0, 0), np.int64))


class Found(NamedTuple):
    """Of the routes that reach the threshold."""

    best: int  # none has more profit. It is below the threshold if there are none
    arcs: np.ndarray  # they drive no others
    endings: Guide  # all their backward labels


def turned(side: Side) -> Side:
    """The same problem from the other end."""
    ways, bonus = side.ways.copy(), np.ascontiguousarray(side.bonus.T)
    ways[:, [TAIL, HEAD]] = side.ways[:, [HEAD, TAIL]]
    ways[:, [UNTIL, READY]] = side.limit - side.ways[:, [READY, UNTIL]]
    times = {"earliest": side.limit - side.latest, "latest": side.limit - side.earliest}
    return side._replace(
        source=side.sink, sink=side.source, ways=ways, owing=side.owing[::-1], bonus=bonus, **times
    )


def search(context: Context, forward: Side, coarse: Side | None, meeting: int, threshold: int) -> Found:
    """`coarse` forgets more and has no triples. The two halves meet at the length `meeting`."""
    limit, backward, passes = forward.limit, turned(forward), _Passes(context, threshold)
    beginnings = endings = _NO_GUIDE
    if coarse:
        beginnings = passes.run(coarse, limit, passes.run(turned(coarse), limit - meeting))
        endings = passes.run(turned(coarse), limit, beginnings)
    beginnings = passes.run(forward, limit, passes.run(backward, limit - meeting, beginnings), endings)
    best = passes.best
    endings = passes.run(backward, limit, beginnings, marking=True)
    return Found(best, passes.used.T, endings)


class _Passes:
    def __init__(self, context: Context, threshold: int) -> None:
        self.context, self.threshold, self.best = context, threshold, threshold
        self.used, self._capacity = np.zeros((context.graph.size,) * 2, bool), 512

    def run(
        self, side: Side, reach: int, near: Guide = _NO_GUIDE, far: Guide = _NO_GUIDE, marking: bool = False
    ) -> Guide:
        """Once a whole pass has found no route, there is nothing left to do."""
        if self.best < self.threshold:
            return _NO_GUIDE
        size = len(side.gain)
        most = MAX_LABELS // (len(np.unique(side.ways[:, HEAD])) + 1)
        while True:
            store = _new_store(side, min(self._capacity, most), marking)
            finished, best = label(side, store, reach, near, far, self.threshold, self.context.clock.flag)
            self.context.check_time()
            if finished:
                break
            require(self._capacity < most, "too large to check: too many labels")
            self._capacity *= 4
            del store
        self.best = best if reach == side.limit else self.best
        self.used = store.used if marking else np.zeros((size, size), bool)
        return _as_guide(side, store, reach)


def _new_store(side: Side, capacity: int, marking: bool) -> Store:
    """It holds the empty walk. Unless it is `marking`, all arcs count as used, which saves work."""
    size, width = len(side.gain), LOADS + len(side.capacities)
    ways = side.ways[np.argsort(side.ways[:, HEAD], kind="stable")]
    labels, front = (np.zeros((size, rows, width), np.int64) for rows in (capacity, capacity // 4 + 1))
    count, front_count = np.zeros((2, size), np.int64)
    labels[side.source, 0, [LENGTH, OWES]], count[side.source] = (side.earliest[side.source], side.owes), 1
    arcs = np.searchsorted(ways[:, HEAD], np.arange(size + 1)), ways, np.zeros(len(ways), np.int64)
    used = np.full((size, size), not marking)
    return Store(labels, count, front, front_count, *arcs, used, np.zeros(width, np.int64))


def _as_guide(side: Side, store: Store, reach: int) -> Guide:
    shift = (side.limit // BUCKETS).bit_length()
    parts, ends, first = [], np.zeros((len(store.labelled), BUCKETS + 1), np.int64), 0
    for node in np.flatnonzero(store.labelled):
        labels = store.labels[node, : store.labelled[node]]
        labels = labels[np.argsort(labels[:, LENGTH], kind="stable")]
        labels[:, LINK] = np.maximum.accumulate(labels[:, PROFIT])
        ends[node] = first + np.searchsorted(labels[:, LENGTH] >> shift, np.arange(BUCKETS + 1))
        parts.append(labels)
        first += len(labels)
    return Guide(reach, shift, np.concatenate(parts), ends)
