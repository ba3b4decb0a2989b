"""Which columns of a table of stops hold which field: as the user says, by heading, or else by a guess."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from top.formats.cells.names import Ids
from top.formats.reading import Reading
from top.formats.tables import guesses
from top.formats.tables.headings import (
    PAIRS,
    SYNONYMS,
    field_of,
    field_of_a_day,
    further_window,
    limit_of,
    load_of,
    simplified,
)
from top.formats.tables.rows import Table
from top.problem.errors import InputError, listed, quoted

#: A field has several columns if no row fills more than one of them, as when records differ in a key.
Columns = dict[str, list[int]]
MATRIX_FIELDS = ("from", "to", "travel")
_POSITIONS = (("x", "y"), ("lat", "lon"), *((name,) for name in PAIRS))


def chosen_fields(columns: Any) -> dict[str, object]:
    """The user's choice of headings, under the fields' own names. An empty heading leaves a field out."""
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must map fields to headings, not {quoted(columns)}")
    chosen, own = {}, ("rank", *PAIRS, *MATRIX_FIELDS)
    for name, heading in columns.items():
        if not (field := simplified(name) if simplified(name) in own else field_of(name)):
            fields = ", ".join([*SYNONYMS, *own])
            raise InputError(f"--column FIELD=HEADING: there is no field {quoted(name)}, only {fields}")
        chosen[field] = "" if heading is None else heading
    return chosen


def find_heading(headings: list[Any], wanted: object) -> int:
    """As typed, or else in any letter case, or else without its unit."""
    simple = [simplified(heading) for heading in headings]
    if list(map(str, headings)).count(str(wanted)) > 1:
        raise InputError(f"two columns are called {quoted(wanted)}; rename one of them")
    if (column := Ids(headings).row_of(str(wanted))) is not None:
        return column
    if simplified(wanted) and simple.count(simplified(wanted)) == 1:
        return simple.index(simplified(wanted))
    raise InputError(f"--column: there is no column {quoted(wanted)}, only {listed(headings, 20)}")


def assign(table: Table, reading: Reading, needs_positions: bool) -> Columns:
    """Every column that is not read gets a note, or an error if it may set a limit."""
    chosen = {field: heading for field, heading in reading.columns.items() if field not in MATRIX_FIELDS}
    found = {field: [find_heading(table.headings, name)] for field, name in chosen.items() if name != ""}
    settled = _settled_by(chosen)
    guesser = guesses.Guesser(table, reading, found, settled)
    if needs_positions and not any(field_of(h) in ("x", "y", "lat", "lon") for h in table.headings):
        guesser.positions()
    _add_families(table, guesser.free, found, settled)
    for field in SYNONYMS:
        named = [k for k in guesser.free if field_of(table.headings[k]) == field]
        if named and field not in settled:
            found[field] = _best(table, field, named)
            if len(found[field]) > 1:
                names = listed([table.headings[k] for k in named])
                reading.note(table.source, f"Each stop's {field} is whichever it has of {names}.")
    guesser.the_rest()
    if "id" not in settled:
        guesser.unique_ids()
    _check(table, found)
    unused = [k for k in guesser.free if table.filled(k)]
    for heading in (table.headings[k] for k in unused):
        if (limit := limit_of(heading)) and limit[0] not in settled:
            raise InputError(f"{quoted(heading)}: {limit[1]}")
    guesser.note_unused(unused)
    return found


def _add_families(table: Table, free: list[int], found: Columns, settled: set[str]) -> None:
    """The fields that a table may have several of: loads, days and further windows."""
    fields = {} if "demand" in settled else _loads(table, free)
    if "window" not in settled or "opens" in settled:
        fields |= {k: field for k in free if (field := _part_of_hours(table, k))}
    for k, field in fields.items():
        if found.setdefault(field, [k]) != [k]:
            both = f"{quoted(table.headings[found[field][0]])} and {quoted(table.headings[k])}"
            raise InputError(f"both {both} could be the {field}; rename or remove one")


def _part_of_hours(table: Table, column: int) -> str | None:
    """A column such as "Monday" or "morning" may hold something else, such as numbers."""
    heading, cells = table.headings[column], table.filled(column)
    if field := further_window(heading):
        holds_windows = any(isinstance(cell, list | tuple) or re.search(r"\d", str(cell)) for cell in cells)
        return field if holds_windows else None
    field = field_of_a_day(heading)
    return (
        field
        if field and any(" " in field or isinstance(cell, str | list | tuple) for cell in cells)
        else None
    )


def _loads(table: Table, free: list[int]) -> dict[int, str]:
    """Several go by their names. A single one is left to its synonyms, if it has one of those."""
    names = {k: name for k in free if (name := load_of(table.headings[k])) is not None and table.filled(k)}
    if len(set(names.values())) > 1 and not _complete_each_other(table, list(names)):
        return {k: f"demand {name or 'demand'}" for k, name in names.items()}
    has_synonym = any(field_of(heading) == "demand" for heading in table.headings)
    return dict.fromkeys(names, "demand") if len(names) == 1 and not has_synonym else {}


def _complete_each_other(table: Table, loads: list[int]) -> bool:
    """Records that differ in their key for one load, such as "demand" and "quantity"."""
    plain = all(simplified(table.headings[k]) in ("demand", "load", "quantity", "qty") for k in loads)
    return plain and all(sum(row[k] != "" for k in loads) < 2 for row in table.rows)


def _settled_by(chosen: Mapping[str, object]) -> set[str]:
    """The fields not to look for. One way to give a position, a window or a reward rules out the others."""
    settled = set(chosen)
    for ways in (_POSITIONS, (("window",), ("opens", "closes")), (("reward",), ("rank",))):
        if taken := [way for way in ways if chosen.keys() & set(way)]:
            settled.update(field for way in ways if way not in taken for field in way)
    return settled


def _best(table: Table, field: str, columns: list[int]) -> list[int]:
    """Of the columns that are named like a field, all if they complete each other, or else the plainest."""
    if len(columns) == 1 or all(sum(row[k] != "" for k in columns) < 2 for row in table.rows):
        return columns
    words = SYNONYMS[field].split()
    (rank, first), (next_rank, second) = sorted(
        (words.index(simplified(table.headings[k])), k) for k in columns
    )[:2]
    if rank == next_rank or (rank and field != "id"):
        both = f"{quoted(table.headings[first])} and {quoted(table.headings[second])}"
        raise InputError(f"both {both} could be the {field}; choose with --column {field}=HEADING")
    return [first]


def _check(table: Table, found: Columns) -> None:
    for pair in (("x", "y"), ("lat", "lon")):
        for given, other in (pair, pair[::-1]):
            if given in found and other not in found:
                cause = f"there is a column for {given}, but none for {other}"
                raise InputError(f"{cause}; name it with --column {other}=HEADING")
    if "rank" in found and "reward" in found:
        raise InputError("--column names both a rank and a reward; give one of them")
    if "x" in found and "lat" in found:
        raise InputError("there are both x/y and lat/lon columns; choose with --column, such as lat=HEADING")
