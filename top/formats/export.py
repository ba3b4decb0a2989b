"""Plans for other programs: JSON, CSV and GeoJSON."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from top.formats.files import write_atomically
from top.formats.text import fault
from top.problem.errors import quoted
from top.problem.instance import Instance
from top.problem.result import Result, plain

Plans = Sequence[tuple[Instance, Result]]
_COLUMNS = ("instance", "vehicle", "position", "id", "status", "arrival", "service", "reward", "units")


def check_export(path: Path, instances: Iterable[Instance]) -> None:
    """Raise now, rather than after a long solve, if the export is not possible."""
    if path.suffix.lower() not in (".json", ".csv", ".geojson"):
        raise fault(path, None, "an export must end in .json, .csv or .geojson")
    for instance in instances:
        if path.suffix.lower() == ".geojson" and not instance.geographic:
            raise fault(
                path, None, f"GeoJSON needs latitude and longitude, which {quoted(instance.name)} lacks"
            )


def write_export(path: Path, plans: Plans) -> None:
    check_export(path, (instance for instance, _ in plans))
    if path.suffix.lower() == ".json":
        text = "".join(json.dumps(result.to_dict()) + "\n" for _, result in plans)
    elif path.suffix.lower() == ".csv":
        rows = [[visit[key] for key in _COLUMNS] for plan in plans for _, visit in _visits(*plan)]
        text = csv_text([_COLUMNS, *rows])
    else:
        features = [feature for plan in plans for feature in _features(*plan)]
        text = json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
    write_atomically(path, text)


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which an apostrophe keeps a spreadsheet from running text as a formula.

    Text beyond ASCII gets a byte-order mark, without which Excel misreads it.
    """
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [
            "'" + cell if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell
            for cell in plain(row)
        ]
        for row in rows
    )
    return ("" if buffer.getvalue().isascii() else "\ufeff") + buffer.getvalue()


def _visits(instance: Instance, result: Result) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each row of the plan, with its position in the instance."""

    def visit(row: Any, status: str, *where: Any) -> tuple[int, dict[str, Any]]:
        vehicle, position, arrival = where or (None, None, None)
        amounts = (
            (0, 0)
            if status in ("start", "end")
            else (float(instance.service[row]), float(instance.rewards[row]))
        )
        cells = (
            result.instance,
            vehicle,
            position,
            instance.ids[row],
            status,
            arrival,
            *amounts,
            result.units,
        )
        return row, dict(zip(_COLUMNS, cells, strict=True))

    for vehicle, (route, times, length) in enumerate(
        zip(result.routes, result.arrivals, result.lengths, strict=True), 1
    ):
        yield visit(instance.start_row, "start", vehicle, 0, 0)
        for position, (stop, arrival) in enumerate(zip(route, times, strict=True), 1):
            yield visit(instance.row_of(stop), "visited", vehicle, position, arrival)
        if instance.end_row is not None:
            yield visit(instance.end_row, "end", vehicle, len(route) + 1, length)
    unreachable = set(result.unreachable)
    for stop in result.skipped:
        yield visit(instance.row_of(stop), "unreachable" if stop in unreachable else "skipped")


def _features(instance: Instance, result: Result) -> Iterator[dict[str, Any]]:
    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": coordinates},
            "properties": plain(properties),
        }

    visits = list(_visits(instance, result))
    lon_lat = instance.coordinates[:, ::-1].tolist()
    for vehicle, (route, length) in enumerate(zip(result.routes, result.lengths, strict=True), 1):
        line = [lon_lat[row] for row, visit in visits if visit["vehicle"] == vehicle]
        about = {
            "instance": result.instance,
            "vehicle": vehicle,
            "stops": route,
            "length": length,
            "units": result.units,
        }
        yield feature("LineString", line, about)
    for row, visit in visits:
        yield feature("Point", lon_lat[row], visit)
