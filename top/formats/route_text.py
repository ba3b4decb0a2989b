"""Routes as a program prints them: one on each line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from top.formats.text import fault
from top.problem.errors import quoted
from top.problem.instance import Instance
from top.problem.values import Id

#: Tried in this order, so that an id may hold the later ones. A dash before a word is its sign.
_SEPARATORS = (
    re.compile(r"-+>|=>|[>\u2192\u21d2\u27f6]"),
    re.compile(r"[,;\t]"),
    re.compile(r"(?<=\s)[-\u2013\u2014]+(?=\s)"),
    re.compile(r"\s+"),
    re.compile(r"(?<=\w)[-\u2013\u2014]+(?=\w)"),
)
_LABEL = re.compile(r"(route|tour|path|vehicle|routes(?=\s*[:=]\s*\[))(?![a-z])([^:=]*)[:=]", re.IGNORECASE)
_FIGURE_WORDS = "reward|score|profit|objective|cost|length|distance|time"
_FIGURE = re.compile(rf"(?:total[ _])?({_FIGURE_WORDS})(?:\s*[:=]\s*|\s+)(-?[\d.]+)\s*\w*", re.IGNORECASE)
_REWARD_WORDS = ("reward", "score", "profit")
#: Such as "(length 23.4)" or "| load 7", after the stops.
_REMARK = re.compile(r"(?<=\S)\s+(?:\((?=[^()]*\d[^()]*\)$)|\|\s*)([^\W\d_]+)[ :=].*$")
_NUMPY_NUMBER = re.compile(r"np\.\w+\((\d+)(?:\.0)?\)")
_BETWEEN_LISTS = re.compile(r"(?<=[\])}])\s*,?\s*(?=[\[({])")
_OPENING, _CLOSING = "[({", "])}"


def parse_routes(text: str, path: Path, instance: Instance) -> dict[str, Any]:
    """A solution object. If any line has a label, such as "Route #1:", those without one hold no routes."""
    lines = list(_lines(text, instance))
    labelled = any(_label(line, instance) for _, line in lines)
    routes: list[list[Id]] = []
    vehicles, rewards = list[str | None](), list[str]()
    for number, line in lines:
        label = _label(line, instance)
        if label or not (labelled or _is_figure(line, instance)):
            stops, vehicle = label or (line, None)
            if sum(map(stops.count, _OPENING)) != sum(map(stops.count, _CLOSING)):
                raise fault(path, number, "a bracket has no partner: is the file cut off?")
            found = _routes(stops, instance)
            routes, vehicles = routes + found, vehicles + [vehicle] * len(found)
        elif figure := _FIGURE.fullmatch(line):
            rewards += [figure[2]] if figure[1].lower() in _REWARD_WORDS else []
        elif _names_stops_only(line, instance):
            raise fault(path, number, f"{quoted(line)} looks like a route, but has no label as the others do")
    solution: dict[str, Any] = {"routes": routes}
    if routes and None not in vehicles:
        solution["vehicles"] = vehicles
    # Several would be those of single routes, and one that need not be whole may have been rounded.
    if (
        len(rewards) == 1
        and re.fullmatch(r"\d{1,18}(\.0*)?", rewards[0])
        and not (instance.rewards % 1).any()
    ):
        solution["reward"] = int(rewards[0].partition(".")[0])
    return solution


def _lines(text: str, instance: Instance) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        is_comment = line.startswith("#") and not _names_stops_only(line, instance)
        if line and not is_comment:
            yield number, line


def _label(line: str, instance: Instance) -> tuple[str, str | None] | None:
    """What follows the line's label, and the vehicle that it names. "Route 2" only counts."""
    name, colon, rest = line.partition(":")
    if colon and instance.vehicle(name.strip()):
        return rest, name.strip()
    if not (label := _LABEL.match(line)) or re.search(_FIGURE_WORDS, label[2].lower()):
        return None
    name = label[2].strip(" #")
    names_vehicle = label[1].lower() == "vehicle" and instance.vehicle(name)
    return line[label.end() :], name if names_vehicle else None


def _is_figure(line: str, instance: Instance) -> bool:
    return bool(_FIGURE.fullmatch(line)) and not _names_stops_only(line, instance)


def _names_stops_only(line: str, instance: Instance) -> bool:
    stops = [stop for route in _routes(line, instance) for stop in route]
    return bool(stops) and all(instance.row_of(stop) is not None for stop in stops)


def _routes(text: str, instance: Instance) -> list[list[Id]]:
    """One, or those of a list of lists."""
    text = _NUMPY_NUMBER.sub(r"\1", text.strip())
    if (remark := _REMARK.search(text)) and _is_remark(remark[1], text, instance):
        text = text[: remark.start()]
    if not text.startswith(tuple(_OPENING)) or instance.row_of(text) is not None:
        return [_ids(text, instance)]
    parts = _BETWEEN_LISTS.split(text)
    return [_ids(part.lstrip(_OPENING + " ").rstrip(_CLOSING + ", "), instance) for part in parts]


def _is_remark(word: str, text: str, instance: Instance) -> bool:
    """Not if it begins with a stop, or is part of one's id."""
    all_known = all(instance.row_of(stop) is not None for stop in _ids(text, instance))
    return instance.row_of(word) is None and not all_known


def _ids(text: str, instance: Instance, first_separator: int = 0) -> list[Id]:
    """Text that is no id is split. What cannot be split stays, for the validator to name."""
    text = text.strip()
    unquoted = text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
    for name in (text, unquoted):
        if (row := instance.row_of(name)) is not None:
            return [instance.ids[row]]
    for number in range(first_separator, len(_SEPARATORS)):
        if len(parts := _SEPARATORS[number].split(text)) > 1:
            return [stop for part in parts for stop in _ids(part, instance, number + 1)]
    return [unquoted] if text else []
