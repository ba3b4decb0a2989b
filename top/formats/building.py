"""An instance from what a reader found and what the user gave."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from top.formats import converting, shifts, understood, vehicles
from top.formats.cells.names import Ids
from top.formats.cells.numbers import Numbers
from top.formats.cells.shifts import read_break, read_capacity
from top.formats.cells.times import read_duration, read_time
from top.formats.doubts import Bare, doubts
from top.formats.draft import Draft
from top.formats.matrices.travel import Matrix, read_matrix
from top.formats.reading import Reading
from top.formats.tables.clock_columns import as_clock_time
from top.formats.tables.fleet import read_fleet
from top.formats.tables.frames import plain_cell
from top.formats.text import located
from top.formats.timetables import Timetables
from top.problem.details import heading_for
from top.problem.errors import InputError, RowError, quoted
from top.problem.instance import Instance
from top.problem.values import unique_ids


def build(draft: Draft, given: dict[str, Any], reading: Reading) -> Instance:
    """What is `given` and not None overrides the draft."""
    with located(draft.source):
        try:
            draft = _with_fleet(_with_options(draft, given), reading)
            return _instance(vehicles.with_own_starts(draft), reading)
        except RowError as error:
            raise draft.locate(error) from None


def _with_options(draft: Draft, given: dict[str, Any]) -> Draft:
    if given["fleet"] is not None and given["vehicles"] is not None:
        raise InputError("give either --vehicles or --fleet")
    fields = dict(draft.fields)
    if given["open"] or given["end"] is not None:
        fields |= {"open": False, "end": None}
    fields |= {key: value for key, value in given.items() if value is not None}
    if fields.get("budget") is not None:
        fields["budget"] = _budget(fields["budget"])
    fields["departs"] = read_time(as_clock_time(plain_cell(fields.get("departs"))), "departs", Numbers())
    if isinstance(fields.get("capacity"), str | dict):
        fields["capacity"] = read_capacity(fields["capacity"], Numbers())
    if (pause := fields.pop("break_", None)) is not None:
        fields["break"] = read_break(pause, Numbers())
    return replace(draft, fields=fields)


def _budget(given: Any) -> Any:
    """`Instance` checks a plain number."""
    if isinstance(given, int | float):
        return given
    try:
        return float(given if isinstance(given, str) else "")
    except ValueError:
        return read_duration(plain_cell(given), "the budget", Numbers())


def _with_fleet(draft: Draft, reading: Reading) -> Draft:
    fields = dict(draft.fields)
    given = fields.pop("fleet", fields.get("vehicles"))
    if "fleet" in draft.fields or isinstance(given, list | tuple) or hasattr(given, "columns"):
        fleet = read_fleet(given, reading)
        fields["vehicles"] = fleet.vehicles
        return replace(draft, fields=fields, vehicle_places=fleet.places, fleet_load=fleet.load)
    if missing := [f"--{key}" for key in ("vehicles", "budget") if key not in fields]:
        raise InputError(f"the problem needs {' and '.join(missing)}")
    return draft


def _instance(draft: Draft, reading: Reading) -> Instance:
    fields, unit = dict(draft.fields), converting.chosen_unit(draft.fields.get("matrix_unit"))
    fields.pop("matrix_unit", None)
    ids = _checked_ids(fields, bool(draft.hours))
    _respell_ends(fields, ids, reading)
    matrix = _matrix(draft, ids, unit, fields.pop("pass_through", False), reading)
    fields["matrix"] = matrix and matrix.cells
    note = partial(reading.note, draft.source)
    vehicles.respell_served_by(fields)
    vehicles.match_loads(fields, draft.load, draft.fleet_load, note)
    shifts.pass_midnight(fields)
    timetables = Timetables(draft.hours, fields, note)
    bare = Bare.of(fields, timetables.windows)
    fields["windows"] = timetables.windows
    unit = converting.convert(fields, unit, matrix, reading)
    del fields["windows"]
    if draft.hours:
        timetables.settle(fields, unit or "")
    shifts.settle_shifts(fields, note)
    fields["break_"] = fields.pop("break", None)
    if isinstance(fields["matrix"], np.ndarray):
        fields["matrix"].flags.writeable = False  # so that the instance need not copy it
    instance = Instance(**fields)
    _check_rows(draft, instance, timetables)
    timetables.note_repeats(instance)
    changes: dict[str, Any] = {"ignored": tuple(reading.ignored)}
    if draft.origin:
        for doubt in doubts(instance, draft, bare):
            note(doubt)
        understood.summarise(instance, draft)
    if draft.counted:
        changes["rewards"] = np.isin(np.arange(len(instance.ids)), instance.stops).astype(float)
    return instance.replace(notes=(*instance.notes, *reading.notes), files=tuple(reading.files), **changes)


def _checked_ids(fields: dict[str, Any], has_hours: bool) -> Ids:
    """A stop that stands twice at one place, beside windows, is likely to have two."""
    try:
        ids = unique_ids(fields.get("ids"), len(fields["rewards"]))
    except RowError as error:
        first, points = fields["ids"].index(fields["ids"][error.row]), fields.get("coordinates")
        if first < error.row and points and points[first] != points[error.row]:
            raise RowError(
                error.row, f"{error.cause}; add a column id that tells the two places apart"
            ) from None
        if first < error.row and has_hours:
            hint = "several windows of one stop go in one cell, such as '09:00-12:00, 14:00-17:00'"
            raise RowError(error.row, f"{error.cause}; {hint}") from None
        raise
    return Ids(ids)


def _respell_ends(fields: dict[str, Any], ids: Ids, reading: Reading) -> None:
    """A start or an end may differ from its id in letter case or spaces, or go by its name."""
    heading = heading_for("name", fields.get("details"))
    names = Ids(fields["details"][heading] if heading else ())
    for holder in [fields, *(fields["vehicles"] if isinstance(fields["vehicles"], list) else ())]:
        for role in (role for role in ("start", "end") if isinstance(holder.get(role), str | int)):
            row = ids.row_of(holder[role]) if holder[role] in ids else names.only_row_of(holder[role])
            if row is not None and ids.names[row] != str(holder[role]):
                text = f"The {role} {quoted(holder[role])} is taken to be {quoted(ids.names[row])}."
                reading.note(reading.source, text)
                holder[role] = ids.names[row]


def _matrix(draft: Draft, ids: Ids, unit: str | None, pass_through: bool, reading: Reading) -> Matrix | None:
    if draft.fields.get("matrix") is None:
        if pass_through:
            reading.note(draft.source, "--pass-through changes nothing without a matrix.")
        return None
    points = draft.fields["coordinates"] if draft.fields.get("geographic") else None
    matrix = read_matrix(draft.fields["matrix"], ids, reading, unit, pass_through, points)
    return matrix._replace(hinted_unit=matrix.hinted_unit or draft.hinted_unit)


def _check_rows(draft: Draft, instance: Instance, timetables: Timetables) -> None:
    for row in sorted(set(draft.unrewarded) & set(instance.stops))[:1]:
        raise RowError(row, "the reward is missing; write 0 if there is none")
    if any(timetables.clocked) and instance.departs is None:
        for vehicle, given in zip(instance.vehicle_types, instance.fleet or [{}], strict=True):
            if "departs" not in given and not timetables.has_opening(vehicle.start_row):
                raise InputError(
                    "the windows are clock times, so say when vehicles leave, such as --departs 09:00"
                )
