"""A problem as its user states it, validated once."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from top.problem.errors import InputError, RowError, quoted
from top.problem.limits import MAX_MAGNITUDE, MAX_MATRIX_NODES, MAX_NODES, MAX_VEHICLES
from top.problem.rounded import RoundedMatrix

Id = int | str
EARTH_RADIUS_KM = 6371.0088
#: Up to this many nodes, a checksum covers the cells of a rounded matrix; above, its rule and points.
_SPELLED_OUT_NODES = 3_000


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A Team Orienteering Problem. Every array has one entry for each node, start and end included.

    Parameters
    ----------
    rewards
        What a visit collects. Those of the start and the end are not counted.
    vehicles, budget
        How many routes there may be, and the travel and service that each may take.
    coordinates
        Pairs ``(x, y)``, or ``(latitude, longitude)`` in degrees if `geographic`.
    matrix
        Travel from row to column, used instead of the coordinates. It need not be symmetric or obey the
        triangle inequality. ``None`` or infinity is a leg that cannot be driven.
    ids
        Names of the nodes, strings or integers. Default: their positions from 0.
    start, end, open
        Ids of the first and last node of every route. Default: round trips from the first node. An open
        route ends at its last stop.
    service, required
        The time that a visit takes, and whether it must be made.
    speed
        Distance for one unit of time. Travel is distance, or the matrix, divided by it.
    tolerance
        How far a route may exceed the budget. Default: ``1e-9 * max(1, budget)``.
    base_reward
        Added to every solution's reward, as OPLib does with the depot's score.

    Raises
    ------
    InputError
        If anything is missing, inconsistent or out of range.
    """

    rewards: Any
    vehicles: int
    budget: float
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

    def __post_init__(self) -> None:
        rewards = _amounts(self.rewards, "reward", None)
        size = len(rewards)
        if self.coordinates is None and self.matrix is None:
            raise InputError("the stops need coordinates or a travel matrix")
        if self.open and self.end is not None:
            raise InputError("open routes have no end: give one or the other")
        clean = {
            "rewards": rewards,
            "vehicles": whole(self.vehicles, "vehicles", 1, MAX_VEHICLES),
            "budget": amount(self.budget, "the budget"),
            "ids": _ids(self.ids, size),
            "coordinates": _coordinates(self.coordinates, size, self.geographic),
            "matrix": _matrix(self.matrix, size),
            "service": _amounts(np.zeros(size) if self.service is None else self.service, "service", size),
            "required": _flags(self.required, size),
            "speed": None if self.speed is None else amount(self.speed, "the speed"),
            "tolerance": None if self.tolerance is None else amount(self.tolerance, "the tolerance"),
            "base_reward": amount(self.base_reward, "the base reward"),
        }
        for field, value in clean.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, field, value)
        if self.speed is not None and self.speed < 1 / MAX_MAGNITUDE:
            raise InputError("the speed must be above 0")
        for role, stop in (("start", self.start), ("end", self.end)):
            if stop is not None and self.row_of(stop) is None:
                raise InputError(f"the {role} {quoted(stop)} is not the id of any row")

    def __repr__(self) -> str:
        return (
            f"Instance({self.name!r}: {len(self.stops)} stops, {self.vehicles} vehicles, "
            f"budget {self.budget:g})"
        )

    def replace(self, **changes: Any) -> Instance:
        """Return a copy with some fields changed, such as ``replace(vehicles=3)``."""
        return dataclasses.replace(self, **changes)

    @property
    def limit(self) -> float:
        """The longest route that fits. Every solver, bound and check takes the rule from here."""
        slack = 1e-9 * max(1.0, self.budget) if self.tolerance is None else self.tolerance
        return self.budget + slack

    def row_of(self, stop: object) -> int | None:
        """Return the position of an id, or None. The integer 7 and the text "7" are one id; "007" is not."""
        return self._rows.get(str(stop))

    def rows_of(self, stops: Iterable[Id]) -> list[int]:
        """Return the positions of ids that are known to exist."""
        return [self._rows[str(stop)] for stop in stops]

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {str(stop): row for row, stop in enumerate(self.ids)}

    @property
    def start_row(self) -> int:
        """The position of the start."""
        return 0 if self.start is None else self._rows[str(self.start)]

    @property
    def end_row(self) -> int | None:
        """The position of the end; None for open routes."""
        if self.open:
            return None
        return self.start_row if self.end is None else self._rows[str(self.end)]

    @cached_property
    def stops(self) -> list[int]:
        """The positions of all nodes but the start and the end."""
        depots = (self.start_row, self.end_row)
        return [row for row in range(len(self.ids)) if row not in depots]

    @property
    def units(self) -> str:
        """What the budget, lengths and arrival times are measured in."""
        if self.matrix is not None:
            return "matrix units" if self.speed is None else "matrix units / speed"
        if self.geographic:
            return "km" if self.speed is None else "hours"
        return "coordinate units" if self.speed is None else "coordinate units / speed"

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the problem's content, whatever file it came from. Name and tolerance are left out."""
        head: list[object] = [self.vehicles, self.budget, self.start_row, self.end_row]
        head += [bool(self.geographic), self.speed, self.base_reward, self.matrix is None]
        travel = self.coordinates if self.matrix is None else self.matrix
        if isinstance(travel, RoundedMatrix) and len(travel) > _SPELLED_OUT_NODES:
            head, travel = [*head, travel.rule], travel.points
        digest = hashlib.sha256(json.dumps([head, list(self._rows)]).encode())
        for array in (self.rewards, self.service, self.required, travel):
            digest.update((array + 0.0).astype("<f8").tobytes())  # adding 0.0 turns -0.0 into 0.0
        return digest.hexdigest()


def amount(value: object, what: str) -> float:
    """Return `value` as a finite float of at least 0, or raise `InputError`."""
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(f"{what} must be a number, not {quoted(value)}")
    if value < 0:
        raise InputError(f"{what} must not be negative, but is {quoted(value)}")
    if not value <= MAX_MAGNITUDE:
        raise InputError(f"{what} must be at most {MAX_MAGNITUDE:g}, but is {quoted(value)}")
    return float(value) + 0.0


def whole(value: object, what: str, least: int, most: float = math.inf) -> int:
    """Return `value` as an integer within the range, or raise `InputError`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{what} must be a whole number {span}, not {quoted(value)}")
    return int(value)


def _floats(values: Any, what: str) -> np.ndarray:
    try:
        if len(values) > MAX_NODES:
            raise InputError(f"{len(values):,} nodes are more than the limit of {MAX_NODES:,}")
        return np.array(values, dtype=np.float64)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be an array of numbers with rows of one length") from None


def _amounts(values: Any, what: str, size: int | None) -> np.ndarray:
    array = _floats(values, what)
    if array.ndim != 1 or not len(array) or size not in (None, len(array)):
        raise InputError(f"there must be one {what} value for each node, and at least one node")
    for row in np.flatnonzero(~((array >= 0) & (array <= MAX_MAGNITUDE)))[:1]:
        raise RowError(int(row), f"{what} must be a number from 0 to {MAX_MAGNITUDE:g}, not {array[row]:g}")
    return array


def _flags(values: Any, size: int) -> np.ndarray:
    array = np.zeros(size) if values is None else _floats(values, "required")
    if array.shape != (size,) or not np.isin(array, (0, 1)).all():
        raise InputError("required must hold True or False for each node")
    return array.astype(bool)


def _ids(values: Any, size: int) -> tuple[Id, ...]:
    if values is None:
        return tuple(range(size))
    if not hasattr(values, "__len__") or len(values) != size:
        raise InputError(f"there must be one id for each of the {size} nodes")
    ids: dict[str, Id] = {}
    for row, value in enumerate(values):
        if isinstance(value, bool) or not isinstance(value, str | Integral) or value == "":
            raise RowError(row, f"an id must be text or a whole number, not {quoted(value)}")
        if any("\ud800" <= letter <= "\udfff" for letter in str(value)):
            raise RowError(row, f"the id {quoted(value)} is not valid Unicode")
        if str(value) in ids:
            raise RowError(row, f"duplicate id {quoted(value)}")
        ids[str(value)] = str(value) if isinstance(value, str) else int(value)
    return tuple(ids.values())


def _coordinates(values: Any, size: int, geographic: bool) -> np.ndarray | None:
    if values is None:
        return None
    array = _floats(values, "coordinates")
    if array.shape != (size, 2):
        raise InputError(f"there must be one pair of coordinates for each of the {size} nodes")
    axes = {"latitude": 90.0, "longitude": 180.0} if geographic else dict.fromkeys("xy", MAX_MAGNITUDE)
    for column, (axis, most) in zip(array.T, axes.items(), strict=True):
        for row in np.flatnonzero(~(np.abs(column) <= most))[:1]:
            raise RowError(int(row), f"{axis} {column[row]:g} is not between {-most:g} and {most:g}")
    return array


def _matrix(values: Any, size: int) -> np.ndarray | RoundedMatrix | None:
    if values is None or (isinstance(values, RoundedMatrix) and len(values) == size):
        return values
    if size > MAX_MATRIX_NODES:
        raise InputError(f"with a matrix, {size:,} nodes are more than the limit of {MAX_MATRIX_NODES:,}")
    if isinstance(values, list | tuple):
        if len(values) != size:
            raise InputError(f"the matrix has {len(values)} rows, but there are {size} nodes")
        for row, cells in enumerate(values):
            if not hasattr(cells, "__len__") or len(cells) != size:
                raise InputError(f"matrix row {row + 1} must have {size} cells, one for each node")
        values = [[math.inf if cell is None else cell for cell in cells] for cells in values]
    array = _floats(values, "the matrix")
    if array.shape != (size, size):
        raise InputError(f"the matrix has shape {array.shape}, but there are {size} nodes")
    np.fill_diagonal(array, 0.0)
    for row, column in np.argwhere(~(array >= 0))[:1]:
        raise InputError(
            f"matrix row {row + 1}, column {column + 1}: travel must be a number of at least 0, "
            f"not {array[row, column]:g}"
        )
    return array
