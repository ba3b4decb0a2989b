"""Fits a fleet to its stops: starts of its own, and the names of loads and of vehicles."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from top.formats.cells.names import Ids, as_names, plain_name
from top.formats.draft import Draft
from top.problem.errors import InputError, VehicleError, listed, quoted

Fields = dict[str, Any]
Note = Callable[[str], None]
_AXES = ("x", "y", "lat", "lon")


def listed_vehicles(fields: Fields) -> list[Fields]:
    return fields["vehicles"] if isinstance(fields["vehicles"], list) else []


@contextmanager
def blaming(position: int | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise (error if position is None else VehicleError(position, str(error))) from None


def holders_of(fields: Fields) -> list[tuple[int | None, Fields]]:
    """The problem and each vehicle."""
    return [(None, fields), *enumerate(listed_vehicles(fields))]


def with_own_starts(draft: Draft) -> Draft:
    """A vehicle with coordinates, and no `start`, gets a node there."""
    homes: dict[tuple[float, ...], str] = {}
    for position, vehicle in enumerate(listed_vehicles(draft.fields)):
        given = {axis: vehicle.pop(axis) for axis in _AXES if axis in vehicle}
        if not given or "start" in vehicle:
            continue
        axes = _AXES[2:] if draft.fields.get("geographic") else _AXES[:2]
        with blaming(position):
            if not draft.origin or draft.fields.get("matrix") is not None or not draft.fields["coordinates"]:
                raise InputError(
                    "coordinates give a start only where travel follows from a table's; give its id as start"
                )
            if tuple(given) != axes:
                raise InputError(f"a start of its own needs {' and '.join(axes)}, as the stops have")
        name, taken = (
            f"start of {vehicle.get('id', position + 1)}",
            {*homes.values(), *(draft.fields["ids"] or ())},
        )
        while name in taken:
            name += "'"
        vehicle["start"] = homes.setdefault(tuple(given.values()), name)
    return _with_nodes(draft, homes) if homes else draft


def _with_nodes(draft: Draft, homes: dict[tuple[float, ...], str]) -> Draft:
    fields, count = dict(draft.fields), len(homes)
    fields["ids"] = [*(fields["ids"] or range(len(fields["rewards"]))), *homes.values()]
    fields["coordinates"] = [*fields["coordinates"], *homes]
    fillers = dict.fromkeys(("rewards", "service", "required", "demand"), 0.0) | dict.fromkeys(
        ("skills", "served_by", "group")
    )
    fields["details"] = {heading: texts + [""] * count for heading, texts in fields["details"].items()}
    for field, filler in fillers.items():
        if isinstance(values := fields.get(field), Mapping):
            fields[field] = {name: own + [filler] * count for name, own in values.items()}
        elif values is not None:
            fields[field] = values + [filler] * count
    return replace(draft, fields=fields, hours=draft.hours and [*draft.hours, *([] for _ in homes)])


def respell_served_by(fields: Fields) -> None:
    """A cell may name several vehicles, and differ from their ids in letter case or spaces."""
    ids = Ids(dict.fromkeys(str(v.get("id", k)) for k, v in enumerate(listed_vehicles(fields), 1)))

    def respelled(cell: Any) -> list[str] | None:
        names = [cell] if isinstance(cell, str) and cell in ids else as_names(cell or "")
        return names and [name if (k := ids.row_of(name)) is None else ids.names[k] for name in names]

    if fields.get("served_by"):
        fields["served_by"] = list(map(respelled, fields["served_by"]))


def match_loads(fields: Fields, of_stops: str, of_fleet: str, note: Note) -> None:
    """One load needs no name. The other arguments are what single columns call it."""
    if (demand := fields.get("demand")) is None:
        return
    loads = _names([demand] if isinstance(demand, Mapping) else demand)
    limited = _names(holder.get("capacity") for _, holder in holders_of(fields))
    if not loads and not limited:
        if of_stops and of_fleet and of_stops != of_fleet:
            note(f"The demands ({of_stops}) count against the capacities ({of_fleet}) as they are.")
        return
    if not loads and (of_stops or len(limited) == 1):
        loads = {of_stops or min(limited)}
        fields["demand"] = dict.fromkeys(loads, demand)
    for vehicle in listed_vehicles(fields):
        if of_fleet and isinstance(vehicle.get("capacity"), float):
            vehicle["capacity"] = {of_fleet: vehicle["capacity"]}
    _respell_capacities(fields, loads)


def _names(cells: Iterable[Any]) -> set[str]:
    return {name for cell in cells if isinstance(cell, Mapping) for name in cell}


def _respell_capacities(fields: Fields, loads: set[str]) -> None:
    """A capacity for no load, beside a load with no capacity, is likely a slip."""
    spelled = {plain_name(name): name for name in loads}
    holders = [holder for _, holder in holders_of(fields) if isinstance(holder.get("capacity"), Mapping)]
    for holder in holders:
        limits = holder["capacity"].items()
        holder["capacity"] = {
            name if name in loads else spelled.get(plain_name(name), name): limit for name, limit in limits
        }
    limited = _names(holder["capacity"] for holder in holders)
    if (unknown := limited - loads) and (free := sorted(map(str, loads - limited))):
        raise InputError(
            f"there is a capacity for {quoted(min(unknown))}, but the demands are of {listed(free)}"
        )
