"""A table of stops, from a file or from Python, as the fields of an instance."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from top.formats import columns, times
from top.formats.numbers import Numbers
from top.formats.sheet import Row, Sheet, read_sheet
from top.formats.text import fault
from top.problem.errors import InputError, RowError, VehicleError, quoted
from top.problem.limits import MAX_COLUMNS, MAX_NODES

log = logging.getLogger("top")
_YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "required", "ja", "wahr", "oui", "vrai", "si", "sí"}
_NO = {"", "0", "0.0", "0,0", "false", "f", "no", "n", "-", "optional", "nein", "falsch", "non", "faux"}


@dataclass
class Draft:
    """The fields of an instance as a reader found them, and where each node came from."""

    source: object
    fields: dict[str, Any]
    places: Sequence[str] = ()
    unrewarded: Sequence[int] = ()  # rows with an empty reward, which only a start or end may have
    clocked: bool = False  # whether windows were given as clock times
    clocked_departures: bool = False
    truncated: bool = False  # whether the layout's legs are cut down to some decimals
    vehicle_places: Sequence[str] = ()  # the file and line of each entry of a fleet


def parse_table(content: bytes | str, path: Path, decimal: str | None) -> Draft:
    sheet = read_sheet(content, path, columns.count_fields, (MAX_NODES, MAX_COLUMNS))
    header, body = split_header(
        sheet, path, columns.count_fields, "neither a header (id, x, y, reward) nor Chao's n, m and tmax"
    )
    rows = [row.cells + [""] * (len(header.cells) - len(row.cells)) for row in body]
    places = [f"line {row.line}" for row in (header, *body)]
    draft = _draft(path, header.cells, rows, places, sheet.decimal, decimal)
    if draft.fields["ids"]:  # a workbook's ids are text, as they are in CSV
        draft.fields["ids"] = list(map(str, draft.fields["ids"]))
    return draft


def split_header(
    sheet: Sheet, path: Path, count_fields: Callable[[list[Any]], int], missing: str
) -> tuple[Row, list[Row]]:
    """The early row that names most fields, and the rows below it."""
    header = max(sheet.rows[:30], key=lambda row: count_fields(row.cells))
    if not count_fields(header.cells):
        raise fault(path, header.line, f"found {missing}")
    body, width = [row for row in sheet.rows if row.line > header.line], len(header.cells)
    for row in body:
        if len(row.cells) > width:
            raise fault(path, row.line, f"{len(row.cells)} cells, but the header has {width}")
    if body and columns.simplified(next(cell for cell in body[-1].cells if cell != "")) in ("total", "sum"):
        raise fault(path, body[-1].line, "this looks like a row of totals; remove or rename it")
    return header, body


def as_records(table: Any, source: object) -> list[Any]:
    """The rows of a data frame, a mapping of columns or a sequence of mappings."""
    if hasattr(table, "to_dicts"):  # polars
        table = table.to_dicts()
    elif hasattr(table, "isna"):  # pandas
        named = columns.field_of(table.index.name) == "id" and table.index.name not in table.columns
        unnamed = table.index.inferred_type == "string" and "id" not in map(columns.field_of, table.columns)
        frame = table.reset_index() if named else table.reset_index(names="id") if unnamed else table
        table = frame.astype(object).where(frame.notna(), None).to_dict("records")
    elif isinstance(table, np.ndarray) and table.dtype.names:
        table = [dict(zip(table.dtype.names, row, strict=True)) for row in table.tolist()]
    elif isinstance(table, Mapping):
        try:
            table = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        except (TypeError, ValueError):
            raise fault(source, None, "the columns must be lists of one length") from None
    return list(table) if isinstance(table, Iterable) else [table]


def parse_records(table: Any, source: object, *, sparse: bool = False) -> Draft:
    """Read whatever `as_records` takes. If `sparse`, no reward means 0."""
    records = as_records(table, source)
    if len(records) > MAX_NODES:
        raise fault(source, None, f"{len(records):,} stops are more than the limit of {MAX_NODES:,}")
    headings: dict[str, object] = {}
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise fault(f"{source}, stop {number}", None, f"expected named fields, not {quoted(record)}")
        headings = {str(key).casefold(): key for key in record} | headings
        if len(headings) > MAX_COLUMNS:
            raise fault(source, None, f"more fields than the limit of {MAX_COLUMNS}")
    if sparse and "reward" not in map(columns.field_of, headings) and len(records) < 3:
        headings["reward"] = "reward"
    folded = [{str(key).casefold(): _cell(cell) for key, cell in record.items()} for record in records]
    rows = [[record.get(key, "") for key in headings] for record in folded]
    places = ["the stops", *(f"stop {number}" for number in range(1, len(rows) + 1))]
    draft = _draft(source, list(headings.values()), rows, places, ".", None)
    return replace(draft, unrewarded=()) if sparse else draft


def _cell(cell: Any) -> Any:
    cell = cell.tolist() if isinstance(cell, np.generic | np.ndarray) else cell
    return "" if cell is None else cell


def _draft(
    source: object,
    headings: list[Any],
    rows: list[list[Any]],
    places: list[str],
    usual: str,
    decimal: str | None,
) -> Draft:
    """`places` says where the header and each row stand."""
    if not rows:
        raise fault(f"{source}, {places[0]}", None, "there are no stops")
    try:
        filled = [k for k in range(len(headings)) if any(row[k] != "" for row in rows)]
        found = columns.assign_fields(headings)
        for k in filled:
            if k not in found.values() and all(times.is_range(row[k]) for row in rows if row[k] != ""):
                _take_as_window(found, k, headings)
            if k not in found.values():
                columns.refuse_unread_limit(headings[k])
    except InputError as error:
        raise fault(f"{source}, {places[0]}", None, error) from None
    if unused := [quoted(headings[k]) for k in filled if k not in found.values()]:
        log.warning("%s: not used: %s", source, ", ".join(unused))
    if "service" in found and re.search(r"min|sec", str(headings[found["service"]]), re.IGNORECASE):
        log.warning("%s: service times are not converted: they must be in the budget's units", source)
    numeric = [found[name] for name in found if name not in ("id", "required")]
    numbers = Numbers((row[k] for row in rows for k in numeric), usual, decimal)
    clock = times.Times(numbers)

    def read(name: str, cell: Any) -> Any:
        if name == "id":
            return as_id(cell)
        if name == "required":
            return as_flag(cell, name)
        if name == "window":
            return clock.window(cell)
        if name in ("opens", "closes"):
            return clock.time(cell, name)
        if cell == "" and name in ("reward", "service", "demand"):
            return 0.0
        return numbers.read(cell, name, small=name in ("lat", "lon"))

    values: dict[str, list[Any]] = {name: [] for name in found}
    for place, row in zip(places[1:], rows, strict=True):
        try:
            for name, k in found.items():
                values[name].append(read(name, row[k]))
        except InputError as error:
            raise fault(f"{source}, {place}", None, error) from None
    if "window" in values:
        values["opens"], values["closes"] = map(list, zip(*values["window"], strict=True))
    axes = [values[name] for name in ("x", "y", "lat", "lon") if name in values]
    fields = {
        "rewards": values["reward"],
        "ids": values.get("id"),
        "service": values.get("service"),
        "required": values.get("required"),
        "opens": values.get("opens"),
        "closes": values.get("closes"),
        "demand": values.get("demand"),
        "coordinates": list(zip(*axes, strict=True)) or None,
        "geographic": "lat" in values,
    }
    unrewarded = [k for k, row in enumerate(rows) if row[found["reward"]] == ""]
    return Draft(source, fields, places[1:], unrewarded, clock.clocked)


def _take_as_window(found: dict[str, int], column: int, headings: list[Any]) -> None:
    """A column of ranges such as 09:00-17:00 holds windows, whatever its heading."""
    if found.keys() & {"window", "opens", "closes"}:
        raise InputError(f"{quoted(headings[column])}: {columns.SEVERAL_WINDOWS}")
    found["window"] = column


def as_flag(cell: Any, what: str) -> bool:
    if (word := str(cell).strip().casefold()) not in _YES | _NO:
        raise InputError(f"{what} must be yes or no, not {quoted(cell)}")
    return word in _YES


def as_id(cell: Any) -> Any:
    """Text stays as typed. Spreadsheets and data frames turn whole numbers into floats, which is undone."""
    if cell == "":
        raise InputError("the id is missing")
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else str(cell)
    return cell


def locate(draft: Draft, error: InputError) -> InputError:
    """Say which file, and which line of it, an instance's fault comes from."""
    if isinstance(error, RowError) and error.row < len(draft.places):
        return fault(f"{draft.source}, {draft.places[error.row]}", None, error.cause)
    if isinstance(error, VehicleError) and error.position < len(draft.vehicle_places):
        return fault(draft.vehicle_places[error.position], None, error.cause)
    return fault(draft.source, None, error)
