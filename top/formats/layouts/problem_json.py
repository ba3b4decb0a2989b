"""A whole problem in one JSON object."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from top.formats.cells.units import unit_named
from top.formats.draft import Draft
from top.formats.file import File
from top.formats.json_text import read_json
from top.formats.layouts.foreign import named, refuse_foreign_json
from top.formats.layouts.maps import features_in, records_of_features
from top.formats.matrices.legs import Legs
from top.formats.matrices.services import square
from top.formats.tables.headings import simplified
from top.formats.tables.stops import parse_records
from top.formats.text import located
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_NODES
from top.problem.options import OPTIONS

_KEYS = (*(name for name, about in OPTIONS.items() if about.in_json), "name")
_SWITCHES = [name for name, about in OPTIONS.items() if about.switch]
_REMARKS = ("comment", "description", "notes", "units", "format", "schema", "source")


def _key(key: str) -> str:
    return next((known for known in _KEYS if simplified(known) == simplified(key)), simplified(key))


def parse_problem(file: File, has_matrix: bool) -> Draft:
    data = read_json(file, partial(_collect, file))
    with located(file.path):
        if (features := features_in(data)) is not None:
            return parse_records(records_of_features(features, file), file.reading, has_matrix)
        given = _checked(data, file)
    draft = parse_records(
        given["stops"], file.reading, has_matrix or given.get("matrix") is not None, sparse=True
    )
    draft.fields |= {key: given[key] for key in _KEYS if given.get(key) is not None}
    if isinstance(given.get("matrix"), np.ndarray):
        draft.fields["matrix"] = Legs(file.path, given["matrix"])
    if "end" in given and given["end"] is None:
        draft.fields["open"] = True
    draft.unset_start = "start" in given and given["start"] is None
    draft.hinted_unit = unit_named(given.get("units"))
    return draft


def _collect(file: File, key: str, entries: Iterator[Any]) -> Any:
    with located(file.path):
        if _key(key) == "matrix":
            return square(entries)
        if _key(key) not in ("", "stops", "features", *_KEYS):
            return []
        values = list(islice(entries, MAX_NODES + 1))
        if len(values) > MAX_NODES:
            raise InputError(f"more {key or 'stops'} than the limit of {MAX_NODES:,}")
        return values


def _checked(data: Any, file: File) -> dict[str, Any]:
    if not isinstance(data, dict):
        data = {"stops": data}
    given = {_key(key): value for key, value in data.items()}
    if not isinstance(given.get("stops"), list):
        refuse_foreign_json(data, file.path)
        if data.keys() & {"durations", "distances", "origin_addresses"}:
            raise named(
                file.path, "a routing service's matrix", "give it with --matrix, beside a table of stops"
            )
        raise InputError('a problem needs "stops", a list of objects')
    if len(given) < len(data):
        raise InputError("a key stands twice, in different spellings")
    if unknown := [key for key in data if _key(key) not in ("stops", *_KEYS, *_REMARKS)]:
        keys = ", ".join(key.rstrip("_") for key in _KEYS)
        raise InputError(f"unknown key {quoted(unknown[0])}; the keys are stops, {keys}")
    for key in _SWITCHES:
        if not isinstance(given.get(key, False), bool):
            raise InputError(f'"{key}" must be true or false')
    if not isinstance(given.get("name", ""), str):
        raise InputError('"name" must be text')
    if not isinstance(given.get("matrix"), np.ndarray | None):
        raise InputError('"matrix" must be a list of rows')
    return given
