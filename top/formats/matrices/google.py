"""Google's two matrices. A leg with no route cannot be driven; any other fault is a failure."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from top.formats.matrices.legs import Failed, Legs, new_cells
from top.formats.reading import Reading
from top.problem.errors import InputError

#: What an element of the Routes API may give, with its unit. The first that any has is used.
_MEASURES = {"duration": "seconds", "staticduration": "seconds", "distancemeters": "metres"}
_EXISTS, _NOT_FOUND = ("ROUTE_EXISTS", 1), ("ROUTE_NOT_FOUND", 2)


def distance_matrix_seconds(element: Mapping[str, Any]) -> Any:
    """Of an element of the Distance Matrix API."""
    if (status := element.get("status", "OK")) == "ZERO_RESULTS":
        return None
    if status != "OK":
        return Failed(status)
    return (element.get("duration_in_traffic") or element["duration"])["value"]


def is_route_matrix(data: list[Any]) -> bool:
    first = _plain_keys(data[0]) if data and isinstance(data[0], dict) else {}
    return bool(first.keys() & {"originindex", "destinationindex", "condition"})


def _plain_keys(element: Mapping[str, Any]) -> dict[str, Any]:
    """Google's client libraries save origin_index for originIndex."""
    return {key.replace("_", "").lower(): value for key, value in element.items() if value is not None}


def route_matrix(data: list[Any], source: object, reading: Reading) -> Legs:
    """The Routes API lists legs, and leaves out what is 0."""
    try:
        legs = _route_matrix(elements := list(map(_plain_keys, data)), source)
    except InputError:
        raise
    except (TypeError, AttributeError, IndexError, OverflowError, ValueError):
        raise InputError('each of Google\'s elements needs indices and a duration such as "160s"') from None
    if count := sum(bool(element.get("fallbackinfo")) for element in elements):
        reading.note(
            source, f"For {count:,} leg(s), Google fell back on another way of routing than was asked."
        )
    return legs


def _route_matrix(elements: list[dict[str, Any]], source: object) -> Legs:
    ends = [(element.get("originindex", 0), element.get("destinationindex", 0)) for element in elements]
    measure = next((key for key in _MEASURES if any(key in element for element in elements)), "duration")
    legs = Legs(source, new_cells(1 + max(map(max, ends))), unit=_MEASURES[measure])
    for leg, element in zip(ends, elements, strict=True):
        if isinstance(travel := _travel(element, measure), Failed):
            legs.failures[leg], travel = travel, math.inf
        legs.cells[leg] = travel
    np.fill_diagonal(legs.cells, 0.0)
    if np.isnan(legs.cells).any() or min(map(min, ends)) < 0:
        raise InputError("some legs are missing; ask for every node as an origin and as a destination")
    return legs


def _travel(element: dict[str, Any], measure: str) -> float | Failed:
    status, condition = element.get("status") or {}, element.get("condition")
    if status.get("code"):
        return Failed(status.get("message") or f"status {status['code']}")
    if condition in _NOT_FOUND:
        return math.inf
    if measure == "distancemeters" and (condition in _EXISTS or measure in element):
        return float(element.get(measure, 0))
    if measure not in element:
        return Failed("no duration and no reason; ask for the fields duration, status and condition")
    if isinstance(duration := element[measure], Mapping):
        return float(duration.get("seconds", 0)) + duration.get("nanos", 0) / 1e9
    return float(duration.removesuffix("s"))
