"""Where an earlier plan stands: which visits have taken place, and which stops must stay with whom."""

from __future__ import annotations

import math
from collections.abc import Iterator

from top.api.replanning.earlier import Earlier, Tour, Visit
from top.api.replanning.now import Now, day_of
from top.api.replanning.progress import past_of
from top.problem.days import day_named_in
from top.problem.errors import listed
from top.problem.values import Id


class Situation:
    def __init__(self, earlier: Earlier, now: Now | None, free: bool) -> None:
        self.instance, self.tours, self.now = earlier.instance, earlier.tours, now
        #: Of each vehicle that there still is.
        self.pasts = {
            t: past_of(self.instance, t, t.vehicle, self._now_of(t)) for t in self.tours if t.vehicle
        }
        self._begun: list[Visit] = []
        self._open: list[Visit] = []
        #: For each tour, the rows of the stops that it had yet to visit.
        self.ahead: dict[Tour, list[int]] = {}
        for tour in self.tours:
            moment = self._now_of(tour)
            self._begun += [visit for visit in tour.visits if visit.start < moment]
            self._open += (rest := [visit for visit in tour.visits if not visit.start < moment])
            self.ahead[tour] = [visit.row for visit in rest if visit.row is not None]
        #: The rows of all stops that have been visited.
        self.seen = {visit.row for visit in self._begun if visit.row is not None}
        kept = {} if free else {row: tour for tour in self.pasts for row in self.ahead[tour]}
        #: A stop's only vehicle.
        self.pins = {row: tour for row, tour in kept.items() if self._may_serve(tour, row)}
        self._released = [self.instance.ids[row] for row in kept if row not in self.pins]

    def _now_of(self, tour: Tour) -> float:
        day = day_of(tour.vehicle) if tour.vehicle else day_named_in(tour.name)
        return self.now.on(day) if self.now else -math.inf

    def _may_serve(self, tour: Tour, row: int) -> bool:
        allowed = self.instance.served_by and self.instance.served_by[row]
        return not allowed or bool(tour.vehicle and tour.vehicle.names.intersection(allowed))

    def changes(self, after: dict[Id, Tour]) -> dict[str, list[Id]]:
        """`after` has each stop's new tour. A visit that has taken place is never dropped."""
        before = {visit.stop: tour for tour in self.tours for visit in tour.visits}
        return {
            "added": [stop for stop in after if stop not in before],
            "dropped": [visit.stop for visit in self._open if visit.stop not in after],
            "moved": [stop for stop, tour in after.items() if before.get(stop, tour) is not tour],
        }

    def notes(self) -> Iterator[str]:
        limits = []
        if self.pins:
            limits.append("keep each stop of the earlier plan with its vehicle and day, or drop it")
        if self.now:
            limits.append(f"keep the visits that began before {self.now.text}")
        if limits:
            yield f"The status and the bound hold among the plans that {', and '.join(limits)}."
        if dropped := [visit.stop for visit in self._open if visit.row is None]:
            yield f"No longer in the table, and so dropped: {listed(dropped, 10)}."
        if visited := [visit.stop for visit in self._begun if visit.row is None]:
            yield (
                f"Visited already, but no longer in the table: {listed(visited, 10)}. They do not count, "
                "and a vehicle goes on from the last visit that is in it."
            )
        if orphans := [tour.name for tour in self.tours if not tour.vehicle]:
            yield f"The stops of {listed(orphans)} may go anywhere: that is no vehicle any more."
        if self._released:
            yield f"The table now gives {listed(self._released)} to another vehicle."
        if self.instance.ids == tuple(range(len(self.instance.ids))):
            yield "The stops have no ids, so they are matched by position. Give ids before rows come or go."
