"""A kind's times and loads as the integers that labels hold. All are rounded so that no route is lost."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from top.problem.jit import inline
from top.problem.kind import Kind

LENGTH_BITS = 50
#: Loads share one word. Each has a field that holds twice its limit, and above that a guard bit.
_LOAD_BITS, _FIELD = 29, 31
_GUARDS = 1 << (_FIELD - 1) | 1 << (2 * _FIELD - 1)


class Times(NamedTuple):
    """Forwards, a label's length is its time. Backwards, it is the limit less the latest time that works."""

    limit: int
    legs: np.ndarray
    ready: np.ndarray  # a shorter label waits until this length
    rest: np.ndarray  # a longer label than the limit less this cannot be completed


def whole_times(kind: Kind, backward: bool) -> Times:
    """Nodes are numbered as in the network."""
    exponent = LENGTH_BITS - math.frexp(kind.loose_limit)[1]

    def down(times: np.ndarray) -> np.ndarray:
        """Rounding can make a detour the shorter way, and takes less than 1 off each leg."""
        scaled = np.ldexp(np.clip(times, 0.0, kind.limit) - kind.doubt, exponent)
        return np.maximum(0, scaled.astype(np.int64) - kind.size)

    legs = np.floor(np.ldexp(np.where(kind.arcs, kind.travel.matrix, 0.0), exponent)).astype(np.int64)
    ready, rest = (
        (kind.limit - kind.due, kind.earliest) if backward else (kind.ready, kind.limit - kind.latest)
    )
    return Times(math.ceil(math.ldexp(kind.loose_limit, exponent)), legs, down(ready), down(rest))


def packed_loads(kind: Kind) -> tuple[np.ndarray, int]:
    """What each node adds to a label's loads, and the most that they may be."""
    amounts, most = np.zeros(kind.size, np.int64), 0
    for field, load in enumerate(kind.loads):
        exponent = _LOAD_BITS - math.frexp(load.loose_limit)[1]
        scaled = np.ldexp(np.minimum(load.amounts, load.loose_limit), exponent)
        amounts |= scaled.astype(np.int64) << field * _FIELD
        most |= int(math.ldexp(load.loose_limit, exponent)) << field * _FIELD
    return amounts, most


@inline
def no_heavier(loads: int, others: int) -> bool:
    """Whether each load is at most the other's: then no field borrows from its guard bit."""
    return ((others | _GUARDS) - loads) & _GUARDS == _GUARDS
