"""From the command line's arguments and options to instances."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import top
from top.cli import display
from top.cli.options import Problem
from top.formats.reading import ROLES, Reading
from top.problem.errors import quoted
from top.problem.options import OPTIONS, flag_of


def read_all(patterns: list[str], problem: Problem) -> tuple[list[top.Instance], list[str]]:
    """The instances that can be read, each once, and the names of those that cannot. Those are reported."""
    instances: dict[str, top.Instance] = {}
    unread = []
    for pattern in patterns:
        if (names := display.attempt(top.find, pattern, data_dir=problem.data_dir)) is None:
            unread.append(pattern)
        for name in (name for name in names or [] if name not in instances):
            if instance := display.attempt(read_one, name, problem):
                instances[name] = instance
            else:
                unread.append(name)
    return list(instances.values()), unread


def read_one(name: str, problem: Problem) -> top.Instance:
    arguments: dict[str, Any] = asdict(problem)
    arguments |= {"sheet": _sheets(problem), "columns": _columns(arguments.pop("column") or [])}
    repeats = Reading(source=name)
    if any("=" in given for given in arguments["capacity"] or ()):  # one for each load
        if unnamed := [given for given in arguments["capacity"] if "=" not in given]:
            raise top.InputError(f"--capacity {unnamed[0]} needs the name of its load too, as in kg=100")
        arguments["capacity"] = [";".join(arguments["capacity"])]
    for key in (name for name, about in OPTIONS.items() if about.of_vehicles):
        values = arguments[key] or [None]
        arguments[key], option = values[-1], flag_of(key)
        if len(set(values)) > 1:
            text = f"{option} is given {len(values)} times, and only the last counts: {quoted(values[-1])}."
            repeats.note(name, f"{text} For vehicles that differ, list them with --fleet FILE.")
    instance = top.read(name, **arguments)
    return instance.replace(notes=(*repeats.notes, *instance.notes)) if repeats.notes else instance


def reading_of(problem: Problem) -> Reading:
    """For files that are no part of an instance."""
    return Reading(problem.encoding, problem.decimal, _sheets(problem))


def _sheets(problem: Problem) -> dict[str, str]:
    sheets: dict[str, str] = {}
    for given in problem.sheet or []:
        role, equals, name = given.partition("=")
        sheets |= {role: name} if equals and role in ROLES else {"stops": given}
    return sheets


def _columns(options: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for given in options:
        field, equals, heading = given.partition("=")
        if not equals:
            raise top.InputError(f"--column takes FIELD=HEADING, such as reward=Revenue, not {quoted(given)}")
        if columns.setdefault(field, heading) != heading:
            raise top.InputError(f"--column names two headings for {quoted(field)}")
    return columns
