"""From an earlier plan to the problem that is left, and from its result to the whole new plan."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any, cast

from top.api.replanning.earlier import Earlier
from top.api.replanning.fitting import cut_to_fit, keeping_most, one_of_each_group, worth_a_visit
from top.api.replanning.now import Now
from top.api.replanning.rest import Rest
from top.api.replanning.situation import Situation
from top.api.replanning.whole_days import WholeDay, whole_days
from top.formats.text import located
from top.problem.errors import ContradictionError, InputError, listed, quoted
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.result import WARNING, Result
from top.problem.times import show_duration
from top.problem.transfers import transfer_warnings, transfers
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
    return Replanning(Situation(earlier, None if now is None else Now(now, instance), free))


class Replanning:
    """A solver takes `rest.instance`, and `start`: what still fits of the earlier routes."""

    def __init__(self, situation: Situation) -> None:
        self.situation, self.whole, self.rest = situation, situation.instance, (rest := Rest(situation))
        self._ahead = {name: rest.rows_here(situation.ahead[tour]) for name, tour in rest.tours.items()}
        self.start: dict[str, list[Any]] = {"routes": [], "vehicles": []}
        self._repaired: list[Id] = []
        routes = one_of_each_group(rest.instance, list(self._ahead.values()))
        for (name, tour), rows in zip(rest.tours.items(), routes, strict=True):
            if len(rows := cut_to_fit(rest.instance, rows, self._vehicle(name))) < len(situation.ahead[tour]):
                self._repaired.append(tour.name)
            if rows := worth_a_visit(rest.instance, rows, self._vehicle(name)):
                self.start["routes"].append([rest.instance.ids[row] for row in rows])
                self.start["vehicles"].append(name)

    def _vehicle(self, name: Id) -> Vehicle:
        return cast(Vehicle, self.rest.instance.vehicle(name))

    def merged(self, result: Result) -> Result:
        """The whole plan, from a result for the rest."""
        situation, whole = self.situation, self.whole
        obstacles = dict(zip(result.unreachable, result.obstacles or (), strict=True))
        obstacles |= {whole.ids[row]: why for row, why in self.rest.barred.items()}
        result = replace(
            result,
            unreachable=list(obstacles),
            obstacles=list(obstacles.values()),
            pinned=bool(situation.pins) or None,
            now=situation.now.text if situation.now else None,
            notes=[*self._notes(result), *(note for note in result.notes if not note.startswith(WARNING))],
        )
        if result.reward is None:
            return result
        return self._with_days(result, whole_days(self.rest, *self._chosen(result)))

    def _notes(self, result: Result) -> Iterator[str]:
        yield from self.situation.notes()
        if self._repaired:
            yield f"The earlier route of {listed(self._repaired)} no longer fitted, and was repaired."
        if result.reward is None and self.situation.pins:
            yield "With --free, stops may change their vehicles and days."

    def _chosen(self, result: Result) -> tuple[list[list[Id]], list[Id]]:
        """The rest's routes and vehicles. The earlier ones stay unless the new ones collect more."""
        rest = self.rest.instance
        earlier = check_routes(rest, self.start["routes"], vehicles=self.start["vehicles"])
        if earlier.valid and earlier.reward == result.reward:
            return self.start["routes"], self.start["vehicles"]
        had = [set(self._ahead.get(str(vehicle.id), ())) for vehicle in rest.vehicle_types]
        routes, drivers = (
            list(map(rest.rows_of, result.routes)),
            list(map(self._vehicle, result.vehicles or ())),
        )
        return result.routes, [str(vehicle.id) for vehicle in keeping_most(rest, routes, drivers, had)]

    def _with_days(self, result: Result, days: list[WholeDay]) -> Result:
        """Only visits that stand may break a rule."""
        whole, names, routes = self.whole, self._names(days), [day.route for day in days]
        if not (check := check_routes(whole, routes, vehicles=names)) and not self.situation.seen:
            raise ContradictionError(f"{whole.name}: the new plan is invalid: {check.violations[0]}")
        warnings = [*transfer_warnings(whole, names), *_overtime(whole, days)]
        warnings += [f"{WARNING} with the visits that stand, {text}." for text in check.violations[:3]]
        tours = {stop: day.tour for day in days for stop in day.route}
        bound = (
            check.reward if result.bound == result.reward else result.bound
        )  # sums differ in their last digit
        return replace(
            result,
            reward=check.reward,
            bound=bound,
            routes=routes,
            vehicles=names,
            arrivals=[day.arrivals for day in days],
            starts=[day.starts for day in days] if whole.timed else None,
            lengths=[day.length for day in days],
            loads=check.loads,
            breaks=None if check.breaks is None else [day.break_start for day in days],
            leaves=None if check.leaves is None else [day.leaves for day in days],
            done=[day.done for day in days] if self.situation.now else None,
            skipped=[whole.ids[row] for row in whole.stops if whole.ids[row] not in tours],
            transfers=[cast(Id, vehicle.id) for vehicle in transfers(whole, names)] or None,
            changes=self.situation.changes(tours),
            notes=warnings + result.notes,
        )

    def _names(self, days: list[WholeDay]) -> list[Id]:
        """Vehicles with no ids keep the numbers that they had."""
        if self.whole.fleet:
            return [day.tour.name for day in days]
        taken = {tour.name for tour in self.situation.tours}
        numbers = (number for number in count(1) if number not in taken)
        return [day.tour.name if day.tour.visits else next(numbers) for day in days]


def _overtime(instance: Instance, days: list[WholeDay]) -> Iterator[str]:
    for day in (day for day in days if day.length > instance.tolerated(day.vehicle.budget)):
        late = show_duration(day.length - day.vehicle.budget, instance.units)
        yield f"{WARNING} {quoted(day.tour.name)} ends {late} late, even with no further visit."
