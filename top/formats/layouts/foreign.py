"""Layouts and kinds of files that are known, but not read. Each is named, with what to do instead."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from top.formats.file import File
from top.formats.text import fault

_AS_TABLE = "save the stops as CSV or xlsx"
_BINARY = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": ("a compressed archive", "unpack it first"),
    rb"%PDF-": ("a PDF document", _AS_TABLE),
    rb"PAR1\x15|ARROW1": ("a Parquet or Arrow file", "load it as a data frame, for top.from_table"),
    rb"SQLite format 3\0": ("an SQLite or GeoPackage database", _AS_TABLE),
    rb"\0\0\x27\x0a": ("a shapefile", _AS_TABLE),
    rb"\x93NUMPY": ("a NumPy array", "load it, for top.Instance or top.from_table"),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", _AS_TABLE),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": ("an OpenDocument file", "save it as xlsx or CSV"),
    rb"PK\x03\x04.{26}(Index/|Data/|Metadata/)": ("an Apple Numbers file", "export it as xlsx or CSV"),
}
_TEXT = {
    r"\s*<.*<gpx\b|\s*<gpx\b": ("GPX", _AS_TABLE),
    r"\s*<.*<kml\b|\s*<kml\b": ("KML", _AS_TABLE),
    r"\s*<(\?xml|!doctype|html)": ("XML or HTML", _AS_TABLE),
    r".{0,200}^VEHICLE\s+NUMBER\s+CAPACITY": ("Solomon's VRPTW layout, with no rewards", _AS_TABLE),
    r"version https?:\S+git-lfs": ("a Git LFS pointer", "fetch the file that it stands for"),
}
_AS_ROWS = "save its times as a list of rows, with --matrix-unit"
#: Keys that give a JSON object away.
_JSON = {
    ("type", "features"): ("GeoJSON", _AS_TABLE),
    ("jobs", "vehicles"): ("a VROOM problem", _AS_TABLE),
    ("sources_to_targets",): ("Valhalla's matrix", _AS_ROWS),
    ("RouteMatrix",): ("Amazon's matrix", _AS_ROWS),
    ("data", "statistics"): ("TomTom's or Azure's list of legs", _AS_ROWS),
    ("matrixId",): ("HERE's matrix", _AS_ROWS),
    ("resourceSets",): ("Bing's matrix", _AS_ROWS),
    ("routes", "waypoints"): ("OSRM's route", "ask its table service for a matrix"),
    ("routes", "geocoded_waypoints"): ("Google's directions", "ask for a distance matrix"),
    ("format", "status", "routes"): ("a result of top", "give the problem that it belongs to"),
}


def named(path: object, layout: str, advice: str) -> Exception:
    return fault(path, None, f"this is {layout}, which top does not read here; {advice}")


def refuse_foreign_file(file: File) -> None:
    for signature, what in _BINARY.items():
        if re.match(signature, file.head[:200], re.DOTALL):
            raise named(file.path, *what)
    for pattern, what in () if file.is_workbook else _TEXT.items():
        if re.match(pattern, file.start[:2000], re.DOTALL | re.IGNORECASE | re.MULTILINE):
            raise named(file.path, *what)


def refuse_foreign_json(data: Mapping[str, Any], source: object) -> None:
    for keys, what in _JSON.items():
        if all(key in data for key in keys):
            raise named(source, *what)
