"""Set orienteering files, which extend TSPLIB's format. A set is a group whose stops each have its reward."""

from __future__ import annotations

import re
from itertools import takewhile
from typing import Any

from top.formats.draft import Draft
from top.formats.file import File
from top.formats.layouts.tsplib import Sections, travel_of
from top.formats.text import fault
from top.problem.errors import InputError, quoted
from top.problem.values import amount

_SECTION = "GTSP_SET_SECTION"


def is_sets(text: str) -> bool:
    return re.search(r"^[ \t]*START_SET[ \t]*:", text[:3000], re.MULTILINE | re.IGNORECASE) is not None


def parse_sets(source: File) -> Draft:
    """Each vehicle has the budget `TMAX`."""
    lines = source.text.split("\n")
    head = list(takewhile(lambda line: not line.strip().upper().startswith(_SECTION), lines))
    if len(head) == len(lines):
        raise fault(source.path, None, f"{_SECTION} is missing")
    file = Sections(head, source.path)
    size = int(file.number("DIMENSION"))
    fields: dict[str, Any] = travel_of(file, size) | {
        "ids": range(1, size + 1),
        "vehicles": 1,
        "budget": file.number("TMAX"),
    }
    fields |= {"rewards": [0.0] * size, "group": [None] * size}
    for number, line in enumerate(lines[len(head) + 1 :], len(head) + 2):
        if line.strip().upper() == "EOF":
            break
        try:
            _add_set(line.split(), fields)
        except InputError as error:
            raise fault(source.path, number, error) from None
    if None in fields["group"]:
        raise fault(source.path, None, f"node {fields['group'].index(None) + 1} is in no set")
    for role, key in (("start", "START_SET"), ("end", "END_SET")):
        name = int(file.number(key))
        if len(nodes := [k for k, group in enumerate(fields["group"], 1) if group == name]) != 1:
            raise file.fault(key, f"{key} must be a set of one node, but has {len(nodes)}")
        fields[role] = nodes[0]
    return Draft(source.path, fields, [f"node {node}" for node in range(1, size + 1)])


def _add_set(cells: list[str], fields: dict[str, Any]) -> None:
    if not cells:
        return
    try:
        name, reward, nodes = int(cells[0]), float(cells[1]), list(map(int, cells[2:]))
    except (ValueError, IndexError):
        raise InputError(
            f"expected a set's number, its reward and its nodes, not {quoted(' '.join(cells))}"
        ) from None
    if name in fields["group"]:
        raise InputError(f"set {name} is listed twice")
    for node in nodes:
        if not 1 <= node <= len(fields["group"]):
            raise InputError(f"there is no node {node}")
        if fields["group"][node - 1] is not None:
            raise InputError(f"node {node} is in two sets")
        fields["group"][node - 1], fields["rewards"][node - 1] = name, amount(reward, "the reward")
