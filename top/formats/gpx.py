"""Plans as GPX 1.1, for navigation devices and map apps."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from top.formats.export import Plans
from top.formats.text import on_one_line, printable
from top.problem.instance import Instance
from top.problem.itinerary import Step, itineraries
from top.problem.times import show_time

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def as_gpx(plans: Plans) -> str:
    """A waypoint for each place, and then a route for each vehicle: the schema fixes that order."""
    root = Element("gpx", version="1.1", creator="top", xmlns=_NAMESPACE)
    routes = [(instance, plan) for instance, result in plans for plan in itineraries(instance, result)]
    places = {(instance, step.row): step for instance, plan in routes for step in plan.steps}
    for (instance, _), step in places.items():
        _point(root, "wpt", instance, step)
    for instance, plan in routes:
        route = SubElement(root, "rte")
        _text(route, "name", f"{instance.name}: {plan.title}")
        for step in plan.steps:
            _point(route, "rtept", instance, step)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _point(parent: Element, tag: str, instance: Instance, step: Step) -> None:
    lat, lon = instance.coordinates[step.row]
    point = SubElement(parent, tag, lat=f"{lat:.7f}", lon=f"{-180 if round(lon, 7) == 180 else lon:.7f}")
    name = instance.name_of(step.row)
    _text(point, "name", instance.label_of(step.row))
    if tag == "rtept" or step.role == "visited":
        _text(point, "cmt", f"at {show_time(step.start, instance.units)}")
    details = [(heading, texts[step.row]) for heading, texts in (instance.details or {}).items()]
    if described := [f"{heading}: {text}" for heading, text in details if text not in ("", name)]:
        _text(point, "desc", "; ".join(described))


def _text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = printable(on_one_line(text))
