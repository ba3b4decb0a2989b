"""What each vehicle does when: driving, visits, waiting and breaks, on one axis for all."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from top.problem.instance import Instance
from top.problem.itinerary import Itinerary
from top.problem.times import SECONDS, show_time

_WIDTH, _BETWEEN_VISITS, _MOST_TICKS = 1000, 3, 6
_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
Span = tuple[str, float, float]


def timeline(instance: Instance, plans: Sequence[Itinerary]) -> dict[str, Any]:
    """Later spans are drawn over earlier ones."""
    first = min(plan.vehicle.departs for plan in plans)
    last = max(plan.vehicle.departs + plan.length for plan in plans)
    scale = _WIDTH / ((last - first) or 1.0)

    def paths(plan: Itinerary) -> dict[str, str]:
        drawn = dict.fromkeys(("drive", "wait", "visit", "break"), "")
        for what, begins, ends in _spans(instance, plan):
            if ends > begins or what == "visit":
                length = max(1.0, (ends - begins) * scale - _BETWEEN_VISITS * (what == "visit"))
                drawn[what] += f"M{(begins - first) * scale:.1f},1h{length:.1f}"
        return drawn

    step = _tick(last - first, instance.units)
    times = (k * step for k in range(math.ceil(first / step), math.floor(last / step) + 1))
    ticks = [
        (round(100 * (time - first) * scale / _WIDTH, 2), show_time(time, instance.units)) for time in times
    ]
    return {"width": _WIDTH, "rows": list(map(paths, plans)), "ticks": ticks}


def _spans(instance: Instance, plan: Itinerary) -> Iterator[Span]:
    """What is not driving, a visit or the break is waiting. In a new plan, that may precede a leg."""
    yield "wait", plan.steps[0].arrival, plan.steps[0].start
    for before, step in pairwise(plan.steps):
        left = before.start + float(instance.service[before.row]) * (before.role == "visited")
        leg = float(instance.travel_times(before.row, step.row, speed=plan.vehicle.speed))
        pause = 0.0 if step.break_start is None else plan.break_length
        yield "drive", left, step.arrival
        yield "wait", step.arrival, step.start
        if step.break_start is not None and step.break_start > left + leg:
            yield "wait", left + leg, step.arrival
        elif (held := step.arrival - left - leg - pause) > 1e-9 * step.arrival:
            yield "wait", left, left + held
        if step.break_start is not None:
            yield "break", step.break_start, step.break_start + pause
        if step.role == "visited":
            yield "visit", step.start, step.start + float(instance.service[step.row])


def _tick(span: float, units: str) -> float:
    least = (span or 1.0) / _MOST_TICKS
    on_clock = [60 * minutes / SECONDS[units] for minutes in _MINUTES] if units in SECONDS else []
    power = 10.0 ** math.floor(math.log10(least))
    return next(step for step in [*on_clock, power, 2 * power, 5 * power, 10 * power] if step >= least)
