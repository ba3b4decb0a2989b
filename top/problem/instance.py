"""A problem as its user states it, validated once."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from top.problem.access import Access
from top.problem.checksum import checksum_of
from top.problem.days import checked_days
from top.problem.details import checked_details, heading_for
from top.problem.errors import InputError, RowError, VehicleError, quoted
from top.problem.fleet import Usual, Vehicle, check_shifts, vehicles_of
from top.problem.limits import MAX_MATRIX_NODES, MAX_VEHICLES
from top.problem.listing import as_shifts, checked_fleet, limits_of
from top.problem.nodes import Nodes
from top.problem.times import show_time
from top.problem.values import (
    Id,
    amount,
    in_order_of,
    travel_matrix,
    whole,
)

EARTH_RADIUS_KM = 6371.0088
#: A vehicle's fields that the problem has too, with its names for them.
_LIMITS = {key: key for key in ("budget", "departs", "capacity", "max_stops", "speed")} | {"break": "break_"}
#: A few units in the last place of a time.
_CLOCK_ROUNDING = 2e-15


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A Team Orienteering Problem. Every array has one entry for each node, start and end included.

    Parameters
    ----------
    rewards
        What a visit collects. Those of the start and the end are not counted.
    vehicles, budget
        How many routes there may be, and the travel, service and waiting that each may take. Unequal
        vehicles are a list of mappings with any of ``id``, ``count``, ``start``, ``end`` (None: open),
        ``budget``, ``departs``, ``capacity``, ``max_stops``, ``day``, ``skills``, ``speed`` and ``break``. A
        missing one takes the problem's value. The list is kept as `fleet`, and `vehicles` is then their
        number. One id may have several shifts.
    days
        Repeats each vehicle on each of them, such as ``"mon-fri"``. The shifts are then in `fleet`.
    coordinates
        Pairs ``(x, y)``, or ``(latitude, longitude)`` in degrees if `geographic`.
    matrix
        Travel from row to column, used instead of the coordinates. It need not be symmetric or obey the
        triangle inequality. ``None`` or infinity is a leg that cannot be driven. A data frame whose labels
        are the ids is put in their order.
    ids
        Names of the nodes, strings or integers. Default: their positions from 0.
    start, end, open
        Ids of the first and last node of every route. Default: round trips from the first node. An open
        route ends at its last stop.
    service, required
        The time that a visit takes, and whether it must be made.
    opens, closes, finish_by_close
        When a visit may start or, with `finish_by_close`, take place. None or NaN sets no limit. On a start
        or an end, they limit when vehicles leave and return.
    opening_hours
        For each node None, a list of windows such as ``[[9, 12], [14, 17]]``, or a mapping from weekdays and
        dates to such lists. A day that it lacks is closed.
    day_length
        Windows repeat after this long, such as 24. One number, or one for each node. Default: never.
    skills, served_by, group
        For each node: what a vehicle needs to serve it, the ids of those that may, and a name. At most one
        stop of a group is served.
    break_
        A mapping: each route has a break that starts between ``opens`` and ``closes``, and lasts ``service``.
    departs
        When the budget begins. Default: when the start opens, or 0.
    demand, capacity, max_stops
        What a visit adds to a vehicle's load, the most load, and the most stops on one route. For several
        loads, `demand` and `capacity` are mappings from their names.
    speed
        Distance for one unit of time. Travel is distance, or the matrix, divided by it.
    tolerance
        How far a budget, a window or a capacity may be exceeded. Default: ``1e-9 * max(1, limit)``, with
        the budget as a window's limit.
    base_reward
        Added to every solution's reward, as OPLib does with the depot's score.
    unit
        What travel is measured in, such as ``hours``, where that does not follow from the rest.
    notes
        What a reader guessed or converted. Results repeat them.
    files
        The paths that it was read from. No output replaces them.
    details
        Further columns, such as ``{"address": [...]}``. They go with the plan as text.
    ignored
        The headings of columns whose rule is no part of this problem. A result's status line names them.

    Raises
    ------
    InputError
        If anything is missing, inconsistent or out of range.
    """

    rewards: Any
    vehicles: Any
    budget: Any = None
    _: KW_ONLY
    coordinates: Any = None
    matrix: Any = None
    ids: Any = None
    start: Id | None = None
    end: Id | None = None
    open: bool = False
    service: Any = None
    required: Any = None
    geographic: bool = False
    speed: float | None = None
    tolerance: float | None = None
    base_reward: float = 0.0
    name: str = "instance"
    opens: Any = None
    closes: Any = None
    finish_by_close: bool = False
    departs: float | None = None
    demand: Any = None
    capacity: Any = None
    max_stops: int | None = None
    fleet: Any = None
    unit: str | None = None
    notes: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    opening_hours: Any = None
    day_length: Any = None
    skills: Any = None
    served_by: Any = None
    group: Any = None
    break_: Any = None
    days: Any = None
    details: Any = None
    ignored: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.coordinates is None and self.matrix is None:
            raise InputError("the stops need coordinates or a travel matrix")
        if self.open and self.end is not None:
            raise InputError("open routes have no end: give one or the other")
        nodes = Nodes.checked(self, self.geographic)
        labels = (
            getattr(self.rewards, "axes", [None])[0] if self.ids is None else nodes.ids
        )  # a series has some
        clean: dict[str, Any] = {
            field.name: getattr(nodes, field.name) for field in dataclasses.fields(nodes)
        }
        clean |= {
            "_nodes": nodes,
            "matrix": travel_matrix(in_order_of(labels, self.matrix), len(nodes.ids)),
            "tolerance": None if self.tolerance is None else amount(self.tolerance, "the tolerance"),
            "base_reward": amount(self.base_reward, "the base reward"),
            "finish_by_close": bool(self.finish_by_close),
            "notes": tuple(self.notes),
            "details": checked_details(self.details, len(nodes.ids)),
            "ignored": tuple(self.ignored),
        }
        limits = limits_of({key: getattr(self, field) for key, field in _LIMITS.items()})
        clean |= {_LIMITS[key]: limit for key, limit in limits.items()}
        clean |= self._checked_vehicles()
        for field, value in clean.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, field, value)
        self._check_together()

    def _check_together(self) -> None:
        for role, stop in (("start", self.start), ("end", self.end)):
            if stop is not None and self.row_of(stop) is None:
                raise InputError(f"the {role} {quoted(stop)} is not the id of any row")
        if self.units == "km" and self.has_speed:
            raise InputError("some vehicles have no speed: give --speed, in km/h")
        if self.units == "km" and self.timed:
            raise InputError("windows are times, but travel is in kilometres: give --speed, in km/h")
        opens, closes = self.windows
        for row in np.flatnonzero(closes < opens)[:1]:
            shown = (show_time(times[row], self.units) for times in (closes, opens))
            raise RowError(int(row), "the window closes at {}, before it opens at {}".format(*shown))
        _ = self.vehicle_types  # an unknown start or end shows here
        for name, rows in self.groups.items():
            if len(required := [row for row in rows if self.required[row]]) > 1:
                both = " and ".join(quoted(self.ids[row]) for row in required[:2])
                cause = (
                    f"{both} are both required, but at most one stop of the group {quoted(name)} is served"
                )
                raise RowError(required[1], cause)

    def _checked_vehicles(self) -> dict[str, Any]:
        """The fields `vehicles`, `fleet` and `budget`."""
        listed = isinstance(self.vehicles, list | tuple)
        days = [] if self.days is None else checked_days(self.days)
        entries = self.vehicles if listed else self.fleet
        if entries is None:
            count, budget = (
                whole(self.vehicles, "vehicles", 1, MAX_VEHICLES),
                amount(self.budget, "the budget"),
            )
            if not days:
                return {"vehicles": count, "budget": budget}
            entries, listed = [{"id": day, "day": day, "count": count} for day in days], True
        given = checked_fleet(entries, has_budget=self.budget is not None)
        if not listed and self.vehicles != (count := sum(vehicle["count"] for vehicle in given)):
            raise InputError(f"vehicles is {quoted(self.vehicles)}, but the fleet has {count}")
        positions, fleet = zip(*as_shifts(given, days), strict=True)
        count = whole(sum(vehicle["count"] for vehicle in fleet), "vehicles", 1, MAX_VEHICLES)
        budget = max(vehicle["budget"] for vehicle in fleet) if self.budget is None else self.budget
        return {"vehicles": count, "fleet": fleet, "budget": budget, "days": None, "_positions": positions}

    def __repr__(self) -> str:
        return (
            f"Instance({self.name!r}: {len(self.stops)} stops, {self.vehicles} vehicles, "
            f"budget {self.budget:g})"
        )

    def replace(self, **changes: Any) -> Instance:
        """Return a copy with some fields changed, such as ``replace(vehicles=3)``."""
        if "vehicles" in changes:
            changes = {"fleet": None} | changes
        if "ids" in changes or np.size(changes.get("rewards", self.rewards)) != len(self.ids):
            changes = {"details": None} | changes  # those are of other nodes
        return dataclasses.replace(self, **changes)

    def tolerated(self, limit: Any) -> Any:
        """The most that obeys a budget or a capacity, or each of an array of them.

        Every solver, bound and check takes the rule from here.
        """
        return limit + (1e-9 * np.maximum(1.0, limit) if self.tolerance is None else self.tolerance)

    def in_time(self, closes: Any, vehicle: Vehicle) -> Any:
        """The same for a closing time. Its tolerance is the budget's, whatever the clock reads."""
        if self.tolerance is not None:
            return closes + self.tolerance
        return closes * (1 + _CLOCK_ROUNDING) + 1e-9 * max(1.0, vehicle.budget)

    @property
    def limit(self) -> float:
        """The longest route that fits the problem's budget."""
        return float(self.tolerated(self.budget))

    def travel_times(
        self, origins: Any = None, destinations: Any = None, *, speed: float | None = None
    ) -> np.ndarray:
        """Return the legs that the solvers use, in `units`: with the speed and any rounding, without service.

        With no arguments it is a new matrix, from row to column in the order of `ids`. Otherwise it is the
        legs between these rows, which broadcast against each other. Infinity is a leg that cannot be driven.
        `speed` is that of a vehicle that has its own.
        """
        if origins is None and destinations is None:
            if len(rows := np.arange(len(self.ids))) > MAX_MATRIX_NODES:
                raise InputError(f"above {MAX_MATRIX_NODES:,} nodes, give the rows whose legs you need")
            return np.array([self.travel_times(row, rows, speed=speed) for row in rows])
        if origins is None or destinations is None:
            raise InputError("give the rows of both origins and destinations, or neither")
        with np.errstate(over="ignore"):
            return self._distances(origins, destinations) / (speed or self.speed or 1.0)

    def _distances(self, a: Any, b: Any) -> np.ndarray:
        is_block = np.shape(a)[1:] == (1,) and np.ndim(b) == 1 and np.asarray(b).dtype.kind == "i"
        if is_block and isinstance(self.matrix, np.ndarray):
            return _block(self.matrix, np.ravel(a), b)
        if self.matrix is not None:
            return self.matrix[a, b]
        if not self.geographic:
            x, y = self.coordinates.T
            return np.hypot(x[a] - x[b], y[a] - y[b])
        lat_a, lon_a, lat_b, lon_b = (
            np.radians(axis[rows]) for rows in (a, b) for axis in self.coordinates.T
        )
        chord = np.sin((lat_a - lat_b) / 2) ** 2
        chord += np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_a - lon_b) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))

    @property
    def nodes(self) -> Nodes:
        """The fields that have an entry for each node, as one typed record."""
        return vars(self)["_nodes"]

    @property
    def windows(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's `opens` and `closes`: 0 and infinity where nothing was given."""
        return self.nodes.windows

    @cached_property
    def timed(self) -> bool:
        """Whether any node has a window, or any vehicle a break."""
        given = (self.opens, self.closes, self.opening_hours, self.break_)
        return any(field is not None for field in given) or any("break" in each for each in self.fleet or ())

    @property
    def has_speed(self) -> bool:
        """Whether the problem has one, or any vehicle."""
        return self.speed is not None or any("speed" in each for each in self.fleet or ())

    @property
    def on_clock(self) -> bool:
        """Whether its times are times of day, and not counted from the departure."""
        return self.timed or any(vehicle.departs for vehicle in self.vehicle_types)

    @property
    def constrained(self) -> bool:
        """Whether it has any rule beyond the budget and required stops, a departure time or a fleet."""
        others = (
            self.departs,
            self.demand,
            self.capacity,
            self.max_stops,
            self.fleet,
            self.skills,
            self.group,
        )
        return self.timed or any(field is not None for field in others)

    @cached_property
    def vehicle_types(self) -> tuple[Vehicle, ...]:
        """Each entry of the fleet, or the one for equal vehicles, with the problem's values filled in."""
        return tuple(dataclasses.replace(each, access=self.access.digest(each)) for each in self._filled_in)

    @cached_property
    def _filled_in(self) -> list[Vehicle]:
        limits = {key: value for key, field in _LIMITS.items() if (value := getattr(self, field)) is not None}
        usual = Usual(self.start_row, self.end_row, not self.open and self.end is None, limits)
        fleet: Any = self.fleet or [{"id": None, "count": self.vehicles}]
        try:
            check_shifts(vehicles := list(vehicles_of(fleet, usual, self.nodes, self.units)))
        except VehicleError as error:  # one entry of the user's list may be several shifts
            raise VehicleError(vars(self)["_positions"][error.row], error.cause) from None
        return vehicles

    @cached_property
    def access(self) -> Access:
        """Which vehicle may serve each node, and when."""
        return Access(self.nodes, self._filled_in, self.depots)

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The rows of each group that has several stops."""
        groups: dict[str, list[int]] = {}
        for row in self.stops if self.group else ():
            if self.group[row] is not None:
                groups.setdefault(str(self.group[row]), []).append(row)
        return {name: rows for name, rows in groups.items() if len(rows) > 1}

    def vehicle(self, name: object) -> Vehicle | None:
        """The entry of the fleet with this id, or None."""
        return self._vehicles.get(str(name))

    @cached_property
    def _vehicles(self) -> dict[str, Vehicle]:
        return {str(vehicle.id): vehicle for vehicle in self.vehicle_types if vehicle.id is not None}

    @property
    def equal_vehicles(self) -> bool:
        """Whether it makes no difference which vehicle drives a route."""
        return len({vehicle.terms for vehicle in self.vehicle_types}) == 1

    def row_of(self, stop: object) -> int | None:
        """Return the position of an id, or None. The integer 7 and the text "7" are one id; "007" is not."""
        return self.nodes.rows.get(str(stop))

    def name_of(self, row: int) -> str:
        """What people call a node: its name among the `details`, or else its id."""
        return (self._names and self._names[row]) or str(self.ids[row])

    def label_of(self, row: int) -> str:
        """Its id with its name, if it has one."""
        name, own = self.name_of(row), str(self.ids[row])
        return own if name == own else f"{own} {name}"

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return self.details[heading] if (heading := heading_for("name", self.details)) else ()

    def rows_of(self, stops: Iterable[Id]) -> list[int]:
        """Return the positions of ids that are known to exist."""
        return [self.nodes.rows[str(stop)] for stop in stops]

    @property
    def start_row(self) -> int:
        """The position of the start, for vehicles that have none of their own."""
        return 0 if self.start is None else self.nodes.rows[str(self.start)]

    @property
    def end_row(self) -> int | None:
        """The position of the end, likewise; None for open routes."""
        if self.open:
            return None
        return self.start_row if self.end is None else self.nodes.rows[str(self.end)]

    @cached_property
    def depots(self) -> frozenset[int]:
        """The positions of all vehicles' starts and ends."""
        rows = (row for vehicle in self._filled_in for row in (vehicle.start_row, vehicle.end_row))
        return frozenset(row for row in rows if row is not None)

    @cached_property
    def stops(self) -> list[int]:
        """The positions of all other nodes."""
        depots = self.depots
        return [row for row in range(len(self.ids)) if row not in depots]

    @property
    def units(self) -> str:
        """What the budget, lengths and arrival times are measured in."""
        if self.unit:
            return self.unit
        divided = self.speed is not None or all("speed" in each for each in self.fleet or [{}])
        if self.matrix is None and self.geographic:
            return "hours" if divided else "km"
        return ("coordinate units" if self.matrix is None else "matrix units") + " / speed" * divided

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the problem's content, whatever file it came from. Name and tolerance are left out."""
        return checksum_of(self)


def _block(matrix: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """One axis after the other, which is several times as fast as both at once."""
    if len(rows) <= len(columns):
        return matrix[rows].take(columns, axis=1)
    return matrix.take(columns, axis=1)[rows]
