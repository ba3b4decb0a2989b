"""The published layout with capacities: some keys, then a line for each customer."""

from __future__ import annotations

import re
from pathlib import Path

from top.formats.cells.numbers import Numbers
from top.formats.draft import Draft
from top.formats.text import fault, word_rows
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_NODES

_KEYS = {"MAXVEHICLES": 1, "MAXCAPACITY": 1, "MAXDURATION": 1, "DEPOT": 2, "CUSTOMERS": 1}
_FIELDS = ("x", "y", "demand", "service", "reward")


def is_capacities(text: str) -> bool:
    return re.search(r"^[ \t]*MAXVEHICLES[ \t]+\d", text[:2000], re.MULTILINE) is not None


def parse_capacities(text: str, path: Path) -> Draft:
    rows, line = iter(word_rows(text, MAX_NODES + 20)), 0
    head: dict[str, list[float]] = {}
    customers, places = [], ["DEPOT"]
    try:
        for line, (key, *cells) in rows:  # noqa: B007
            if key == "CUSTOMERDATA":
                break
            if key != "NAME" and (key not in _KEYS or key in head):
                raise InputError(f"unknown or repeated key {quoted(key)}; the keys are {', '.join(_KEYS)}")
            if key != "NAME":
                head[key] = _numbers(cells, (key,) * _KEYS[key])
        if missing := [key for key in _KEYS if key not in head]:
            raise InputError(f"{missing[0]} is missing")
        for line, cells in rows:
            customers.append(_numbers(cells, _FIELDS))
            places.append(f"line {line}")
        if len(customers) != head["CUSTOMERS"][0]:
            raise InputError(f"CUSTOMERS is {head['CUSTOMERS'][0]:g}, but there are {len(customers)}")
    except InputError as error:
        raise fault(path, line, error) from None
    x, y, demand, service, rewards = zip([*head["DEPOT"], 0.0, 0.0, 0.0], *customers, strict=True)
    fields = {
        "rewards": rewards,
        "coordinates": list(zip(x, y, strict=True)),
        "demand": demand,
        "service": service,
        "vehicles": head["MAXVEHICLES"][0],
        "capacity": head["MAXCAPACITY"][0],
        "budget": head["MAXDURATION"][0],
    }
    return Draft(path, fields, places)


def _numbers(cells: list[str], names: tuple[str, ...]) -> list[float]:
    if len(cells) != len(names):
        raise InputError(
            f"expected {len(names)} number(s) for {', '.join(dict.fromkeys(names))}, not {len(cells)}"
        )
    return [Numbers().read(cell, name, small=True) for name, cell in zip(names, cells, strict=True)]
