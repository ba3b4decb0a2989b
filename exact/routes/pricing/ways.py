"""The ways to drive an arc: into each window of its head, without the break and with it.

So labelling needs no more of several windows or of a break than a limit at each end of a way.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from exact.routes.pricing.resources import Scale, Times
from top.problem.kind import Kind

_ALWAYS = 1 << 60


class Ways(NamedTuple):
    arc: np.ndarray  # the position of each way's arc
    length: np.ndarray
    until: np.ndarray  # it is closed to a label that is longer at its tail
    ready: np.ndarray  # a shorter label at its head waits until this length
    rests: np.ndarray  # whether it settles the break
    since: np.ndarray  # a label that is no longer at its tail has a way that is as good

    def turned(self, limit: int) -> Ways:
        """From the other end. A latest time at the tail is a least length there, and the other way round."""
        return self._replace(until=limit - self.ready, ready=np.maximum(0, limit - self.until))

    def select(self, rows: np.ndarray) -> Ways:
        return Ways(*(field[rows] for field in self))


def ways_along(
    kind: Kind, times: Times, tails: np.ndarray, heads: np.ndarray, legs: np.ndarray, backward: bool
) -> Ways:
    """In the order of the arcs, which are the network's. Backwards, a way leads to its arc's tail."""
    count, arrives_at = len(heads), tails if backward else heads
    ready, never = times.ready[arrives_at], np.full(count, -1)
    if kind.windows.shape[1] == 1 and not kind.pause:
        return Ways(np.arange(count), legs, np.full(count, _ALWAYS), ready, np.zeros(count, bool), never)
    scale, parts = Scale(kind), []
    earliest = scale.down(kind.earliest)[tails]
    for window in range(kind.windows.shape[1]):
        forwards = _into_window(kind, scale, window, heads, legs)
        own = [ways.turned(scale.limit) if backward else ways for ways in forwards]
        own = [ways._replace(ready=np.maximum(ways.ready, ready)) for ways in own]
        if kind.pause:
            # Backwards, the break moves ahead of the tail's visit, which must not fall between two windows.
            movable = (kind.windows[:, 0, 1] == kind.due)[tails] | (not backward)
            own[1] = _postponed(own[0], own[1], np.where(movable, times.last_owing[arrives_at], -1))
        for forward, ways in zip(forwards, own, strict=True):
            parts.append(ways.select(earliest <= forward.until))
    return _without_overlap(Ways(*map(np.concatenate, zip(*parts, strict=True))))


def _into_window(kind: Kind, scale: Scale, window: int, heads: np.ndarray, legs: np.ndarray) -> list[Ways]:
    """Forwards: the plain ways, then those with the break, and those that reach the end before it is due."""
    is_new = (kind.windows[:, window] != kind.windows[:, window - 1]).any(axis=1) | (not window)
    opens = scale.down(kind.windows[:, window, 0])[heads]
    closes = scale.up(np.minimum(kind.windows[:, window, 1], kind.latest))[heads]

    def ways(exists: np.ndarray, length: np.ndarray, until: Any, ready: np.ndarray, rests: bool) -> Ways:
        until, count = (
            np.where(exists & (ready <= closes), np.minimum(until, closes - length), -1),
            len(heads),
        )
        return Ways(np.arange(count), length, until, ready, np.full(count, rests), np.full(count, -1))

    plain = ways(is_new[heads], legs, closes, opens, False)
    if (pause := kind.pause) is None:
        return [plain]
    due, over = scale.up(pause.closes), pause.opens + pause.service + kind.travel.service
    longer, rested = (
        legs + scale.length(min(pause.service, kind.limit)),
        np.maximum(opens, scale.down(over)[heads]),
    )
    return [
        plain,
        ways((is_new & (over <= kind.loose_limit))[heads], longer, due, rested, True),
        ways(is_new[heads] & (heads == kind.size - 1), legs, due - legs, opens, True),
    ]


def _postponed(plain: Ways, broken: Ways, last_owing: np.ndarray) -> Ways:
    """A label need not take its break while it can still do so on the next arc, unless it would wait anyway.

    It is then no later at the next node than if it had. So only the arc on which two labels are joined, which
    ignores `since`, has to try the break in any case.
    """
    saves_no_waiting = plain.ready + (broken.length - plain.length) <= broken.ready + 2  # for rounding
    can_wait = saves_no_waiting & (plain.ready <= last_owing)
    return broken._replace(since=np.where(can_wait, np.minimum(plain.until, last_owing - plain.length), -1))


def _without_overlap(ways: Ways) -> Ways:
    """A label that is in time for one window need not wait for the next."""
    ways = ways.select(np.lexsort((ways.ready, ways.until, ways.length, ways.rests, ways.arc)))
    alike = np.all([np.diff(field) == 0 for field in (ways.arc, ways.rests, ways.length)], axis=0)
    as_good = alike & (np.diff(ways.ready) >= 0)
    ways.since[1:] = np.maximum(ways.since[1:], np.where(as_good, ways.until[:-1], -1))
    return ways
