"""Lists the set of stops of every route whose profit reaches a threshold, one number of stops at a time."""

from __future__ import annotations

import numpy as np

from top.problem.jit import entry, inline, stopped
from validation.proofs.cases import Context, marks_of
from validation.proofs.fields import require
from validation.proofs.graph import HEAD, TAIL
from validation.proofs.labelling import (
    LENGTH,
    LINK,
    LOADS,
    MAX_PROFIT,
    MEMORY,
    ODD,
    OWES,
    PROFIT,
    Guide,
    Side,
    arrive,
    may_complete,
    serve,
)

#: A path is a label with its last node for a link, and then the words of its set.
NODE = LINK
MAX_CELLS = 130_000_000  # of the paths with one number of stops, or of all the sets


def enumerate_sets(context: Context, side: Side, endings: Guide, threshold: int) -> np.ndarray:
    """A column of words for each set."""
    marks, words = marks_of(context.graph), LOADS + len(side.capacities)
    paths = np.zeros((1, words + marks.max() // 64 + 1), np.int64)
    paths[0, [LENGTH, OWES]], sets, capacity = (
        (side.earliest[side.source], side.owes),
        [paths[:0, words:]],
        1024,
    )
    side = side._replace(ways=side.ways[np.argsort(side.ways[:, TAIL], kind="stable")])
    first_way = np.searchsorted(side.ways[:, TAIL], np.arange(len(marks) + 1))
    while len(paths) and endings.reach == side.limit:
        longer = np.zeros((capacity, paths.shape[1]), np.int64)
        count = _extend(side, first_way, marks, endings, threshold, paths, longer, context.clock.flag)
        context.check_time()
        require(2 * longer.size <= MAX_CELLS or count >= 0, "too large to check: too many routes")
        if count < 0:
            capacity *= 2
            continue
        paths = _merged(longer[:count])
        sets.append(paths[paths[:, NODE] == side.sink, words:])
        paths = paths[paths[:, NODE] != side.sink]
        require(sum(part.size for part in sets) <= MAX_CELLS, "too large to check: too many routes")
    return np.ascontiguousarray(np.concatenate(sets).T)


def _merged(paths: np.ndarray) -> np.ndarray:
    """Paths with the same stops, last node and break become one, of the least length and most profit."""
    paths = paths[np.lexsort(paths[:, NODE:].T)]
    firsts = np.flatnonzero(np.diff(paths[:, NODE:], axis=0, prepend=-1).any(axis=1))
    merged = paths[firsts]
    if len(paths):
        merged[:, LENGTH] = np.minimum.reduceat(paths[:, LENGTH], firsts)
        merged[:, PROFIT] = np.maximum.reduceat(paths[:, PROFIT], firsts)
    return merged


@inline
def _holds(side: Side, path: np.ndarray, mark: int) -> int:
    return (path[LOADS + len(side.capacities) + (mark >> 6)] >> (mark & 63)) & 1


@entry
def _extend(
    side: Side,
    first_way: np.ndarray,
    marks: np.ndarray,
    endings: Guide,
    threshold: int,
    paths: np.ndarray,
    longer: np.ndarray,
    flag: np.ndarray,
) -> int:
    """Return how many `longer` paths there are, or -1 if they do not fit.

    A path forgets no odd visit to a triple, so what it pays for them depends on its set of stops alone.
    """
    count, words = 0, LOADS + len(side.capacities)
    for old in paths:
        for way in side.ways[first_way[old[NODE]] : first_way[old[NODE] + 1]]:
            if count == len(longer) or stopped(flag) or abs(old[PROFIT]) > MAX_PROFIT:
                return -1
            new, j = longer[count], way[HEAD]
            if _holds(side, old, marks[j]) or not arrive(side, old, way, new):
                continue
            if not may_complete(side, endings, j, new, threshold, False):
                continue
            for other in side.neighbours[j]:
                new[MEMORY] |= side.bit[j, other] * _holds(side, old, marks[other])
            new[ODD] = old[ODD]
            if may_complete(side, endings, j, new, threshold, True):
                serve(side, j, new)
                for word in range(words, len(new)):
                    new[word] = old[word]
                new[NODE] = j
                for mark in (j, marks[j]):
                    new[words + (mark >> 6)] |= np.int64(j != side.sink) << (mark & 63)
                count += 1
    return count
