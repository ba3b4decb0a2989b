"""Solutions, proofs and lists of claimed values, as users hand them in."""

from __future__ import annotations

import lzma
import re
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from top.formats.cells.names import plain_name
from top.formats.cells.numbers import Numbers, is_number
from top.formats.file import File
from top.formats.json_text import parse_json
from top.formats.layouts.tsplib import is_tsplib, parse_tour
from top.formats.reading import Reading
from top.formats.tables.headings import simplified
from top.formats.tables.sheet import all_rows, note_skipped, open_sheet
from top.formats.text import decode, fault, read_bytes, too_large
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_TABLE_BYTES
from top.problem.result import FORMAT, Result
from top.problem.values import Id, amount

MAX_PROOF_BYTES = 100_000_000
MAX_CLAIMS = 100_000
_PROOF_DEPTH, _MOST_BRACKETS = 110, 5_000_000
_VALUE_HEADINGS = (
    "value",
    "claim",
    "bound",
    "upperbound",
    "optimum",
    "bestknown",
    "bks",
    "reward",
    "score",
    "profit",
)


class Solution(NamedTuple):
    routes: list[list[Id]]
    reward: float | None
    lengths: list[float] | None
    vehicles: list[Id] | None


def read_object(path: Path, name: str, *, exactly: bool = False) -> Any:
    """The JSON object in a file. Of several, one to a line, that for the instance `name`."""
    text = decode(_unpacked(read_bytes(path, MAX_PROOF_BYTES), path), path)
    if text.count("[") + text.count("{") > _MOST_BRACKETS:
        raise fault(path, None, f"more lists and objects than the limit of {_MOST_BRACKETS:,}")
    if is_tsplib(text):
        return parse_tour(text, path)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) < 2 or not all(line[0] == "{" and line.rstrip()[-1] == "}" for _, line in lines):
        return parse_json(text, path, depth=_PROOF_DEPTH, exactly=exactly)
    objects = [parse_json(line, path, number, exactly=exactly) for number, line in lines]
    if not (found := [item for item in objects if item.get("instance") == name]):
        raise fault(path, None, f"none of its {len(objects)} results is for {quoted(name)}")
    return found[-1]


def _unpacked(data: bytes, path: Path) -> bytes:
    """A proof may be packed with xz."""
    if not data.startswith(b"\xfd7zXZ\0"):
        return data
    unpacker = lzma.LZMADecompressor(memlimit=2 * MAX_PROOF_BYTES)
    try:
        data = unpacker.decompress(data, MAX_PROOF_BYTES + 1)
    except lzma.LZMAError as error:
        raise fault(path, None, f"not a readable xz file: {error}") from None
    if len(data) > MAX_PROOF_BYTES:
        raise too_large(path, MAX_PROOF_BYTES)
    if not unpacker.eof:
        raise fault(path, None, "the xz file ends early: is it cut off?")
    return data


def as_solution(given: Any, name: str) -> Solution:
    """Take a `Result`, a list of routes, an object with `routes`, or the path of a file."""
    if isinstance(given, str | Path):
        data = read_object(Path(given), name)
        try:
            return as_solution(data if isinstance(data, dict | list) else None, name)
        except InputError as error:
            raise fault(given, None, error) from None
    if isinstance(given, Result):
        return Solution(given.routes, given.reward, given.lengths, given.vehicles)
    data = given if isinstance(given, Mapping) else {"routes": given}
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(f"format {quoted(data['format'])} is not known to this version of top")
    routes, reward, lengths, vehicles = (_listed(data.get(key)) for key in Solution._fields)
    if not isinstance(routes, list) or not all(isinstance(_listed(route), list) for route in routes):
        raise InputError('a solution needs "routes": a list of stop ids for each vehicle')
    routes = [[_id(stop, "stop") for stop in _listed(route)] for route in routes]
    if not (reward is None or _is_figure(reward)):
        raise InputError(f"the reward must be a number, not {quoted(reward)}")
    if not (lengths is None or (isinstance(lengths, list) and all(map(_is_figure, lengths)))):
        raise InputError(f"the lengths must be a list of numbers, not {quoted(lengths)}")
    if isinstance(vehicles, Integral):  # their number, as in a problem
        vehicles = None
    if not (vehicles is None or isinstance(vehicles, list)):
        raise InputError(f"the vehicles must be a list of ids, not {quoted(vehicles)}")
    return Solution(routes, reward, lengths, vehicles and [_id(name, "vehicle") for name in vehicles])


def _listed(value: Any) -> Any:
    return (
        value.tolist()
        if hasattr(value, "tolist")
        else list(value)
        if isinstance(value, tuple | range)
        else value
    )


def _is_figure(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(value) < 1e300  # type: ignore[operator]


def _id(name: Any, of: str) -> Id:
    if isinstance(name, str):
        return name
    if (isinstance(name, Integral) and not isinstance(name, bool)) or (
        isinstance(name, float) and name.is_integer()
    ):
        return int(name)
    raise InputError(f"a {of} id must be text or a whole number, not {quoted(name)}")


def instance_key(name: object) -> str:
    """The name under which a claim is looked up: plain, and without a file's ending."""
    return re.sub(r"\.(txt|csv|xlsx|json|oplib)$", "", plain_name(name))


def read_values(path: Path, reading: Reading | None = None) -> dict[str, float]:
    """A table of `instance,value`, by `instance_key`. The header is optional, and so is a row's value."""

    def score(cells: list[Any]) -> int:
        if "instance" in map(simplified, cells) and len(cells) > 1:
            return 3
        return (len(cells) > 1 and is_number(cells[1])) * (1 + (not re.search(r"[;\t|]", str(cells[0]))))

    reading = reading or Reading()
    sheet = open_sheet(File(path, reading, MAX_TABLE_BYTES), "claims", score)
    rows = all_rows(sheet, MAX_CLAIMS)
    first = next((k for k, row in enumerate(rows) if len(row.cells) > 1), None)
    if first is None:
        raise fault(path, rows[0].line, "expected two columns: instance,value")
    note_skipped(sheet, reading, rows[:first])
    rows, name_at, value_at, width = rows[first:], 0, 1, 2
    headings = [simplified(cell) for cell in rows[0].cells]
    if {"instance", "name", *_VALUE_HEADINGS} & set(headings):
        name_at = next((headings.index(word) for word in ("instance", "name") if word in headings), 0)
        named = [headings.index(word) for word in _VALUE_HEADINGS if word in headings]
        if not named and len(headings) > 2:
            raise fault(path, rows[0].line, "no column is called 'value'")
        if len(named) > 1:
            reading.note(path, f"The values are those of {quoted(rows[0].cells[named[0]])}.")
        value_at, width, rows = named[0] if named else 1 - name_at, len(headings), rows[1:]
    cells = [row.cells + [""] * width for row in rows]
    numbers, values = (
        Numbers((row[value_at] for row in cells), sheet.decimal, reading.decimal),
        dict[str, float](),
    )
    for row, padded in zip(rows, cells, strict=True):
        try:
            if len(row.cells) > width:
                raise InputError(f"{len(row.cells)} cells, but there are {width} columns")
            if padded[value_at] != "" and padded[name_at] == "":
                raise InputError("the instance's name is missing")
            if padded[value_at] != "":
                value = amount(numbers.read(padded[value_at], "the value"), "the value")
                if values.setdefault(instance_key(padded[name_at]), value) != value:
                    raise InputError(f"{quoted(padded[name_at])} has two different values")
        except InputError as error:
            raise fault(path, row.line, error) from None
    for remark in numbers.remarks():
        reading.note(path, remark)
    return values
