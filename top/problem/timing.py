"""How time passes on a route, for all solvers. The validator and the checker have their own, on purpose.

A node's time is when its service ends, so a leg includes the service at its head.
"""

from __future__ import annotations

import math
from typing import Any, TypeVar

import numpy as np

from top.problem.fleet import Break, Vehicle
from top.problem.instance import Instance

Time = TypeVar("Time", int, float)
NO_BREAK = Break(0.0, -math.inf, 0.0)


def after_leg(time: Time, leg: Time, ready: Time) -> Time:
    """The time at a leg's head, from that at its tail. A vehicle that is early waits."""
    return max(time + leg, ready)


def after_stop(
    rested: float, owing: float, leg: float, service: float, windows: Any, pause: tuple[float, float, float]
) -> tuple[float, float, float]:
    """The same with several windows and a break, and the lateness, after which it goes on as if in time.

    A node has two times: that of a vehicle that has had its break, or needs none, and that of one that owes
    it. One that is not to be had, or only with more lateness than the other, is infinite. `windows` are as
    from `node_windows`, and `pause` as `Break`.
    """
    opens, closes, lasts = pause
    rested, owing = min(rested + leg, max(owing + leg, opens + service) + lasts), owing + leg
    k, last = 0, len(windows) - 1
    while k < last and rested > windows[k][1]:
        k += 1
    rested = max(rested, windows[k][0])
    late = max(0.0, rested - windows[k][1])
    if owing == math.inf:
        return rested - late, owing, late
    k = 0
    while k < last and owing > windows[k][1]:
        k += 1
    owing = max(owing, windows[k][0])
    overdue = max(0.0, owing - min(windows[k][1], closes))
    least = min(late, overdue)
    return (
        rested - least if late == least else math.inf,
        owing - least if overdue == least else math.inf,
        least,
    )


def node_windows(instance: Instance, vehicle: Vehicle, rows: np.ndarray, service: np.ndarray) -> np.ndarray:
    """By row and window: the least and the most time that it allows, on the problem's clock."""
    hours, service = instance.access.hours(vehicle), service[:, None]
    due = instance.in_time(hours.closes[rows], vehicle) + (0.0 if instance.finish_by_close else service)
    return np.stack([hours.opens[rows] + service, due], axis=2)


def usable_windows(windows: np.ndarray, doubt: float) -> np.ndarray:
    """Without those that allow no time, unless a row has no other. Both ends rise along each row."""
    if windows.shape[1] == 1:
        return windows
    usable = windows[:, :, 0] <= windows[:, :, 1] + doubt
    counts = np.maximum(1, usable.sum(axis=1, keepdims=True))
    ranks = np.minimum(np.arange(counts.max()), counts - 1)  # a short row repeats its last
    chosen = np.take_along_axis(np.argsort(~usable, axis=1, kind="stable"), ranks, axis=1)
    return np.maximum.accumulate(np.take_along_axis(windows, chosen[:, :, None], axis=1), axis=1)
