"""Where a table, as it was understood, may not be what its user meant."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from top.formats.cells.times import Ends, is_on_clock
from top.formats.cells.units import DISTANCE
from top.formats.draft import Draft
from top.formats.vehicles import holders_of
from top.problem.errors import InputError, listed, quoted
from top.problem.instance import Instance
from top.problem.times import SECONDS, show_length, show_time

_BASE = re.compile(r"depot|home|base|hotel|office|start|warehouse|hq|yard", re.IGNORECASE)
_WAYS = "A heading such as 'opens (min)' reads minutes after midnight, and 'opens (hhmm)' reads 1700 as 17:00"


class Bare(NamedTuple):
    """What had no unit, before all was converted."""

    service: list[int]  # rows
    opens: list[float]
    closes: list[float]
    departs: list[float]
    departs_on_clock: bool

    @classmethod
    def of(cls, fields: dict[str, Any], windows: list[Ends]) -> Bare:
        def is_bare(time: Any) -> bool:
            return isinstance(time, float) and time > 0

        departures = [holder.get("departs") for _, holder in holders_of(fields)]
        return cls(
            [row for row, time in enumerate(fields.get("service") or ()) if is_bare(time)],
            [opens for opens, _ in windows if is_bare(opens)],
            [closes for _, closes in windows if is_bare(closes)],
            [time for time in departures if time and is_bare(time)],
            any(map(is_on_clock, departures)),
        )


def doubts(instance: Instance, draft: Draft, bare: Bare) -> Iterator[str]:
    """One that leaves no sensible reading is an error."""
    yield from _about_the_start(instance, draft)
    if instance.matrix is None and not instance.geographic and _look_like_degrees(instance.coordinates):
        yield (
            "x and y look like degrees, but are taken as points in a plane. If they are longitude and "
            "latitude, give --column lon=x --column lat=y."
        )
    yield from _about_bare_service(instance, [row for row in bare.service if row not in instance.depots])
    if instance.units in SECONDS:
        yield from _about_bare_times(instance, bare)
    yield from _about_twins(instance)


def _about_bare_service(instance: Instance, rows: list[int]) -> Iterator[str]:
    units, longest = instance.units, instance.service[rows].max(initial=0.0)
    among_others = len(rows) < np.count_nonzero(instance.service[instance.stops])  # which have a unit
    if rows and units in DISTANCE:
        yield f"The service has no unit, so it counts as {units}, like travel. With --speed both are hours."
    if rows and units in SECONDS and (longest > instance.budget or among_others or units == "seconds"):
        yield (
            f"A service with no unit is in {units}, so {longest:g} is {show_length(longest, units)}. "
            "A heading such as 'service (min)' says otherwise."
        )


def _about_bare_times(instance: Instance, bare: Bare) -> Iterator[str]:
    """Such as 1700 in hours or in minutes, or 17 in seconds."""
    units, times = instance.units, bare.opens + bare.closes

    def meaning(time: float) -> str:
        return f"time with no unit is in {units}, so {time:g} is {show_time(time, units)}"

    ends = max(vehicle.shift.ends for vehicle in instance.vehicle_types)
    if units == "hours" and bare.departs_on_clock and bare.opens and min(times) > max(ends, 99):
        raise InputError(f"a {meaning(min(times))}, when all routes have ended. {_WAYS}")
    extremes = [*sorted(bare.closes)[-1:], *bare.departs[:1]]
    odd = [time for time in extremes if not 1800 <= time * SECONDS[units] <= 100 * 3600]
    like_hhmm = units != "hours" and all(
        500 <= time <= 2400 and time % 100 in (0, 15, 30, 45, 59) for time in times
    )
    for time in (odd or times * (like_hhmm and bare.departs_on_clock))[:1]:
        yield f"A {meaning(time)}. Write clock times as 09:30. {_WAYS}."


def _about_the_start(instance: Instance, draft: Draft) -> Iterator[str]:
    if instance.start is not None or all("start" in vehicle for vehicle in instance.fleet or [{}]):
        return
    first, bases = instance.ids[0], [stop for stop in instance.ids if _BASE.fullmatch(str(stop))]
    like_a_stop = instance.rewards[0] and not draft.counted
    if draft.unset_start or like_a_stop or (bases and first not in bases):
        yield f"No start is given, so routes start at the first row, {quoted(first)}; --start names another."
        yield from _about_the_first_rows_hours(instance)


def _about_the_first_rows_hours(instance: Instance) -> Iterator[str]:
    for vehicle in (vehicle for vehicle in instance.vehicle_types if vehicle.end_row == 0):
        closes = max((window[1] for window in instance.access.hours(vehicle).of(0)), default=math.inf)
        if closes < vehicle.shift.ends:
            first, back = quoted(instance.ids[0]), show_time(closes, instance.units)
            yield f"Routes end at {first} too, which closes at {back}. That cuts the day short."
            return


def _about_twins(instance: Instance) -> Iterator[str]:
    """Rows at one place that differ only in their ids and hours."""
    details = list((instance.details or {}).values())
    if not (details or instance.timed) or (instance.coordinates is None and not details):
        return
    alike = defaultdict(list)
    for row in (row for row in instance.stops if not (instance.group and instance.group[row])):
        place = None if instance.coordinates is None else instance.coordinates[row].tobytes()
        alike[place, instance.rewards[row], *(texts[row] for texts in details)].append(row)
    hours = instance.access.hours(instance.vehicle_types[0])
    for rows in (rows for rows in alike.values() if len(rows) > 1 and instance.rewards[rows[0]]):
        same_name = instance.name_of(rows[0]) == instance.name_of(rows[1])
        if same_name or (instance.coordinates is not None and hours.of(rows[0]) != hours.of(rows[1])):
            yield (
                f"{listed([instance.ids[row] for row in rows])} seem to be one place, but each is paid. "
                "With the same entry in a column 'group', at most one is served."
            )
            return


def _look_like_degrees(points: np.ndarray) -> bool:
    """Close together, far from the origin, within range, and not whole."""
    span, reach = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    in_range = reach.max() <= 180 and reach.min() <= 90
    return bool(in_range and 0 < span <= 15 and reach.max() >= 4 * span and (points % 0.5).any())
