"""The maps of a plan's page, as the figures that its template draws."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from top.formats.text import on_one_line, printable
from top.problem.instance import EARTH_RADIUS_KM, Instance
from top.problem.itinerary import Itinerary
from top.report.layout import positions
from top.report.placing import SIDEWAYS, Room

#: The whole plan is drawn this wide, in whole numbers, and the page zooms in on it.
_WHOLE = 10_000
#: A route's own map is about as wide as a phone, in pixels, so its text can be read there.
_WIDTH, _LOWEST, _HIGHEST, _MARGIN = 400, 170, 400, 34
_LINE, _LETTER, _NAME_LETTERS = 15, 6.6, 22
_DISTANCES = (1, 9, 18, 28, 40, 52, 66, 80, 100, 120, 145, 170, 200)
#: On a longer route, only some stops are numbered, and on one of more than the second none is named.
_NUMBERED, _NAMED = 150, 60
#: Among more than so many stops, a name is written only where it can stand this near.
_CROWDED, _NEAR = 22, 18
#: A start or an end that would shrink the stops to less than this share of the map lies beyond its edge.
_LEAST_SHARE = 0.45


class Maps:
    def __init__(self, instance: Instance) -> None:
        points, stretch = positions(instance)
        self.instance, self.points = instance, points * [1, -stretch]
        #: The km in one unit of the points.
        self._km = math.radians(EARTH_RADIUS_KM) / stretch if instance.geographic else None

    def whole(self, plans: Sequence[Itinerary], skipped: Sequence[int]) -> dict[str, Any]:
        low, span = self.points.min(axis=0), np.ptp(self.points, axis=0).max() or 1.0
        points = np.rint((self.points - low) * (_WHOLE / span)).astype(int)
        routes = []
        for plan in plans:
            path = points[[step.row for step in plan.steps]]
            farthest = path[np.hypot(*(path - path[0]).T).argmax()]
            box = [*path.min(axis=0).tolist(), *path.max(axis=0).tolist()]
            routes.append(
                {"line": _line(path), "dots": _dots(points[plan.rows]), "badge": farthest, "box": box}
            )
        width, height = points.max(axis=0).tolist()
        side, tall = max(width, 1.1 * height, 1) * 1.1, max(height, width / 3, 1) * 1.1
        return {
            "view": [round(value) for value in ((width - side) / 2, (height - tall) / 2, side, tall)],
            "routes": routes,
            "skipped": _dots(points[list(skipped)]),
            "depots": _dots(points[sorted(self.instance.depots)]),
        }

    def of_route(self, plan: Itinerary) -> dict[str, Any]:
        rows = [step.row for step in plan.steps]
        path, height, scale = self._fitted(self.points[rows], self.points[plan.rows])
        numbers = {
            k: str(k) for k in range(1, len(plan.rows) + 1, math.ceil(len(plan.rows) / _NUMBERED) or 1)
        }
        marks = {0: "S"} | (
            {len(rows) - 1: "E"} if plan.steps[-1].role == "end" and rows[-1] != rows[0] else {}
        )
        shown, frame = list(numbers | marks), np.array([[1, 1], [_WIDTH - 1, height - 1]])
        anchors = np.array([_on_the_way(path, k, frame) if k in marks else path[k] for k in shown])
        room, labels = Room(frame, anchors, np.full(len(shown), 4.0), _DISTANCES, SIDEWAYS), []
        reach = _NEAR if _CROWDED < len(plan.rows) <= _NAMED else math.inf
        for place, (k, sign) in enumerate((numbers | marks).items()):
            name = _shortened(self.instance.name_of(rows[k])) if len(plan.rows) <= _NAMED else ""
            if label := _label(room, place, sign, name, reach) or _label(room, place, sign, "", math.inf):
                labels.append(label | {"point": anchors[place].round(1), "is_stop": k in numbers})
        return {
            "size": (_WIDTH, height),
            "line": _line(path.round(1)),
            "dots": _dots(path[1 : 1 + len(plan.rows)].round(1)),
            "labels": labels,
            "scale": self._scale_bar(scale),
        }

    def _fitted(self, path: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, int, float]:
        """The path on the map, the map's height, and its pixels for a unit."""
        is_far = (
            len(stops) > 2 and 0 < np.ptp(stops, axis=0).max() < _LEAST_SHARE * np.ptp(path, axis=0).max()
        )
        framed = stops if is_far else path
        spans = np.maximum(np.ptp(framed, axis=0), 1e-12 * (1 + np.abs(framed).max()))
        most = min(_HIGHEST, 230 + 4 * len(stops))
        scale = float(min((_WIDTH - 3 * _MARGIN) / spans[0], (most - 2 * _MARGIN) / spans[1]))
        height = round(min(most, max(_LOWEST + 6 * len(stops), scale * spans[1] + 2 * _MARGIN)))
        middle = (framed.min(axis=0) + framed.max(axis=0)) / 2
        return (path - middle) * scale + [_WIDTH / 2, height / 2], height, scale

    def _scale_bar(self, scale: float) -> tuple[float, str] | None:
        """Its length on the map, and in words."""
        if self._km is None or (most := 80 * self._km / scale) < 0.001:
            return None
        power = 10.0 ** math.floor(math.log10(most))
        km = max(digit * power for digit in (1, 2, 5) if digit * power <= most * (1 + 1e-9))
        return round(km * scale / self._km, 1), f"{km:g} km" if km >= 1 else f"{1000 * km:.0f} m"


def _on_the_way(path: np.ndarray, end: int, frame: np.ndarray) -> np.ndarray:
    """The first or last point of a path or, if that is beyond the frame, where its leg leaves it."""
    inner, outer = path[1 if end == 0 else -2], path[end]
    edge = np.clip(outer, frame[0] + 6, frame[1] - 6)
    shares = np.divide(edge - inner, outer - inner, out=np.ones(2), where=edge != outer)
    return inner + shares.min() * (outer - inner)


def _label(room: Room, point: int, sign: str, name: str, reach: float) -> dict[str, Any] | None:
    badge = max(_LINE, 5 + _LETTER * len(sign))
    letters = sum(
        1.9 if unicodedata.east_asian_width(c) in "WF" else 1.25 if c.isupper() else 0.95 for c in name
    )
    width = badge + (3 + _LETTER * letters) * bool(name)
    if (place := room.take(point, np.array([width + 1, _LINE + 1]), reach)) is None:
        return None
    left, top = place.corner.round(1)
    flipped = place.direction[0] < 0  # the number is on the side of the point
    x = left + (width - badge) * flipped
    return {
        "sign": sign,
        "name": name,
        "x": round(x, 1),
        "y": top,
        "badge": round(badge, 1),
        "flipped": flipped,
    }


def _shortened(name: str) -> str:
    name = printable(on_one_line(name[: 4 * _NAME_LETTERS]))
    return name if len(name) <= _NAME_LETTERS else name[: _NAME_LETTERS - 1] + "\u2026"


def _line(points: np.ndarray) -> str:
    return " ".join(f"{x},{y}" for x, y in points.tolist())


def _dots(points: np.ndarray) -> str:
    return "".join(dict.fromkeys(f"M{x},{y}h0" for x, y in points.tolist()))
