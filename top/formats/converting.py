"""Finds the unit of travel, and brings a problem's durations and times into it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from top.formats.cells.units import CLOCK, DISTANCE, MIXED, TIME, Measure, unit_named
from top.formats.matrices.travel import Matrix
from top.formats.reading import Reading
from top.problem.errors import InputError, quoted
from top.problem.times import SECONDS

Fields = dict[str, Any]
_OF_VEHICLES = {"budget": "the budget", "departs": "the departure", "shift_end": "the shift"}
_LARGEST_FACTOR = 5
_CHOICES = "s, min or h"


def chosen_unit(given: object) -> str | None:
    """The unit that the user's `matrix_unit` names."""
    unit = None if str(given).casefold() == "m" else unit_named(given)  # minutes or metres?
    if given is not None and unit not in (*SECONDS, *DISTANCE):
        raise InputError(f"--matrix-unit must be s, min, h, metres, km or miles, not {quoted(given)}")
    return unit


def convert(fields: Fields, chosen: str | None, matrix: Matrix | None, reading: Reading) -> str | None:
    """Set the field `unit`, and replace each `Measure` by a number. Return the unit, if it is known."""
    _check_own_speeds(fields, chosen, matrix, reading)
    named = _named_units(fields)
    known = _of_matrix(fields, chosen, matrix, reading) if matrix else _of_coordinates(fields, chosen)
    unit = known or _only_unit(fields, named, reading)
    if unit is None:
        return None
    if matrix or not fields.get("geographic"):  # else it follows from the speed
        fields["unit"] = unit
    for other, subjects in named.items():
        if Measure(1, other).converted(unit) is None:
            raise InputError(_mismatch(subjects, other, unit))
    _change_each(fields, lambda measure: measure.converted(unit))
    if changed := [
        f"{subjects} ({other})" for other, subjects in named.items() if other not in (unit, CLOCK)
    ]:
        reading.note(reading.source, f"Converted to {unit}, the unit of travel: {'; '.join(changed)}.")
    return unit


def _check_own_speeds(fields: Fields, chosen: str | None, matrix: Matrix | None, reading: Reading) -> None:
    """If all vehicles have a speed, the problem has the highest. A matrix of times is divided by a factor."""
    vehicles = fields["vehicles"] if isinstance(fields["vehicles"], list) else []
    speeds = [vehicle["speed"] for vehicle in vehicles if "speed" in vehicle]
    unit = chosen or (matrix and (matrix.unit or matrix.hinted_unit))
    if not speeds or fields.get("speed") is not None:
        return
    if matrix and unit in TIME:
        if max(speeds) > _LARGEST_FACTOR:
            raise InputError(
                f"the matrix is in {unit} already, so a speed is a factor such as 0.8, not {max(speeds):g}"
            )
        reading.note(
            reading.source, f"The matrix is in {unit} already, so a vehicle's speed of 2 halves them."
        )
    elif len(speeds) == len(vehicles) and min(speeds) > 0:
        fields["speed"] = max(speeds)
    elif unit in DISTANCE or (fields.get("geographic") and not matrix):
        raise InputError("some vehicles have no speed: give --speed")


def _holders(fields: Fields) -> Iterator[tuple[str, Any, Any]]:
    """Each place that may hold a `Measure`: what it is in words, its list or mapping, and its keys there."""
    if isinstance(service := fields.get("service"), list):
        yield "the service", service, range(len(service))
    for ends in fields.get("windows", ()):
        yield "the windows", ends, (0, 1)
    for holder in [fields, *(fields["vehicles"] if isinstance(fields["vehicles"], list) else ())]:
        for field, subject in _OF_VEHICLES.items():
            yield subject, holder, [field] * (field in holder)
        if pause := holder.get("break"):
            yield "the break", pause, list(pause)


def _named_units(fields: Fields) -> dict[str, str]:
    """Each unit that anything names, and what does."""
    subjects: dict[str, dict[str, None]] = defaultdict(dict)
    for subject, holder, keys in _holders(fields):
        for key in keys:
            if isinstance(holder[key], Measure):
                subjects[holder[key].unit][subject] = None
    return {unit: " and ".join(names) for unit, names in subjects.items()}


def _change_each(fields: Fields, change: Callable[[Measure], float | None]) -> None:
    for _, holder, keys in _holders(fields):
        for key in keys:
            if isinstance(holder[key], Measure):
                holder[key] = change(holder[key])


def _of_coordinates(fields: Fields, chosen: str | None) -> str | None:
    has_speed = fields.get("speed") is not None
    if fields.get("geographic"):
        if chosen:
            raise InputError(
                "--matrix-unit needs a matrix; with latitude and longitude, give --speed, in km/h"
            )
        return "hours" if has_speed else "km"
    if chosen == "metres" and has_speed:
        raise InputError("for x and y in metres, give --speed in metres an hour, and --travel-unit h")
    return "hours" if chosen in DISTANCE and has_speed else chosen


def _of_matrix(fields: Fields, chosen: str | None, matrix: Matrix, reading: Reading) -> str | None:
    has_speed = fields.get("speed") is not None
    if chosen and matrix.unit and chosen != matrix.unit:
        raise InputError(f"--matrix-unit says {chosen}, but {matrix.source} is in {matrix.unit}")
    if not (unit := chosen or matrix.unit):
        return _hinted(matrix, has_speed, reading)
    if unit in TIME and has_speed:
        raise InputError(f"the matrix is in {unit} already, so --speed has no distance to divide")
    if matrix.unit and not chosen:
        reading.note(
            matrix.source, f"Travel is in {unit}{'' if has_speed else ', and so is any bare number'}."
        )
    if unit in ("milliseconds", "days") or (unit == "metres" and has_speed):
        target = "km" if unit == "metres" else "seconds"
        fields["matrix"] = matrix.cells * Measure(1, unit).converted(target)
        reading.note(matrix.source, f"Travel is converted from {unit} to {target}.")
        unit = target
    if has_speed:
        reading.note(matrix.source, f"The speed is taken to be in {unit} an hour.")
    return "hours" if has_speed else unit


def _hinted(matrix: Matrix, has_speed: bool, reading: Reading) -> str | None:
    """A title's unit holds where it suits the speed."""
    unit = matrix.hinted_unit
    if unit not in (("km", "miles") if has_speed else (*SECONDS, *DISTANCE)):
        return None
    speed = f", and the speed in {unit} an hour" if has_speed else ""
    reading.note(
        matrix.source,
        f"Travel is taken to be in {unit}, as its text says{speed}; --matrix-unit overrides that.",
    )
    return "hours" if has_speed else unit


def _only_unit(fields: Fields, named: dict[str, str], reading: Reading) -> str | None:
    """Where the unit of travel is unknown: the one that everything names. A speed is usually by the hour."""
    if not named:
        return None
    has_matrix, has_speed = fields.get("matrix") is not None, fields.get("speed") is not None
    hourly = (CLOCK, MIXED) if has_speed else (CLOCK,)
    units = {"hours" if unit in hourly else unit for unit in named}
    option = _settling_option(has_matrix, has_speed)
    found = "; ".join(f"{subjects}: {unit}" for unit, subjects in named.items())
    if len(units) > 1 or (unit := units.pop()) not in (*SECONDS, *DISTANCE):
        raise InputError(f"the unit of travel is not known, and is needed ({found}): give {option}")
    text = f"Travel and bare numbers are taken to be in {unit} ({found}). If they are not, give {option}."
    reading.note(reading.source, text)
    return unit


def _settling_option(has_matrix: bool, has_speed: bool) -> str:
    if not has_matrix:
        return f"--travel-unit (or --matrix-unit) {_CHOICES}, for distance{' / speed' * has_speed}"
    return "--matrix-unit km or miles, with a speed by the hour" if has_speed else f"--matrix-unit {_CHOICES}"


def _mismatch(subjects: str, other: str, unit: str) -> str:
    if unit in TIME:
        return f"{subjects}: {other} cannot be added to travel in {unit}; give a duration"
    travel, speed = ("miles", "mph") if unit == "miles" else (unit.replace("km", "kilometres"), "km/h")
    return f"{subjects}: {other} are no distance, but travel is in {travel}: give --speed, in {speed}"
