"""How time passes on a route, for all solvers. The validator and the checker have their own, on purpose.

A node's time is when its service ends, so a leg includes the service at its head.
"""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from top.problem.instance import Instance

Time = TypeVar("Time", int, float)


def after_leg(time: Time, leg: Time, ready: Time) -> Time:
    """The time at a leg's head, from that at its tail. A vehicle that is early waits."""
    return max(time + leg, ready)


def node_windows(instance: Instance, rows: np.ndarray, service: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most time that each row's window allows, on the problem's clock."""
    opens, closes = (times[rows] for times in instance.windows)
    return opens + service, instance.tolerated(closes) + (0.0 if instance.finish_by_close else service)
