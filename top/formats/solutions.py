"""Solutions and proofs, as users hand them in."""

from __future__ import annotations

import contextlib
import lzma
import os
import re
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from top.formats.claims import instance_key
from top.formats.files import file_stem
from top.formats.json_text import parse_json
from top.formats.layouts.tsplib import is_tsplib, parse_tour
from top.formats.route_text import parse_routes
from top.formats.text import decode, fault, located, read_bytes, too_large, unreadable
from top.problem.errors import InputError, quoted
from top.problem.instance import Instance
from top.problem.result import FORMAT, Result
from top.problem.values import Id

MAX_PROOF_BYTES = 100_000_000
_PROOF_DEPTH, _MOST_BRACKETS = 110, 5_000_000
#: Of a solution in a folder. With none of these, the file has the instance's bare name.
_ENDINGS = (".json", ".sol", ".txt", ".out", ".csv", ".routes", ".solution")


class Solution(NamedTuple):
    routes: list[list[Id]]
    reward: float | None
    lengths: list[float] | None
    vehicles: list[Id] | None


def read_object(path: Path, name: str, *, exactly: bool = False) -> Any:
    """The JSON object in a file. Of several, one to a line, that for the instance `name`."""
    return _parse_object(_text(path), path, name, exactly)


def _text(path: Path) -> str:
    text = decode(_unpacked(read_bytes(path, MAX_PROOF_BYTES), path), path)
    if text.count("[") + text.count("{") > _MOST_BRACKETS:
        raise fault(path, None, f"more lists and objects than the limit of {_MOST_BRACKETS:,}")
    return text


def _parse_object(text: str, path: Path, name: str, exactly: bool = False) -> Any:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) < 2 or not all(line[0] == "{" and line.rstrip()[-1] == "}" for _, line in lines):
        return parse_json(text, path, depth=_PROOF_DEPTH, exactly=exactly)
    objects = [parse_json(line, path, number, exactly=exactly) for number, line in lines]
    found = [item for item in objects if item.get("instance") == name]
    if not (found := found or [item for item in objects if is_for(item, name)]):
        raise fault(path, None, f"none of its {len(objects)} results is for {quoted(name)}")
    return found[-1]


def is_for(data: Any, name: str) -> bool:
    """Whether an object says that it belongs to this instance, perhaps by the path of its file."""
    if not isinstance(data, Mapping) or "instance" not in data:
        return False
    return instance_key(re.split(r"[/\\]", str(data["instance"]))[-1]) == instance_key(name)


def read_solution(path: Path, instance: Instance) -> Any:
    """What a file holds for the instance, as JSON would give it."""
    text = _text(path)
    if is_tsplib(text):
        return parse_tour(text, path)
    if path.suffix.lower() in (".json", ".jsonl", ".proof") or re.match(r'\s*\{\s*["}]', text):
        return _parse_object(text, path, instance.name)
    if re.match(r"\s*\[\s*\[", text):
        with contextlib.suppress(InputError):  # it may be Python's way to print lists
            return parse_json(text, path)
    return parse_routes(text, path, instance)


def solution_file(path: str | os.PathLike[str], instance: Instance) -> Path:
    """The path itself or, in a folder, the file that is named after the instance."""
    if not (path := Path(path)).is_dir():
        return path
    stems = {instance.name.casefold(), file_stem(instance.name).casefold()}
    names = {stem + ending for stem in stems for ending in ("", *_ENDINGS)}
    try:
        found = [path / name for name in sorted(os.listdir(path)) if name.casefold() in names]
    except OSError as error:
        raise unreadable(path, error) from None
    own = {os.path.realpath(file) for file in instance.files}
    found = [file for file in found if file.is_file() and os.path.realpath(file) not in own]
    if not found:
        raise fault(path, None, f"holds no solution named after {quoted(instance.name)}")
    if len(found) > 1:
        raise fault(path, None, f"both {found[0].name} and {found[1].name} are named after one instance")
    return found[0]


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


def as_solution(given: Any, instance: Instance) -> Solution:
    """Take a `Result`, a list of routes, an object with `routes`, or the path of a file or of a folder."""
    if isinstance(given, str | os.PathLike):
        with located(path := solution_file(given, instance)):
            data = read_solution(path, instance)
            return as_solution(data if isinstance(data, dict | list) else None, instance)
    if isinstance(given, Result):
        return Solution(given.routes, given.reward, None if given.now else given.lengths, given.vehicles)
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
    lengths = None if data.get("now") else lengths  # those include a hold that is no part of the problem
    if isinstance(vehicles, Integral):  # their number, as in a problem
        vehicles = None
    if not (vehicles is None or isinstance(vehicles, list)):
        raise InputError(f"the vehicles must be a list of ids, not {quoted(vehicles)}")
    vehicles = vehicles and [_id(name, "vehicle") for name in vehicles]
    drivers = vehicles if vehicles and len(vehicles) == len(routes) else [None] * len(routes)
    routes = [_without_depots(route, name, instance) for route, name in zip(routes, drivers, strict=True)]
    return Solution(routes, reward, lengths, vehicles)


def _without_depots(route: list[Id], driver: Id | None, instance: Instance) -> list[Id]:
    """A route may begin with its start and finish with its end: any vehicle's, if it names none."""
    vehicles = [vehicle] if (vehicle := instance.vehicle(driver)) else instance.vehicle_types
    if route and instance.row_of(route[0]) in {vehicle.start_row for vehicle in vehicles}:
        route = route[1:]
    if route and instance.row_of(route[-1]) in {vehicle.end_row for vehicle in vehicles} - {None}:
        route = route[:-1]
    return route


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
