"""Matrices in JSON: a plain list of rows, and the saved answers of routing services."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from top.formats.layouts.foreign import refuse_foreign_json
from top.formats.matrices import google
from top.formats.matrices.legs import Failed, Legs, new_cells
from top.formats.reading import Reading
from top.formats.text import fault, located
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_NODES

_NUMBERS = {int, float, type(None)}
#: The keys of a list of rows, each with its unit. The first that an answer has is used.
_TABLES = {"durations": "seconds", "times": "seconds", "distances": None, "matrix": None}
_ERROR_KEYS = ("error", "message", "error_message", "detailedError")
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
        self._failures: dict[tuple[int, int], Failed] = {}
        self._unit: str | None = None

    def collect(self, key: str, entries: Iterator[Any]) -> Any:
        if key == "weights" or (key == "distances" and self._timed):
            return None
        self._timed |= key in ("durations", "times")
        first = list(islice(entries, 1))
        entries, is_table = chain(first, entries), bool(first) and isinstance(first[0], list)
        with located(self.source):
            if key == "rows":
                return square(self._noting_failures(map(self._google_row, entries)))
            if key == "matrix" and is_table and "statusCode" in str(first[0][:1]):
                return square(self._noting_failures(map(self._azure_row, entries)))
            if key in _TABLES or (not key and is_table):
                return square(entries)
        values = list(islice(entries, _MOST_RECORDS + 1))
        if len(values) > _MOST_RECORDS:
            raise fault(self.source, None, f"more legs than the limit of {_MOST_RECORDS:,}; save them as CSV")
        return values

    def _noting_failures(self, rows: Iterable[list[Any]]) -> Iterator[list[Any]]:
        self._unit = "seconds"
        for tail, row in enumerate(rows):
            for head in (head for head, cell in enumerate(row) if isinstance(cell, Failed)):
                self._failures[tail, head], row[head] = row[head], None
            yield row

    def _google_row(self, row: Any) -> list[Any]:
        try:
            if any("duration_in_traffic" in element for element in row["elements"]):
                self.reading.note(self.source, "Travel is the duration in traffic.")
            return list(map(google.distance_matrix_seconds, row["elements"]))
        except (KeyError, TypeError, AttributeError):
            raise InputError("each of Google's rows needs elements, and each of those a duration") from None

    def _azure_row(self, row: Any) -> list[Any]:
        try:
            return [
                cell["response"]["routeSummary"]["travelTimeInSeconds"]
                if cell["statusCode"] == 200
                else Failed(_message(cell.get("response")) or f"status {cell['statusCode']}")
                for cell in row
            ]
        except (KeyError, TypeError, AttributeError):
            raise InputError("each of Azure's cells needs a statusCode, and a travelTimeInSeconds") from None

    def legs(self, data: Any) -> Legs | None:
        """None if the data may yet be a table."""
        if isinstance(data, np.ndarray):
            return Legs(self.source, data)
        for part in data if isinstance(data, list) else [data]:  # a stream of legs may end in an error
            self._refuse_error(part)
        if isinstance(data, list):
            with located(self.source):
                return (
                    google.route_matrix(data, self.source, self.reading)
                    if google.is_route_matrix(data)
                    else None
                )
        if not isinstance(data, Mapping):
            return None
        refuse_foreign_json(data, self.source)
        if isinstance(data.get("rows"), np.ndarray):
            return self._google(data)
        key = next((key for key in _TABLES if isinstance(data.get(key), np.ndarray)), None)
        return None if key is None else self._table(data, key)

    def _refuse_error(self, data: Any) -> None:
        if not isinstance(data, Mapping):
            return
        state, has_table = data.get("code", data.get("status")), any(key in data for key in _TABLES)
        failed = isinstance(state, str) and state.lower() != "ok" and "from" not in data
        if failed or (_message(data) and not has_table and "rows" not in data):
            cause = quoted(f"{state if failed else ''} {_message(data)}".strip(), 200)
            raise fault(self.source, None, f"this answer is an error, not a matrix: {cause}")

    def _table(self, data: Mapping[str, Any], key: str) -> Legs:
        """That of OSRM, Mapbox, openrouteservice, GraphHopper or Azure."""
        cells, (sources, destinations) = (
            data[key],
            (_locations(data.get(s)) for s in ("sources", "destinations")),
        )
        if (
            sources is not None
            and destinations is not None
            and not np.array_equal(sources, destinations, equal_nan=True)
        ):
            raise fault(self.source, None, "its sources and its destinations differ; ask for the whole table")
        labels = data.get("ids") if isinstance(data.get("ids"), list) else []
        if labels and len(labels) != len(cells):
            raise fault(self.source, None, f"it has {len(labels)} ids, but {len(cells)} rows")
        if isinstance(estimated := data.get("fallback_speed_cells"), list) and estimated:
            text = f"{len(estimated):,} leg(s) have no route, and are estimated along straight lines"
            self.reading.note(self.source, f"{text}: see its fallback_speed_cells.")
        for row in (row for row in _off_the_roads(data, sources) if row < len(cells)):
            self._failures |= {(row, head): Failed("no road was found near it") for head in range(len(cells))}
        unit = _unit_of_distances(data) if key == "distances" else self._unit or _TABLES[key]
        tails = [(str(label), None) for label in labels or ()]
        return Legs(self.source, cells, tails, unit=unit, places=sources, failures=self._failures)

    def _google(self, data: Mapping[str, Any]) -> Legs:
        origins, destinations = (data.get(f"{side}_addresses") for side in ("origin", "destination"))
        if origins and destinations and origins != destinations:
            raise fault(self.source, None, "its origins and its destinations differ; ask for the same ones")
        names = origins if isinstance(origins, list) and len(origins) == len(data["rows"]) else []
        return Legs(
            self.source, data["rows"], names=list(map(str, names)), unit="seconds", failures=self._failures
        )


def _message(data: Any) -> str:
    """That of an error, which may be wrapped in objects."""
    if isinstance(data, Mapping):
        return next(filter(None, (_message(data.get(key)) for key in _ERROR_KEYS)), "")
    return data if isinstance(data, str) else ""


def _unit_of_distances(data: Mapping[str, Any]) -> str | None:
    """openrouteservice repeats the unit that it was asked for. None if no service can be told."""
    query = metadata.get("query") if isinstance(metadata := data.get("metadata"), Mapping) else None
    if isinstance(query, Mapping):
        return {"m": "metres", "km": "km", "mi": "miles"}.get(str(query.get("units", "m")))
    return "metres" if data.keys() & {"code", "info"} else None


def _locations(waypoints: Any) -> np.ndarray | None:
    """As latitudes and longitudes. One that is null was not found."""
    try:
        points = [[math.nan] * 2 if point is None else point["location"] for point in waypoints]
        return np.array(points, float).reshape(len(waypoints), 2)[:, ::-1]
    except (KeyError, TypeError, ValueError, OverflowError):
        return None


def _off_the_roads(data: Mapping[str, Any], sources: np.ndarray | None) -> Iterator[int]:
    if sources is not None:
        yield from np.flatnonzero(np.isnan(sources[:, 0])).tolist()
    for hint in data["hints"] if isinstance(data.get("hints"), list) else ():  # GraphHopper's
        rows = hint.get("invalid_from_points") if isinstance(hint, Mapping) else None
        yield from (row for row in (rows if isinstance(rows, list) else ()) if type(row) is int and row >= 0)
