"""A plan as one printable page that needs no other file."""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import Any
from urllib.parse import quote

from top.formats.export import Plans
from top.formats.text import on_one_line
from top.problem.days import as_day, show_day
from top.problem.details import heading_for
from top.problem.instance import Instance
from top.problem.itinerary import Itinerary
from top.problem.result import Result
from top.problem.times import show_duration, show_time
from top.report.handout import Day, Handout, handout, kind_of
from top.report.layout import colours
from top.report.maps import Maps
from top.report.page import render
from top.report.timeline import timeline

_LISTED = 60  # stops left out, or changed; the others are counted
#: It opens in the map of any phone, with or without scripts. A geo: address does only on Android.
_MAP = "https://www.google.com/maps/search/?api=1&query="
#: Below its map, a sheet has room for so many lines, with so many letters of a stop. Smaller print has more.
_SHEET_LINES, _LINE_LETTERS, _ZOOMS = 34, 38, (1.0, 0.9, 0.8, 0.72, 0.65)


def plan_page(plans: Plans) -> str:
    return render("plan.html", plans=[_Article(*plan).values() for plan in plans], listed=_LISTED)


class _Article:
    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance, self.result, self.maps = instance, result, Maps(instance)
        self.handout: Handout = handout(instance, result)
        self._headings = {role: heading_for(role, instance.details) for role in ("name", "address", "phone")}

    def values(self) -> dict[str, Any]:
        instance, content = self.instance, self.handout
        plans = [day.itinerary for day in content.days]
        people, days = (list(dict.fromkeys(filter(None, map(of, plans)))) for of in (_person, _day))
        routes = [self._route(day) for day in content.days]
        for key, names, of in (("person", people, _person), ("day", days, _day)):
            palette = colours(len(names))
            for route, plan in zip(routes, plans, strict=True):
                place = names.index(of(plan)) if of(plan) else None
                route |= {key: place, f"{key}_colour": None if place is None else palette[place]}
        return content._asdict() | {
            "columns": [(name, kind_of(name)) for name in content.columns],
            "routes": routes,
            "pickers": {key: names for key, names in (("person", people), ("day", days)) if len(names) > 1},
            "timeline": timeline(instance, plans) if plans else None,
            "map": self.maps.whole(plans, instance.rows_of(self.result.skipped)),
            "by_travel": instance.coordinates is None,
            "left_out": [(stop, self._stop(stop.node)) for stop in content.left_out[:_LISTED]],
            "unlisted": Counter(stop.why for stop in content.left_out[_LISTED:]),
        }

    def _route(self, day: Day) -> dict[str, Any]:
        columns, units = self.handout.columns, self.handout.units
        stops = [None if node is None else self._stop(node) for node in day.nodes]
        rows = [
            [_text(cell, kind_of(name), units) for name, cell in zip(columns, row, strict=True)]
            for row in day.rows
        ]
        return {
            "name": day.name,
            "is_numbered": day.name.isdigit(),
            "summary": day.summary,
            "rows": list(zip(rows, stops, strict=True)),
            "map": self.maps.of_route(day.itinerary),
            "zoom": _zoom([_letters(stop) if stop else 1 for stop in stops]),
        }

    def _stop(self, row: int) -> dict[str, Any]:
        instance, name = self.instance, self.instance.name_of(row)
        texts = {heading: own[row] for heading, own in (instance.details or {}).items() if own[row]}
        phone, address = (texts.get(self._headings[role] or "", "") for role in ("phone", "address"))
        others = [(heading, text) for heading, text in texts.items() if heading != self._headings["name"]]
        if instance.geographic:
            address = "{:.6f},{:.6f}".format(*instance.coordinates[row])
        dialled = re.sub(r"\(0\)|[ ()./-]", "", phone)
        return {
            "name": name,
            "id": "" if name == str(instance.ids[row]) else str(instance.ids[row]),
            "details": others,
            "link": address and _MAP + quote(on_one_line(address), safe=","),
            "phone": (self._headings["phone"], dialled)
            if re.fullmatch(r"\+?[0-9]{5,15}", dialled)
            else (None, ""),
        }


def _person(plan: Itinerary) -> str:
    """Nobody, where a vehicle is just a day."""
    if plan.vehicle.shift_of is not None:
        return str(plan.vehicle.shift_of)
    return "" if as_day(plan.name) and as_day(plan.name) == plan.vehicle.day else str(plan.name)


def _day(plan: Itinerary) -> str:
    return show_day(plan.vehicle.day) if plan.vehicle.day else ""


def _zoom(letters: list[int]) -> float:
    """The largest print in which rows of so many letters fit one sheet. If none does, they run on."""
    for zoom in _ZOOMS:
        room = (_LINE_LETTERS + 75) / zoom - 75  # the other columns shrink too
        if zoom * sum(0.15 + 0.85 * math.ceil(count / room) for count in letters) <= _SHEET_LINES:
            return zoom
    return _ZOOMS[1]


def _letters(stop: dict[str, Any]) -> int:
    return (
        len(stop["name"])
        + len(stop["id"])
        + sum(len(heading) + len(text) + 4 for heading, text in stop["details"])
    )


def _text(cell: Any, kind: str, units: str) -> str:
    if cell is None or kind == "text":
        return cell or ""
    if kind == "number":
        return f"{cell:.12g}"
    return (show_time if kind == "time" else show_duration)(cell, units)
