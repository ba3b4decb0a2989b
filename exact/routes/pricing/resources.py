"""A kind's times and loads as the integers that labels hold. All are rounded so that no route is lost."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from top.problem.jit import inline
from top.problem.kind import Kind
from top.problem.timing import NO_BREAK

LENGTH_BITS = 50
#: Loads share two words. Each has a field that holds twice its limit, and above that a guard bit.
_WORD_BITS = 60
#: The first word also has a field that is 1 for a path that still owes its break.
OWES = 1 << _WORD_BITS

Loads = tuple[int, int]


class Capacity(NamedTuple):
    """For each of the two words."""

    most: Loads
    guards: Loads


class Times(NamedTuple):
    """Forwards, a label's length is its time. Backwards, it is the limit less the latest time that works."""

    limit: int
    legs: np.ndarray
    ready: np.ndarray  # a shorter label waits until this length
    rest: np.ndarray  # a longer label than the limit less this cannot be completed
    last_owing: np.ndarray  # nor can a longer one than this that owes its break


class Scale:
    """Turns times into lengths."""

    def __init__(self, kind: Kind) -> None:
        self.kind, self.exponent = kind, LENGTH_BITS - math.frexp(kind.loose_limit)[1]
        self.limit = math.ceil(math.ldexp(kind.loose_limit, self.exponent))

    def length(self, lengths: Any) -> np.ndarray:
        return np.floor(np.ldexp(lengths, self.exponent)).astype(np.int64)

    def down(self, times: Any) -> np.ndarray:
        """Rounding can make a detour the shorter way, and takes less than 1 off each leg."""
        return np.maximum(
            0, self.length(np.clip(times, 0.0, self.kind.limit) - self.kind.doubt) - self.kind.size
        )

    def up(self, times: Any) -> np.ndarray:
        return self.limit - self.down(self.kind.limit - times)


def whole_times(kind: Kind, backward: bool) -> Times:
    """Nodes are numbered as in the network."""
    scale, pause = Scale(kind), kind.pause or NO_BREAK
    legs = scale.length(np.where(kind.arcs, kind.travel.matrix, 0.0))
    if backward:  # a break on the way to a node lets its service end no sooner than this
        rested = pause.opens + pause.service + kind.travel.service
        ready, rest, owing = kind.limit - kind.due, kind.earliest, scale.limit - scale.down(rested)
    else:
        ready, rest, owing = kind.ready, kind.limit - kind.latest, scale.up(np.full(kind.size, pause.closes))
    return Times(scale.limit, legs, scale.down(ready), scale.down(rest), owing)


def packed_loads(kind: Kind) -> tuple[np.ndarray, Capacity]:
    """What each node adds to a label's two words of loads, and the most that they may be."""
    amounts, most, guards = np.zeros((2, kind.size), np.int64), [OWES, 0], [OWES << 2, 0]
    amounts[0, [0, -1]] = OWES * bool(kind.pause)
    # A load that only routes with cycles could exceed is left out, as a proof's checker leaves it out.
    reached = kind.arcs.any(axis=0) & kind.arcs.any(axis=1)
    binding = [load for load in kind.loads if load.amounts[reached].sum() > load.loose_limit]
    for word in (0, 1):
        loads = binding[word::2]
        for place, load in enumerate(loads):
            bits = min(_WORD_BITS // len(loads), 40)
            exponent = bits - 2 - math.frexp(load.loose_limit)[1]
            scaled = np.ldexp(np.minimum(load.amounts, load.loose_limit), exponent)
            amounts[word] |= scaled.astype(np.int64) << place * bits
            most[word] |= int(math.ldexp(load.loose_limit, exponent)) << place * bits
            guards[word] |= 1 << ((place + 1) * bits - 1)
    return amounts, Capacity((most[0], most[1]), (guards[0], guards[1]))


@inline
def no_heavier(loads: Loads, others: Loads, guards: Loads) -> bool:
    """Whether each load is at most the other's: then no field borrows from its guard bit."""
    first, second = (others[0] | guards[0]) - loads[0], (others[1] | guards[1]) - loads[1]
    return (guards[0] & ~first) | (guards[1] & ~second) == 0
