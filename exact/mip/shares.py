"""Times as the arc model has them: shares of the longest budget, rounded so that no route is lost."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from top.problem.kind import Kind

#: The model allows this much more than each limit, so that no solver tolerance can exclude a route that fits.
#: Routes are rechecked afterwards.
SLACK = 1e-6

Arc = tuple[Any, Any]


class Times(NamedTuple):
    legs: np.ndarray
    earliest: np.ndarray  # at each node
    latest: np.ndarray


def times_of(kind: Kind, scale: float) -> Times:
    legs = np.where(kind.arcs, kind.travel.matrix, 0.0) / scale
    lost = np.where(legs < SLACK, legs, 0.0).max(axis=0).sum()  # the most that any route is shortened by
    before, after = (kind.earliest - kind.doubt) / scale, 1 - (kind.latest + kind.doubt) / scale
    return Times(noticeable(legs), noticeable(before - lost), 1 + SLACK - noticeable(after - lost))


def noticeable(shares: np.ndarray) -> np.ndarray:
    """HiGHS cannot tell shares below `SLACK` from its tolerances. As 0, they only allow more."""
    return np.where(shares < SLACK, 0.0, np.minimum(shares, 1.0))
