"""OPLib instances and solutions, which extend TSPLIB's format.

vrplib lacks the ATT and GEO rules, and tsplib95 needs an old networkx, so the format is read here.
"""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from top.formats.draft import Draft
from top.formats.file import File
from top.formats.layouts.foreign import named
from top.formats.tables.headings import limit_of
from top.formats.text import fault
from top.problem.errors import InputError, listed, quoted
from top.problem.limits import MAX_LAYOUT_MATRIX_NODES, MAX_MAGNITUDE, MAX_NODES
from top.problem.rounded import RULES, RoundedMatrix
from top.problem.values import amount, whole

_TRIANGLES = {  # by columns, a triangle lists what the other one lists by rows
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}
_SECTIONS = ("NODE_COORD", "NODE_SCORE", "EDGE_WEIGHT", "DISPLAY_DATA", "DEPOT", "NODE_SEQUENCE")
_KEYS = {"NAME", "COMMENT", "TYPE", "DIMENSION", "COST_LIMIT", "VEHICLES", "EDGE_WEIGHT_TYPE"}
_KEYS |= {"EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "TSPSOL"}
_OTHER_TYPES = {
    **dict.fromkeys(("TSP", "ATSP", "TOUR"), "the travelling salesman problem"),
    **dict.fromkeys(("CVRP", "ACVRP", "DCVRP", "VRPTW", "CVRPTW"), "vehicle routing (VRPLIB)"),
    "SOP": "sequential ordering",
}


def is_tsplib(text: str) -> bool:
    return (
        re.search(r"^[ \t]*(DIMENSION|ROUTE_SCORE)[ \t]*:", text[:3000], re.MULTILINE | re.IGNORECASE)
        is not None
    )


class Sections:
    """The keys and sections of a file, each with the line that it starts on."""

    def __init__(self, lines: Iterable[str], path: Path) -> None:
        self.path = path
        self.keys: dict[str, str] = {}
        self.sections: dict[str, array[float]] = {}
        self.lines: dict[str, int] = {}
        self.strays: list[int] = []  # lines that belong to no key or section
        section = None
        for line, content in enumerate(lines, 1):
            key, colon, value = (part.strip() for part in content.partition(":"))
            key = key.upper()
            try:
                if key == "EOF":
                    break
                if (colon or key.endswith("_SECTION")) and limit_of(key):
                    raise InputError(f"{quoted(key)}: windows and loads are not supported in this layout")
                if key.endswith("_SECTION"):
                    if key == "EDGE_WEIGHT_SECTION":
                        self._refuse_large_matrix()
                    if key.removesuffix("_SECTION") not in _SECTIONS:
                        raise InputError(f"{quoted(key)} is not supported")
                    section, self.lines[key] = self.sections.setdefault(key, array("d")), line
                elif colon:
                    self.keys[key], self.lines[key], section = value, line, None
                    if key == "DIMENSION":
                        whole(_number(value), key, 1, MAX_NODES)
                elif section is not None:
                    section.extend(map(_number, content.split()))
                    if len(section) > MAX_LAYOUT_MATRIX_NODES**2:
                        raise InputError("this section is longer than any that is allowed")
                elif key:
                    self.strays.append(line)
            except InputError as error:
                raise fault(path, line, error) from None

    def _refuse_large_matrix(self) -> None:
        if _number(self.keys.get("DIMENSION", "0")) > MAX_LAYOUT_MATRIX_NODES:
            raise InputError(
                f"a matrix in a file may have at most {MAX_LAYOUT_MATRIX_NODES:,} nodes in this layout"
            )

    def fault(self, key: str, cause: object) -> InputError:
        return fault(self.path, self.lines.get(key), cause)

    def number(self, key: str) -> float:
        if key not in self.keys:
            raise self.fault(key, f"{key} is missing")
        try:
            return amount(_number(self.keys[key]), key)
        except InputError as error:
            raise self.fault(key, error) from None

    def values(self, key: str, count: int) -> np.ndarray:
        if key not in self.sections:
            raise self.fault(key, f"{key} is missing")
        if len(self.sections[key]) != count:
            raise self.fault(key, f"{key} has {len(self.sections[key])} numbers, but should have {count}")
        return np.array(self.sections[key])

    def by_node(self, key: str, size: int, width: int) -> np.ndarray:
        rows = self.values(key, size * (width + 1)).reshape(size, width + 1)
        if sorted(rows[:, 0]) != list(range(1, size + 1)):
            raise self.fault(key, f"{key} must list each node from 1 to {size} once")
        return rows[np.argsort(rows[:, 0]), 1:]

    def nodes(self, key: str) -> list[int]:
        """A list that -1 ends."""
        nodes = list(self.sections.get(key, []))
        if -1 not in nodes or not all(node.is_integer() for node in nodes):
            raise self.fault(key, f"{key} must list node numbers and end with -1")
        return [int(node) for node in nodes[: nodes.index(-1)]]


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_MAGNITUDE:
        raise InputError(f"{quoted(text)} is not a number")
    return value


def parse_oplib(source: File) -> Draft:
    path = source.path
    stated = re.search(r"^[ \t]*TYPE[ \t]*:[ \t]*(\w+)", source.start[:3000], re.MULTILINE | re.IGNORECASE)
    file = _checked_file(source, stated[1].upper() if stated else "")
    size = int(file.number("DIMENSION"))
    scores = file.by_node("NODE_SCORE_SECTION", size, 1)[:, 0]
    fields = travel_of(file, size)
    depots = file.nodes("DEPOT_SECTION") if "DEPOT_SECTION" in file.sections else [1]
    if len(depots) != 1 or not 1 <= depots[0] <= size:
        raise file.fault("DEPOT_SECTION", f"there must be one depot, from 1 to {size}")
    fields |= {"ids": range(1, size + 1), "start": depots[0]}
    fields |= {"rewards": scores, "base_reward": float(scores[depots[0] - 1])}
    fields |= {"vehicles": file.number("VEHICLES") if "VEHICLES" in file.keys else 1}
    if "COST_LIMIT" in file.keys:
        fields["budget"] = file.number("COST_LIMIT")
    return Draft(path, fields, [f"node {node}" for node in range(1, size + 1)])


def travel_of(file: Sections, size: int) -> dict[str, Any]:
    """The fields `coordinates` and `matrix`."""
    rule = file.keys.get("EDGE_WEIGHT_TYPE", "").upper()
    drawn = next(
        (key for key in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if key in file.sections), None
    )
    matrix: np.ndarray | RoundedMatrix
    if rule == "EXPLICIT":
        points, matrix = file.by_node(drawn, size, 2) if drawn else None, _explicit(file, size)
    elif rule in RULES:
        points = file.by_node("NODE_COORD_SECTION", size, 2)
        matrix = RoundedMatrix(rule, points)
        points = points[:, ::-1] if rule == "GEO" else points
    else:
        known = ", ".join([*RULES, "EXPLICIT"])
        raise file.fault("EDGE_WEIGHT_TYPE", f"EDGE_WEIGHT_TYPE {quoted(rule)} is not one of {known}")
    return {"coordinates": points, "matrix": matrix}


def _checked_file(source: File, kind: str) -> Sections:
    """Files of other problems are known by their type, unless they have been given scores."""
    if kind in _OTHER_TYPES and not any("NODE_SCORE_SECTION" in line.upper() for line in source.lines()):
        raise named(
            source.path, f"TSPLIB's layout for {_OTHER_TYPES[kind]}", "OPLib's has NODE_SCORE_SECTION"
        )
    file = Sections(source.lines(), source.path)
    if unknown := [key for key in file.keys if key not in _KEYS]:
        source.note(f"Keys that are not known, and not used: {listed(unknown)}.")
    if file.strays:
        source.note(f"Lines that belong to no section, and are not used: {listed(file.strays)}.")
    return file


def _explicit(file: Sections, size: int) -> np.ndarray:
    layout = file.keys.get("EDGE_WEIGHT_FORMAT", "").upper()
    if layout == "FULL_MATRIX":
        return file.values("EDGE_WEIGHT_SECTION", size * size).reshape(size, size)
    if layout not in _TRIANGLES:
        raise file.fault("EDGE_WEIGHT_FORMAT", f"EDGE_WEIGHT_FORMAT {quoted(layout)} is not known")
    indices, offset = _TRIANGLES[layout]
    values = file.values("EDGE_WEIGHT_SECTION", size * (size - 1 if offset else size + 1) // 2)
    rows, columns = indices(size, offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def parse_tour(text: str, path: Path) -> dict[str, object]:
    """A `.sol` file as a solution object. Its sequence begins at the depot, which routes leave out."""
    file = Sections(text.split("\n"), path)
    tour = file.nodes("NODE_SEQUENCE_SECTION")
    depot = file.nodes("DEPOT_SECTION")[:1] if "DEPOT_SECTION" in file.sections else tour[:1]
    tour = tour[1:] if tour[:1] == depot else tour
    solution: dict[str, object] = {"routes": [tour[:-1] if tour[-1:] == depot else tour]}
    if "ROUTE_SCORE" in file.keys:
        solution["reward"] = file.number("ROUTE_SCORE")
    if "ROUTE_COST" in file.keys:
        solution["lengths"] = [file.number("ROUTE_COST")]
    return solution
