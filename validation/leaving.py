"""How late a vehicle could leave, and still end its route no later. No verdict rests on it."""

from __future__ import annotations

import math

from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from validation.driving import Call, Drive, deadline_of


def latest_departure(instance: Instance, vehicle: Vehicle, driven: Drive) -> float:
    """Go backwards, with the latest start of each call: for a vehicle that has had its break, or owes it."""
    if not driven.calls or driven.length == math.inf:
        return vehicle.departs
    pause, calls = vehicle.break_, driven.calls
    margin = instance.in_time(driven.starts[-1], vehicle) - driven.starts[-1]
    rested = driven.starts[-1]
    owing = min(rested, pause.closes) if pause else rested
    for call, following in zip(calls[-2::-1], calls[:0:-1], strict=True):
        owing -= following.leg
        if pause and pause.opens + pause.service <= rested + margin:
            owing = max(owing, min(pause.closes, rested - pause.service - following.leg))
        owing = _latest_start(instance, call, owing, margin)
        rested = _latest_start(instance, call, rested - following.leg, margin)
    return owing if owing > driven.starts[0] + margin else driven.starts[0]


def _latest_start(instance: Instance, call: Call, done_by: float, margin: float) -> float:
    lasts = deadline_of(instance, call, 0.0)
    starts = ((opens, min(done_by - call.service, closes - lasts)) for opens, closes in call.windows)
    return max((start for opens, start in starts if start >= opens - margin), default=-math.inf)
