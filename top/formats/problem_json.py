"""A whole problem in one JSON object."""

from __future__ import annotations

from pathlib import Path

from top.formats.columns import simplified
from top.formats.table import Draft, parse_records
from top.formats.text import fault, parse_json
from top.problem.errors import quoted

_KEYS: tuple[str, ...] = (
    "vehicles",
    "budget",
    "start",
    "end",
    "open",
    "speed",
    "tolerance",
    "matrix",
    "name",
)
_KEYS += ("departs", "capacity", "max_stops", "finish_by_close")
_REMARKS = ("comment", "description", "notes", "units", "format", "schema", "source")


def _key(key: str) -> str:
    return next((known for known in _KEYS if simplified(known) == simplified(key)), simplified(key))


def parse_problem(text: str, path: Path) -> Draft:
    data = parse_json(text, path)
    given = {_key(key): value for key, value in data.items()} if isinstance(data, dict) else {"stops": data}
    if not isinstance(given.get("stops"), list):
        raise fault(path, None, 'a problem needs "stops", a list of objects')
    for key in given.keys() - {"stops", *_KEYS, *_REMARKS}:
        raise fault(path, None, f"unknown key {quoted(key)}; the keys are stops, {', '.join(_KEYS)}")
    for key in ("open", "finish_by_close"):
        if not isinstance(given.get(key, False), bool):
            raise fault(path, None, f'"{key}" must be true or false')
    if not isinstance(given.get("name", ""), str):
        raise fault(path, None, '"name" must be text')
    if not isinstance(rows := given.get("matrix", []) or [], list) or not all(
        isinstance(r, list) for r in rows
    ):
        raise fault(path, None, '"matrix" must be a list of rows')
    for number, row in enumerate(rows, 1):
        if wrong := [cell for cell in row if type(cell) not in (int, float, type(None))]:
            raise fault(path, None, f"matrix row {number}: {quoted(wrong[0])} is not a number or null")
    draft = parse_records(given["stops"], path, sparse=True)
    draft.fields |= {key: given[key] for key in _KEYS if given.get(key) is not None}
    if "end" in given and given["end"] is None:
        draft.fields["open"] = True
    return draft
