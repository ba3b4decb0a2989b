"""Plans for other programs: JSON, CSV and GeoJSON."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import pairwise, starmap, zip_longest
from typing import Any

from top.problem.instance import Instance
from top.problem.itinerary import itineraries
from top.problem.result import Result, plain

Plans = Sequence[tuple[Instance, Result]]
_COLUMNS = ("instance", "vehicle", "position", "id", "status", "arrival", "service", "reward", "units")
#: These follow if any instance has constraints.
_FURTHER = ("waiting", "start", "opens", "closes", "demand", "load", "obstacle")


def as_json(plans: Plans) -> str:
    return "".join(json.dumps(result.to_dict()) + "\n" for _, result in plans)


def as_csv(plans: Plans) -> str:
    columns = _COLUMNS + (_FURTHER if any(instance.constrained for instance, _ in plans) else ())
    rows = [[visit.get(key) for key in columns] for plan in plans for _, visit in _visits(*plan)]
    return csv_text([columns, *rows])


def as_geojson(plans: Plans) -> str:
    features = [feature for plan in plans for feature in _features(*plan)]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def csv_text(rows: Iterable[Sequence[Any]], figures: Container[int] = ()) -> str:
    """CSV in which an apostrophe keeps a spreadsheet from running text as a formula.

    Text beyond ASCII gets a byte-order mark, without which Excel misreads it. The columns `figures` hold no
    text of a user's, so their minus signs stay.
    """

    def guarded(column: int, cell: Any) -> Any:
        like_formula = isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@")
        return "'" + cell if like_formula and column not in figures else cell

    buffer = io.StringIO()
    csv.writer(buffer).writerows(starmap(guarded, enumerate(plain(row))) for row in rows)
    return ("" if buffer.getvalue().isascii() else "\ufeff") + buffer.getvalue()


def _visits(instance: Instance, result: Result) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each row of the plan, with its position in the instance."""
    for name, _, _, steps in itineraries(instance, result):
        for position, step in enumerate(steps):
            cells = _cells(instance, result, step.row, step.role)
            cells |= {"vehicle": name, "position": position, "arrival": step.arrival}
            if instance.constrained:
                cells |= {"waiting": step.waiting, "start": step.start, "load": step.load}
            yield step.row, cells
    obstacles = dict(zip_longest(result.unreachable, result.obstacles or []))
    for stop, row in zip(result.skipped, instance.rows_of(result.skipped), strict=True):
        cells = _cells(instance, result, row, "unreachable" if stop in obstacles else "skipped")
        yield row, cells | ({"obstacle": obstacles.get(stop)} if instance.constrained else {})


def _cells(instance: Instance, result: Result, row: int, status: str) -> dict[str, Any]:
    """Those that do not depend on the routes, and None in the others."""
    is_stop = row not in instance.depots
    cells: dict[str, Any] = dict.fromkeys(_COLUMNS + (_FURTHER if instance.constrained else ()))
    cells |= {"instance": result.instance, "id": instance.ids[row], "status": status, "units": result.units}
    cells |= {
        "service": is_stop * float(instance.service[row]),
        "reward": is_stop * float(instance.rewards[row]),
    }
    if instance.timed:
        opens, closes = (float(times[row]) for times in instance.windows)
        cells |= {"opens": opens or None, "closes": closes if closes < math.inf else None}
    if instance.demand is not None:
        cells["demand"] = is_stop * float(instance.demand[row])
    return cells


def _features(instance: Instance, result: Result) -> Iterator[dict[str, Any]]:
    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": coordinates},
            "properties": plain(properties),
        }

    lon_lat = instance.coordinates[:, ::-1].tolist()
    for (vehicle, _, length, steps), route in zip(itineraries(instance, result), result.routes, strict=True):
        lines = _cut_at_antimeridian([lon_lat[step.row] for step in steps])
        about = {
            "instance": result.instance,
            "vehicle": vehicle,
            "stops": route,
            "length": length,
            "units": result.units,
        }
        yield (
            feature("MultiLineString", lines, about) if lines[1:] else feature("LineString", lines[0], about)
        )
    for row, visit in _visits(instance, result):
        yield feature("Point", lon_lat[row], visit)


def _cut_at_antimeridian(line: list[list[float]]) -> list[list[list[float]]]:
    """A leg takes the shorter way round the globe, and no part may cross 180 degrees (RFC 7946, 3.1.9)."""
    parts = [line[:1]]
    for (lon_a, lat_a), (lon_b, lat_b) in pairwise(line):
        if abs(lon_b - lon_a) > 180:
            edge, span = math.copysign(180, lon_a), 360 - abs(lon_b - lon_a)
            lat = lat_a + (lat_b - lat_a) * (abs(edge - lon_a) / span if span else 0.0)
            parts[-1].append([edge, lat])
            parts.append([[-edge, lat]])
        parts[-1].append([lon_b, lat_b])
    return parts
