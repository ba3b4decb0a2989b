"""Lists the set of stops of every route whose profit reaches a threshold, one number of stops at a time."""

from __future__ import annotations

import numpy as np

from top.problem.jit import entry, inline, stopped
from validation.proofs.cases import Context
from validation.proofs.fields import require
from validation.proofs.labelling import (
    LENGTH,
    MAX_PROFIT,
    MEMORY,
    ODD,
    PROFIT,
    Guide,
    Side,
    arrive,
    may_complete,
    serve,
)

#: A path is a label, then its last node, and then the words of its set of stops.
NODE, SET = 6, 7
MAX_CELLS = 130_000_000  # of the paths with one number of stops, or of all the sets


def enumerate_sets(context: Context, side: Side, endings: Guide, threshold: int) -> np.ndarray:
    """A column of words for each set."""
    paths = np.zeros((1, SET + len(side.gain) // 64 + 1), np.int64)
    paths[0, LENGTH], sets, capacity = side.earliest[side.source], [paths[:0, SET:]], 1024
    while len(paths) and endings.reach == side.limit:
        longer = np.zeros((capacity, paths.shape[1]), np.int64)
        count = _extend(side, endings, threshold, paths, longer, context.clock.flag)
        context.check_time()
        require(2 * longer.size <= MAX_CELLS or count >= 0, "too large to check: too many routes")
        if count < 0:
            capacity *= 2
            continue
        paths = _merged(longer[:count])
        sets.append(paths[paths[:, NODE] == side.sink, SET:])
        paths = paths[paths[:, NODE] != side.sink]
        require(sum(part.size for part in sets) <= MAX_CELLS, "too large to check: too many routes")
    return np.ascontiguousarray(np.concatenate(sets).T)


def _merged(paths: np.ndarray) -> np.ndarray:
    """Paths with the same stops and last node become one, with the least length and the most profit."""
    paths = paths[np.lexsort(paths[:, NODE:].T)]
    firsts = np.flatnonzero(np.diff(paths[:, NODE:], axis=0, prepend=-1).any(axis=1))
    merged = paths[firsts]
    if len(paths):
        merged[:, LENGTH] = np.minimum.reduceat(paths[:, LENGTH], firsts)
        merged[:, PROFIT] = np.maximum.reduceat(paths[:, PROFIT], firsts)
    return merged


@inline
def _holds(path: np.ndarray, node: int) -> int:
    return (path[SET + (node >> 6)] >> (node & 63)) & 1


@entry
def _extend(
    side: Side, endings: Guide, threshold: int, paths: np.ndarray, longer: np.ndarray, flag: np.ndarray
) -> int:
    """Return how many `longer` paths there are, or -1 if they do not fit.

    A path forgets no odd visit to a triple, so what it pays for them depends on its set of stops alone.
    """
    count = 0
    for old in paths:
        for j in range(len(side.gain)):
            if count == len(longer) or stopped(flag) or abs(old[PROFIT]) > MAX_PROFIT:
                return -1
            new = longer[count]
            if (
                side.legs[old[NODE], j] > side.limit
                or _holds(old, j)
                or not arrive(side, old, old[NODE], j, new)
            ):
                continue
            if not may_complete(side, endings, j, new, threshold, False):
                continue
            for other in side.neighbours[j]:
                new[MEMORY] |= side.bit[j, other] * _holds(old, other)
            new[ODD] = old[ODD]
            if may_complete(side, endings, j, new, threshold, True):
                serve(side, j, new)
                for word in range(SET, len(new)):
                    new[word] = old[word]
                new[NODE] = j
                new[SET + (j >> 6)] |= np.int64(j != side.sink) << (j & 63)
                count += 1
    return count
