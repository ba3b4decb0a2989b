"""From an earlier plan to the problem that is left, and from its result to the whole new plan."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple, cast

from top.api.replanning.earlier import Earlier, Tour
from top.api.replanning.fitting import cut_to_fit, keeping_most
from top.api.replanning.now import Now, day_of
from top.api.replanning.progress import Past, past_of
from top.api.replanning.rest import Rest
from top.formats.text import located
from top.problem.days import day_named_in
from top.problem.errors import ContradictionError, InputError, listed, quoted
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.result import WARNING, Result
from top.problem.times import show_duration
from top.problem.transfers import direct_leg, transfer_warnings, transfers
from top.problem.values import Id
from validation.routes import check_routes


def replanning(instance: Instance, plan: Any, now: Any, free: bool, start: Any = None) -> Replanning | None:
    """None if there is no earlier plan."""
    if plan is None:
        if now is not None or free:
            raise InputError("--now and --free need --replan, with the earlier plan")
        return None
    if start is not None:
        raise InputError("give either --replan or --start-from: the earlier plan is the start")
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, such as top.read returns, not {quoted(instance)}")
    with located(plan if isinstance(plan, str | os.PathLike) else "the earlier plan"):
        earlier = Earlier(instance, plan)
    return Replanning(earlier, None if now is None else Now(now, instance), free)


class _Day(NamedTuple):
    """A route of the new plan, with the fields that a result has for each."""

    tour: Tour
    route: list[Id]
    arrivals: list[float]
    starts: list[float]
    length: float
    break_start: float | None
    leaves: float
    done: int


class Replanning:
    def __init__(self, earlier: Earlier, now: Now | None, free: bool) -> None:
        self.whole, self.tours, self.now, self.free = earlier.instance, earlier.tours, now, free
        self.pasts = {t: past_of(self.whole, t, t.vehicle, self._now_of(t)) for t in self.tours if t.vehicle}
        self._seen = {
            v.row for t in self.tours for v in t.visits if v.row is not None and v.start < self._now_of(t)
        }
        self._ahead = {
            t: [v.row for v in t.visits if v.row is not None and v.row not in self._seen] for t in self.tours
        }
        self._pins = {
            row: t for t in self.pasts for row in self._ahead[t] if not free and self._may_serve(t, row)
        }
        self.rest = Rest(self.whole, self.pasts, self._pins, self._seen)
        self._repaired: list[Id] = []
        #: What still fits of the earlier routes.
        self.start = self._start()

    def _now_of(self, tour: Tour) -> float:
        day = day_of(tour.vehicle) if tour.vehicle else day_named_in(tour.name)
        return self.now.on(day) if self.now else -math.inf

    def _may_serve(self, tour: Tour, row: int) -> bool:
        allowed = self.whole.served_by and self.whole.served_by[row]
        return not allowed or not cast(Vehicle, tour.vehicle).names.isdisjoint(allowed)

    def _start(self) -> dict[str, list[Any]]:
        rest, routes, names, groups = self.rest.instance, [], [], set[str]()
        group_of = {row: name for name, rows in rest.groups.items() for row in rows}
        for name, tour in self.rest.tours.items():
            rows = []
            for row in (rest.row_of(self.whole.ids[row]) for row in self._ahead[tour]):
                if row is not None and group_of.get(row) not in groups:
                    rows.append(row)
                    groups.update([group_of[row]] if row in group_of else [])
            if rows := cut_to_fit(rest, rows, cast(Vehicle, rest.vehicle(name))):
                routes.append([rest.ids[row] for row in rows])
                names.append(name)
            self._repaired += [tour.name] * (len(rows) < len(self._ahead[tour]))
        return {"routes": routes, "vehicles": names}

    def merged(self, result: Result) -> Result:
        """The whole plan, from a result for the rest."""
        marks: dict[str, Any] = {"pinned": bool(self._pins) or None, "now": self.now and self.now.text}
        obstacles = self._obstacles(result)
        result = replace(result, unreachable=list(obstacles), obstacles=list(obstacles.values()), **marks)
        own_notes = [note for note in result.notes if not note.startswith(WARNING)]
        if result.reward is None:
            hint = ["With --free, stops may change their vehicles and days."] * bool(self._pins)
            return replace(result, notes=[*own_notes, *self._notes(), *hint])
        whole, days = self.whole, self._days(*self._chosen(result))
        names, routes = self._names(days), [day.route for day in days]
        check, served = (
            check_routes(whole, routes, vehicles=names),
            {str(s) for route in routes for s in route},
        )
        if not check.valid and not self._seen:
            raise ContradictionError(f"{whole.name}: the new plan is invalid: {check.violations[0]}")
        warnings = [*transfer_warnings(whole, names), *self._overtime(days)]
        warnings += [f"{WARNING} with the visits that stand, {text}." for text in check.violations[:3]]
        return replace(
            result,
            reward=check.reward,
            bound=result.bound
            and (check.reward if result.bound == result.reward else max(result.bound, check.reward)),
            routes=routes,
            vehicles=names,
            arrivals=[day.arrivals for day in days],
            starts=[day.starts for day in days] if whole.timed else None,
            lengths=[day.length for day in days],
            loads=check.loads,
            breaks=None if check.breaks is None else [day.break_start for day in days],
            leaves=None if check.leaves is None else [day.leaves for day in days],
            done=[day.done for day in days] if self.now else None,
            skipped=[whole.ids[row] for row in whole.stops if str(whole.ids[row]) not in served],
            transfers=[cast(Id, vehicle.id) for vehicle in transfers(whole, names)] or None,
            changes=self._changes(days),
            notes=[*warnings, *self._notes(), *own_notes],
        )

    def _obstacles(self, result: Result) -> dict[Id, str]:
        reasons = result.obstacles or ["it is too far for the budget"] * len(result.unreachable)
        by_row = self.rest.barred | dict.fromkeys(
            self._seen_by_others(), "a vehicle that is gone has served it"
        )
        return dict(zip(result.unreachable, reasons, strict=True)) | {
            self.whole.ids[r]: why for r, why in by_row.items()
        }

    def _seen_by_others(self) -> list[int]:
        return sorted(self._seen - {row for past in self.pasts.values() for row in past.rows})

    def _chosen(self, result: Result) -> tuple[list[list[Id]], list[Id]]:
        """The rest's routes and vehicles. The earlier ones stay unless the new ones collect more."""
        rest, routes, names = self.rest.instance, result.routes, result.vehicles or []
        earlier = check_routes(rest, self.start["routes"], vehicles=self.start["vehicles"])
        if earlier.valid and earlier.reward == result.reward:
            return self.start["routes"], self.start["vehicles"]
        ahead = (self._ahead.get(self.rest.tours.get(str(each.id)), []) for each in rest.vehicle_types)  # type: ignore[arg-type]
        had = [
            {row for own in rows if (row := rest.row_of(self.whole.ids[own])) is not None} for rows in ahead
        ]
        drivers = [cast(Vehicle, rest.vehicle(name)) for name in names]
        return routes, [
            cast(Id, each.id) for each in keeping_most(rest, list(map(rest.rows_of, routes)), drivers, had)
        ]

    def _days(self, routes: list[list[Id]], names: list[Id]) -> list[_Day]:
        check, days = check_routes(self.rest.instance, routes, vehicles=names), []
        if not check.valid:
            raise ContradictionError(f"{self.whole.name}: the new routes are invalid: {check.violations[0]}")
        for tour, past in self.pasts.items():
            own = [k for k, name in enumerate(names) if name == self.rest.names.get(tour)]
            so_far, departs = self._so_far(tour, past), cast(Vehicle, tour.vehicle).departs
            days += [so_far] * bool(past.visits and not own)
            for k in own:
                pause = check.breaks[k] if check.breaks and past.break_start is None else past.break_start
                leaves = check.leaves[k] if check.leaves and not past.visits else departs
                arrivals, starts = check.arrivals[k], (check.starts or check.arrivals)[k]
                times = so_far.arrivals + arrivals, so_far.starts + starts
                days.append(
                    _Day(tour, so_far.route + routes[k], *times, check.lengths[k], pause, leaves, so_far.done)
                )
        return days

    def _so_far(self, tour: Tour, past: Past) -> _Day:
        """Its day if it serves no more. One that had no more to serve ends as it was planned."""
        vehicle, visits, length, pause = (
            cast(Vehicle, tour.vehicle),
            past.visits,
            tour.length,
            tour.break_start,
        )
        if visits and (visits[-1] != tour.visits[-1] or math.isnan(length)):
            ready, pause = visits[-1].start + float(self.whole.service[past.row]), past.break_start
            is_held = past.leaves != math.inf and vehicle.end_row is not None
            leg = direct_leg(self.whole, past.row, vehicle)
            ends = (cast(float, past.leaves) if is_held else ready) + (leg if leg < math.inf else 0.0)
            if vehicle.break_ and pause is None and ends > vehicle.break_.closes:
                pause = max(ends - leg, vehicle.break_.opens)
                ends = max(ends, pause) + vehicle.break_.service
            length, pause = ends - vehicle.departs, pause if pause is not None and pause < ends else None
        times = [visit.arrival for visit in visits], [visit.start for visit in visits]
        return _Day(
            tour, [visit.stop for visit in visits], *times, length, pause, vehicle.departs, len(visits)
        )

    def _names(self, days: list[_Day]) -> list[Id]:
        """Vehicles with no ids keep the numbers that they had."""
        if self.whole.fleet:
            return [day.tour.name for day in days]
        taken = {tour.name for tour in self.tours}
        numbers = (number for number in count(1) if number not in taken)
        return [day.tour.name if day.tour.visits else next(numbers) for day in days]

    def _changes(self, days: list[_Day]) -> dict[str, list[Id]]:
        """A visit that has taken place is not dropped, whatever became of its stop or vehicle."""
        before = {str(visit.stop): tour for tour in self.tours for visit in tour.visits}
        after = {stop: day.tour for day in days for stop in day.route}
        open_visits = (v for tour in self.tours for v in tour.visits if not v.start < self._now_of(tour))
        return {
            "added": [stop for stop in after if str(stop) not in before],
            "dropped": [visit.stop for visit in open_visits if visit.row is None or visit.stop not in after],
            "moved": [stop for stop, tour in after.items() if before.get(str(stop), tour) is not tour],
        }

    def _overtime(self, days: list[_Day]) -> Iterator[str]:
        for day in days:
            if day.length > self.whole.tolerated(budget := cast(Vehicle, day.tour.vehicle).budget):
                late = show_duration(day.length - budget, self.whole.units)
                yield f"{WARNING} {quoted(day.tour.name)} ends {late} late, even with no further visit."

    def _notes(self) -> Iterator[str]:
        whole, visits = self.whole, [(tour, visit) for tour in self.tours for visit in tour.visits]
        limits = ["keep each stop of the earlier plan with its vehicle and day, or drop it"] * bool(
            self._pins
        )
        limits += [f"keep the visits that began before {self.now.text}"] if self.now else []
        if limits:
            yield f"The status and the bound hold among the plans that {', and '.join(limits)}."
        gone = {visit.stop: visit.start < self._now_of(tour) for tour, visit in visits if visit.row is None}
        if dropped := [stop for stop, is_past in gone.items() if not is_past]:
            yield f"No longer in the table, and so dropped: {listed(dropped, 10)}."
        if visited := [stop for stop, is_past in gone.items() if is_past]:
            yield (
                f"Visited already, but no longer in the table: {listed(visited, 10)}. They do not count, "
                "and a vehicle goes on from the last visit that is in it."
            )
        if orphans := [tour.name for tour in self.tours if not tour.vehicle]:
            yield f"The stops of {listed(orphans)} may go anywhere: that is no vehicle any more."
        released = [row for tour in self.pasts for row in self._ahead[tour] if not self._may_serve(tour, row)]
        if released and not self.free:
            yield f"The table now gives {listed([whole.ids[row] for row in released])} to another vehicle."
        if self._repaired:
            yield f"The earlier route of {listed(self._repaired)} no longer fitted, and was repaired."
        if visits and whole.ids == tuple(range(len(whole.ids))):
            yield "The stops have no ids, so they are matched by position. Give ids before rows come or go."
