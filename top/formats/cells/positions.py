"""Latitudes and longitudes as people write them: in degrees and minutes, or both in one cell."""

from __future__ import annotations

import re
from typing import Any

from top.formats.cells.numbers import Numbers, is_number, not_read, tidy
from top.problem.errors import InputError, quoted

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])?(?P<degrees>{_NUMBER}) ?[°º˚]?"
    rf"(?:(?:(?<=[°º˚ ])|[ :]) ?(?P<minutes>{_NUMBER}) ?['\u2032]?"
    rf"(?:(?:(?<=['\u2032 ])|[ :]) ?(?P<seconds>{_NUMBER}) ?(?:[\"\u2033\u201d]|'')?)?)? ?(?P<after>[NSEW])?",
    re.ASCII,
)
_POINT = re.compile(r"POINT ?\(([^ ()]+) ([^ ()]+)\)", re.IGNORECASE)
#: What may stand between the two halves of a pair. The first that gives two is taken.
_SEPARATORS = (r" ?[;/] ?", r", ", r",", r"(?<=[NSEW]) ", r" (?=[NSEW])", r" ")
_SIDES = {"lat": "NS", "lon": "EW"}
_PLAIN = Numbers()


def read_angle(cell: Any, axis: str) -> float:
    """In degrees. `axis` is "lat" or "lon"."""
    if is_number(cell):
        return _PLAIN.read(cell, axis, small=True)
    parts = _ANGLE.fullmatch(tidy(cell[:200]).upper()) if isinstance(cell, str) else None
    if not parts or (parts["before"] and parts["after"]):
        raise not_read(cell, axis, "a number, nor an angle such as 48°12'30\"N")
    degrees, minutes, seconds = (
        float((parts[name] or "0").replace(",", ".")) for name in ("degrees", "minutes", "seconds")
    )
    side = parts["before"] or parts["after"] or _SIDES[axis][0]
    if side not in _SIDES[axis]:
        raise InputError(f"{axis} {quoted(cell)} has the side {side}: are latitude and longitude swapped?")
    if minutes >= 60 or seconds >= 60 or (parts["minutes"] and not degrees.is_integer()):
        raise InputError(f"{axis} {quoted(cell)} is not whole degrees with fewer than 60 minutes and seconds")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in "SW" or parts["sign"] == "-" else 1)


def halves(cell: Any) -> list[Any] | None:
    """The two numbers or angles of a pair, as they stand. None if the cell holds no pair."""
    if isinstance(cell, list | tuple):
        return list(cell) if len(cell) == 2 and all(map(is_number, cell)) else None
    if not isinstance(cell, str):
        return None
    text = tidy(cell[:200]).upper()
    if point := _POINT.fullmatch(text):
        return list(point.groups()) if all(map(is_number, point.groups())) else None
    for separator in _SEPARATORS:
        parts = re.split(separator, text.strip("()[] "))
        if len(parts) == 2 and all(is_number(part) or _ANGLE.fullmatch(part) for part in parts):
            return parts
    return None


def states_its_order(cell: Any) -> bool:
    """Whether a pair says which half is the latitude: by a side, or as a WKT point."""
    return isinstance(cell, str) and re.search("[NS]", cell.upper()) is not None


def read_pair(cell: Any, order: str) -> tuple[float, float]:
    """(x, y) if `order` is "xy". Else (latitude, longitude), from "latlon" or "lonlat"."""
    if not (pair := halves(cell)):
        raise not_read(cell, "the position", "two coordinates, such as 48.2, 16.37")
    if order == "xy":
        return _PLAIN.read(pair[0], "x", small=True), _PLAIN.read(pair[1], "y", small=True)
    backwards = not re.search("[NS]", pair[0]) if states_its_order(cell) else order == "lonlat"
    lat, lon = reversed(pair) if backwards else pair
    return read_angle(lat, "lat"), read_angle(lon, "lon")
