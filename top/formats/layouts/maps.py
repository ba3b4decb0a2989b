"""Points from GeoJSON (RFC 7946) and GPX, as the records of a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from top.formats.file import File
from top.formats.tables.headings import field_of
from top.formats.text import fault
from top.problem.errors import InputError, quoted

Record = dict[str, Any]
_AXES = ("lat", "lon", "x", "y")
#: What a waypoint has that says nothing to a planner.
_OF_THE_RECEIVER = (
    "ele",
    "time",
    "magvar",
    "geoidheight",
    "src",
    "sym",
    "fix",
    "sat",
    "hdop",
    "vdop",
    "pdop",
)
_GPX_HEADINGS = {"desc": "description", "cmt": "comment"}


def features_in(data: Any) -> list[Any] | None:
    """None unless it is GeoJSON."""
    if isinstance(data, list):
        return (
            data
            if data
            and isinstance(data[0], dict)
            and data[0].get("type") == "Feature"
            and "geometry" in data[0]
            else None
        )
    if not isinstance(data, dict) or data.get("type") != "FeatureCollection":
        return None
    if data.get("crs") and not re.search(r"CRS84|\D4326\b", system := str(data["crs"])):
        name = re.search(r"EPSG:+\d+", system)
        raise InputError(f"its coordinates are in {name[0] if name else 'another system'}; save it in WGS 84")
    if not isinstance(data.get("features"), list):
        raise InputError('a FeatureCollection needs "features", a list')
    return data["features"]


def records_of_features(features: list[Any], file: File) -> list[Record]:
    """A feature's own id serves unless a property names it."""
    records, names = [], []
    for number, feature in enumerate(features, 1):
        try:
            geometry, properties = feature["geometry"] or {}, dict(feature.get("properties") or {})
            if not geometry:
                raise InputError(f"feature {number} has no position")
            if geometry["type"] == "MultiPoint" and len(geometry["coordinates"]) == 1:
                geometry = {"type": "Point", "coordinates": geometry["coordinates"][0]}
            if geometry["type"] != "Point":
                continue
            lon, lat, *_ = geometry["coordinates"]
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(f"feature {number} is not valid GeoJSON: {quoted(feature)}") from None
        records.append({key: value for key, value in properties.items() if field_of(key) not in _AXES})
        records[-1] |= {"lat": lat, "lon": lon}
        names.append(feature.get("id"))
    if others := len(features) - len(records):
        file.note(f"{others:,} feature(s) are no points, and are left out.")
    return _with_ids(records, names)


def is_gpx(file: File) -> bool:
    """By its bytes, since XML declares its own encoding."""
    start = file.head[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    return re.match(rb"(<[?!].*)?<(\w+:)?gpx\b", start, re.DOTALL) is not None


def records_of_gpx(file: File) -> list[Record]:
    """Its waypoints or, if it has none, the points of its routes."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, fromstring

    try:
        root = fromstring(file.data().lstrip())
    except ParseError as error:
        raise fault(file.path, error.position[0], f"not valid XML: {str(error).partition(':')[0]}") from None
    except (DefusedXmlException, ValueError, LookupError):
        raise InputError("it declares entities or an encoding that are not read; save it as UTF-8") from None
    waypoints, on_routes = root.findall("{*}wpt"), root.findall("{*}rte/{*}rtept")
    if not (waypoints or on_routes):
        raise InputError("this GPX has no waypoints and no routes; the points of a track are no stops")
    if root.find("{*}trk") is not None or (waypoints and on_routes):
        file.note(f"The stops are its {'waypoints' if waypoints else 'route points'}; the rest is left out.")
    records = [
        dict(_texts(point)) | {axis: point.get(axis) for axis in ("lat", "lon")}
        for point in waypoints or on_routes
    ]
    if not waypoints and len(records) > 1 and records[0] == records[-1]:  # a round trip
        records.pop()
    return _with_ids(records, [None] * len(records))


def _texts(point: Any) -> Iterator[tuple[str, str]]:
    """Those of its extensions too, where a reward or a service may stand."""
    for element in point.iter():
        name, text = element.tag.rpartition("}")[2], (element.text or "").strip()
        if text and name not in _OF_THE_RECEIVER:
            yield _GPX_HEADINGS.get(name, name), text


def _with_ids(records: list[Record], own: list[Any]) -> list[Record]:
    """Points often lack a name, or share one. They then go by their `own` ids, or by their numbers."""
    keys = {key for record in records for key in record if field_of(key) == "id"}

    def tell_apart(names: list[Any]) -> bool:
        return len({str(name) for name in names if name not in (None, "")}) == len(records)

    if any(tell_apart([record.get(key) for record in records]) for key in keys) or "id" in keys:
        return records
    ids = own if tell_apart(own) else range(1, len(records) + 1)
    return [{"id": name} | record for name, record in zip(ids, records, strict=True)]
