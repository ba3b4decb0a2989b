"""How far a vehicle has got when the plan is made again."""

from __future__ import annotations

import math
from typing import NamedTuple

from top.api.replanning.earlier import Tour, Visit
from top.problem.fleet import Vehicle
from top.problem.instance import Instance


class Past(NamedTuple):
    vehicle: Vehicle
    visits: list[Visit]  # that stand, and whose stops are still in the table
    row: int  # where it goes on from
    leaves: float | None  # None if it has not been held up; infinite if it cannot go on
    break_start: float | None  # if it has had its break

    @property
    def rows(self) -> list[int]:
        return [visit.row for visit in self.visits if visit.row is not None]


def past_of(instance: Instance, tour: Tour, vehicle: Vehicle, now: float) -> Past:
    """It goes on from the last visit that began before `now`, or from its start, and no sooner than then."""
    if now <= vehicle.departs:
        return Past(vehicle, [], vehicle.start_row, None, None)
    visits = [visit for visit in tour.visits if visit.start < now and visit.row is not None]
    if visits and (row := visits[-1].row) is not None:
        ready = visits[-1].start + float(instance.service[row])
    else:
        row, ready = vehicle.start_row, _when_open(instance, vehicle, vehicle.departs)
    leaves = max(now, ready)
    if (pause := vehicle.break_) and (
        begins := _break_start(tour, vehicle, bool(visits), ready, now)
    ) is not None:
        leaves = max(leaves, begins + pause.service)
    else:
        begins = None
    leaves = leaves if visits else _when_open(instance, vehicle, leaves)
    return Past(vehicle, visits, row, leaves if leaves <= vehicle.shift.ends else math.inf, begins)


def _when_open(instance: Instance, vehicle: Vehicle, time: float) -> float:
    """The first moment from then on at which it may leave its start."""
    windows = instance.access.hours(vehicle).of(vehicle.start_row)
    times = (max(time, opens) for opens, closes in windows if time <= instance.in_time(closes, vehicle))
    return min(times, default=math.inf)


def _break_start(tour: Tour, vehicle: Vehicle, has_left: bool, ready: float, now: float) -> float | None:
    """As planned, or else while it stood waiting. None if the break is still owed."""
    assert vehicle.break_
    opens, closes, lasts = vehicle.break_
    begins, planned = max(ready, opens), tour.break_start
    if planned is not None and planned < now and (has_left or begins <= planned <= closes):
        return planned
    is_possible = has_left or begins <= closes
    return begins if is_possible and (begins + lasts <= now or closes < max(now, ready)) else None
