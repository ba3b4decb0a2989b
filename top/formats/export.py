"""Plans for other programs: JSON, CSV and GeoJSON."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, pairwise, starmap, zip_longest
from typing import Any

from top.problem.instance import Instance
from top.problem.itinerary import itineraries
from top.problem.result import Result, plain

Plans = Sequence[tuple[Instance, Result]]
_COLUMNS = ("instance", "vehicle", "position", "id", "status", "arrival", "service", "reward", "units")
#: These follow if any instance has constraints.
_FURTHER = ("waiting", "start", "opens", "closes", "demand", "load", "obstacle")
#: Where a formula would begin, also for a spreadsheet that splits the file at semicolons or tabs.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]{0,200}[=+\-@])')


class DetailColumns:
    """The tables' other columns, under headings that an export does not have already."""

    def __init__(self, plans: Plans, taken: Iterable[str]) -> None:
        self._own = list(
            dict.fromkeys(heading for instance, _ in plans for heading in instance.details or ())
        )
        self.headings, used = [], {heading.casefold() for heading in taken}
        for heading in self._own:
            while heading.casefold() in used:
                heading += " (table)"
            self.headings.append(heading)
            used.add(heading.casefold())

    def of(self, instance: Instance, row: int | None) -> list[str | None]:
        details = {} if row is None else instance.details or {}
        return [details[heading][row] or None if heading in details else None for heading in self._own]


def _columns(instance: Instance) -> list[str]:
    columns = [*_COLUMNS, *_FURTHER * instance.constrained]
    columns += ["day"] * any(vehicle.day for vehicle in instance.vehicle_types)
    return columns + [
        _named(field, name) for name in instance.nodes.demands if name for field in ("demand", "load")
    ]


def _named(field: str, load: str) -> str:
    return f"{field} ({load})" if load else field


def as_json(plans: Plans) -> str:
    return "".join(json.dumps(result.to_dict() | _details(instance)) + "\n" for instance, result in plans)


def _details(instance: Instance) -> dict[str, Any]:
    """By id and heading."""
    if not instance.details:
        return {}
    texts = instance.details.items()
    return {
        "details": {
            stop: {h: own[row] for h, own in texts if own[row]} for stop, row in instance.nodes.rows.items()
        }
    }


def as_csv(plans: Plans) -> str:
    columns = list(dict.fromkeys(chain(_COLUMNS, *(_columns(instance) for instance, _ in plans))))
    details = DetailColumns(plans, columns)
    rows = [
        [*map(visit.get, columns), *details.of(instance, row)]
        for instance, result in plans
        for row, visit in _visits(instance, result)
    ]
    return csv_text([columns + details.headings, *rows])


def as_geojson(plans: Plans) -> str:
    features = [feature for plan in plans for feature in _features(*plan)]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def csv_text(rows: Iterable[Sequence[Any]], figures: Container[int] = ()) -> str:
    """CSV in which an apostrophe keeps a spreadsheet from running text as a formula.

    Text beyond ASCII gets a byte-order mark, without which Excel misreads it. The columns `figures` hold no
    text of a user's, so their minus signs stay.
    """

    def guarded(column: int, cell: Any) -> Any:
        is_text = isinstance(cell, str) and column not in figures
        return _FORMULA.sub(r"\1'", cell) if is_text else cell

    buffer = io.StringIO()
    csv.writer(buffer).writerows(starmap(guarded, enumerate(plain(row))) for row in rows)
    return ("" if buffer.getvalue().isascii() else "\ufeff") + buffer.getvalue()


def _visits(instance: Instance, result: Result) -> Iterator[tuple[int | None, dict[str, Any]]]:
    """Each row of the plan, with its position in the instance. A break is on a leg, and has none."""
    for plan in itineraries(instance, result):
        driver = {"vehicle": plan.name} | ({"day": plan.vehicle.day} if plan.vehicle.day else {})
        for position, step in enumerate(plan.steps):
            if step.break_start is not None:
                cells = dict.fromkeys(_columns(instance)) | {
                    "instance": result.instance,
                    "units": result.units,
                }
                yield (
                    None,
                    cells
                    | driver
                    | {"status": "break", "start": step.break_start, "service": plan.break_length},
                )
            cells = _cells(instance, result, step.row, step.role)
            cells |= driver | {"position": position, "arrival": step.arrival}
            if instance.constrained:
                cells |= {"waiting": step.waiting, "start": step.start, "load": None if step.loads else 0.0}
                cells |= {_named("load", name): load for name, load in step.loads.items()} | _window(
                    *step.window
                )
            yield step.row, cells
    obstacles = dict(zip_longest(result.unreachable, result.obstacles or []))
    for stop, row in zip(result.skipped, instance.rows_of(result.skipped), strict=True):
        cells = _cells(instance, result, row, "unreachable" if stop in obstacles else "skipped")
        yield row, cells | ({"obstacle": obstacles.get(stop)} if instance.constrained else {})


def _cells(instance: Instance, result: Result, row: int, status: str) -> dict[str, Any]:
    """Those that do not depend on the routes, and None in the others."""
    is_stop = row not in instance.depots
    cells: dict[str, Any] = dict.fromkeys(_columns(instance))
    cells |= {"instance": result.instance, "id": instance.ids[row], "status": status, "units": result.units}
    cells |= {
        "service": is_stop * float(instance.service[row]),
        "reward": is_stop * float(instance.rewards[row]),
    }
    if instance.timed:
        cells |= _window(*(float(times[row]) for times in instance.windows))
    return cells | {
        _named("demand", name): is_stop * float(own[row]) for name, own in instance.nodes.demands.items()
    }


def _window(opens: float, closes: float) -> dict[str, float | None]:
    return {"opens": opens or None, "closes": closes if closes < math.inf else None}


def _features(instance: Instance, result: Result) -> Iterator[dict[str, Any]]:
    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": coordinates},
            "properties": plain(properties),
        }

    lon_lat = instance.coordinates[:, ::-1].tolist()
    details = DetailColumns([(instance, result)], _columns(instance))
    for plan in itineraries(instance, result):
        name, vehicle, length, steps, *_ = plan
        lines = _cut_at_antimeridian([lon_lat[step.row] for step in steps])
        about: dict[str, Any] = {
            "instance": result.instance,
            "vehicle": name,
            "stops": [instance.ids[row] for row in plan.rows],
            "length": length,
            "units": result.units,
        }
        about |= {"day": vehicle.day} if vehicle.day else {}
        for step in (step for step in steps if step.break_start is not None):
            about["break"] = step.break_start
        yield (
            feature("MultiLineString", lines, about) if lines[1:] else feature("LineString", lines[0], about)
        )
    for row, visit in _visits(instance, result):
        if row is not None:
            texts = dict(zip(details.headings, details.of(instance, row), strict=True))
            yield feature("Point", lon_lat[row], visit | texts)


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
