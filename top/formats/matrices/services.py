"""Matrices in JSON: a plain list of rows, and the saved answers of routing services."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from top.formats.layouts.foreign import refuse_foreign_json
from top.formats.matrices.legs import Legs, new_cells
from top.formats.reading import Reading
from top.formats.text import fault, located
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_NODES

_NUMBERS = {int, float, type(None)}
#: The keys of a list of rows, each with its unit. Mapbox and openrouteservice answer as OSRM does.
_TABLES = {"durations": "seconds", "distances": "metres", "matrix": None}
_ROUTES_KEYS = {"originIndex", "destinationIndex", "condition"}
_MOST_RECORDS = 5 * MAX_NODES


def square(rows: Iterable[Any]) -> np.ndarray:
    """Rows of numbers, in which null is a leg that cannot be driven."""
    cells, count = np.empty((0, 0)), 0
    for count, row in enumerate(rows, 1):
        if not isinstance(row, list):
            raise InputError(f"matrix row {count} must be a list of numbers, not {quoted(row)}")
        cells = new_cells(len(row)) if count == 1 else cells
        if len(row) != len(cells):
            raise InputError(f"matrix row {count} must have {len(cells)} cells, as the first has")
        if count > len(cells):
            break
        if not set(map(type, row)) <= _NUMBERS:
            wrong = next(cell for cell in row if type(cell) not in _NUMBERS)
            raise InputError(f"matrix row {count}: {quoted(wrong)} is not a number or null")
        try:
            cells[count - 1] = np.nan_to_num(np.array(row, float), nan=math.inf, posinf=math.inf)
        except OverflowError:
            raise InputError(f"matrix row {count}: a number has too many digits") from None
    if count != len(cells):
        cause = f"the matrix has {len(cells)} columns, but {'more' if count > len(cells) else count} rows"
        raise InputError(f"{cause}; it must go from every node to every node")
    return cells


class Answer:
    """Takes the lists of a JSON matrix as they come, and then says what they hold."""

    def __init__(self, source: object, reading: Reading) -> None:
        self.source, self.reading, self._timed = source, reading, False

    def collect(self, key: str, entries: Iterator[Any]) -> Any:
        if key == "distances" and self._timed:
            return None
        self._timed |= key == "durations"
        first = list(islice(entries, 1))
        entries = chain(first, entries)
        with located(self.source):
            if key == "rows":
                return square(map(self._google_row, entries))
            if key in _TABLES or (not key and first and isinstance(first[0], list)):
                return square(entries)
        values = list(islice(entries, _MOST_RECORDS + 1))
        if len(values) > _MOST_RECORDS:
            raise fault(self.source, None, f"more legs than the limit of {_MOST_RECORDS:,}; save them as CSV")
        return values

    def _google_row(self, row: Any) -> list[Any]:
        try:
            return [self._google_seconds(element) for element in row["elements"]]
        except (KeyError, TypeError, AttributeError):
            raise InputError("each of Google's rows needs elements, and each of those a duration") from None

    def _google_seconds(self, element: Mapping[str, Any]) -> Any:
        if element.get("status", "OK") != "OK":
            return None
        if "duration_in_traffic" in element:
            self.reading.note(self.source, "Travel is the duration in traffic.")
        return (element.get("duration_in_traffic") or element["duration"])["value"]

    def legs(self, data: Any) -> Legs | None:
        """None if the data may yet be a table."""
        if isinstance(data, np.ndarray):
            return Legs(self.source, data)
        if isinstance(data, list):
            is_routes = bool(data) and isinstance(data[0], dict) and bool(data[0].keys() & _ROUTES_KEYS)
            with located(self.source):
                return self._google_routes(data) if is_routes else None
        if not isinstance(data, Mapping):
            return None
        refuse_foreign_json(data, self.source)
        state = data.get("code", data.get("status", "ok"))
        if isinstance(state, str) and state.lower() != "ok":
            message = data.get("message", data.get("error_message", ""))
            raise fault(
                self.source,
                None,
                f"this answer is an error, not a matrix: {quoted(f'{state} {message}'.strip())}",
            )
        if isinstance(data.get("rows"), np.ndarray):
            return self._google(data)
        key = next((key for key in _TABLES if isinstance(data.get(key), np.ndarray)), None)
        return None if key is None else self._osrm(data, key)

    def _osrm(self, data: Mapping[str, Any], key: str) -> Legs:
        sources, destinations = (_locations(data.get(side)) for side in ("sources", "destinations"))
        if sources is not None and destinations is not None and not np.array_equal(sources, destinations):
            raise fault(self.source, None, "its sources and its destinations differ; ask for the whole table")
        labels = data.get("ids") if isinstance(data.get("ids"), list) else []
        if labels and len(labels) != len(data[key]):
            raise fault(self.source, None, f"it has {len(labels)} ids, but {len(data[key])} rows")
        # Only OSRM's own distances are sure to be metres.
        unit = None if key == "distances" and "code" not in data else _TABLES[key]
        return Legs(
            self.source, data[key], [(str(label), None) for label in labels or ()], unit=unit, places=sources
        )

    def _google(self, data: Mapping[str, Any]) -> Legs:
        origins, destinations = (data.get(f"{side}_addresses") for side in ("origin", "destination"))
        if origins and destinations and origins != destinations:
            raise fault(self.source, None, "its origins and its destinations differ; ask for the same ones")
        names = origins if isinstance(origins, list) and len(origins) == len(data["rows"]) else []
        return Legs(self.source, data["rows"], names=list(map(str, names)), unit="seconds")

    def _google_routes(self, elements: list[Any]) -> Legs:
        """The Routes API lists legs, and leaves out an index of 0."""
        try:
            ends = [
                (element.get("originIndex", 0), element.get("destinationIndex", 0)) for element in elements
            ]
            cells = new_cells(1 + max(map(max, ends)))
            for (tail, head), element in zip(ends, elements, strict=True):
                exists = element.get("condition", "ROUTE_EXISTS") == "ROUTE_EXISTS" and "duration" in element
                cells[tail, head] = float(element["duration"].removesuffix("s")) if exists else math.inf
        except (TypeError, AttributeError, IndexError, OverflowError, ValueError):
            raise InputError(
                'each of Google\'s elements needs indices and a duration such as "160s"'
            ) from None
        np.fill_diagonal(cells, 0.0)
        if np.isnan(cells).any() or min(map(min, ends)) < 0:
            raise InputError("some legs are missing; ask for every node as an origin and as a destination")
        return Legs(self.source, cells, unit="seconds")


def _locations(waypoints: Any) -> np.ndarray | None:
    """As latitudes and longitudes."""
    try:
        return np.array([point["location"] for point in waypoints], float).reshape(len(waypoints), 2)[:, ::-1]
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
