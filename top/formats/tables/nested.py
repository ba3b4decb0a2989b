"""Coordinates that stand in an object of their own, within a record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from top.formats.tables.headings import field_of
from top.formats.tables.rows import Table


def with_nested_positions(table: Table) -> Table:
    """Such as ``"location": {"lat": 1, "lng": 2}``. What else the object has stays in its column."""
    if any(field_of(heading) in ("x", "lat") for heading in table.headings):
        return table
    for k, heading in enumerate(table.headings):
        if axes := list(_position(next(iter(table.filled(k)), None))[0]):
            parts = [_position(row[k]) for row in table.rows]
            rows = [
                [*row[:k], rest, *row[k + 1 :], *(position.get(axis, "") for axis in axes)]
                for row, (position, rest) in zip(table.rows, parts, strict=True)
            ]
            names = [*table.headings[:k], f"{heading} details", *table.headings[k + 1 :], *axes]
            return replace(table, headings=names, rows=rows)
    return table


def _position(cell: Any) -> tuple[dict[str, Any], Any]:
    """The coordinates by axis, if it has any at some depth, and the rest of the cell."""
    if not isinstance(cell, Mapping):
        return {}, cell
    if cell.get("type") == "Point" and isinstance(cell.get("coordinates"), list | tuple):  # as in GeoJSON
        return dict(zip(("lon", "lat"), cell["coordinates"], strict=False)), ""
    by_field = {field_of(key): key for key in cell}
    for axes in (("lat", "lon"), ("x", "y")):
        if all(axis in by_field for axis in axes):
            rest = {key: value for key, value in cell.items() if field_of(key) not in axes}
            return {axis: cell[by_field[axis]] for axis in axes}, rest or ""
    positions = (_position(inner)[0] for inner in cell.values())
    position = next(filter(None, positions), {})
    return position, "" if position else cell
