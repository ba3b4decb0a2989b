"""The classic single-route layout: the budget and the routes, then x, y and reward. The second is the end."""

from __future__ import annotations

import re
from pathlib import Path

from top.formats.cells.numbers import Numbers
from top.formats.draft import Draft
from top.formats.text import fault, word_rows
from top.problem.errors import InputError
from top.problem.limits import MAX_NODES, MAX_VEHICLES
from top.problem.values import amount, whole

_HEAD = re.compile(r"\s*\d[\d.,]*[ \t]+\d+[ \t]*\n\s*[-+.\d][-+.,\deE]*([ \t]+[-+.,\deE]+){2}[ \t]*(\n|$)")


def is_classic(text: str) -> bool:
    return _HEAD.match(text[:2000]) is not None


def parse_classic(text: str, path: Path) -> Draft:
    (line, head), *rows = word_rows(text, MAX_NODES + 2)
    numbers, nodes = Numbers(), []
    try:
        budget = amount(numbers.read(head[0], "the budget", small=True), "the budget")
        vehicles = whole(numbers.read(head[1], "the routes"), "the number of routes", 1, MAX_VEHICLES)
        for line, cells in rows:  # noqa: B007
            if len(cells) != 3:
                raise InputError(f"expected x, y and reward, but found {len(cells)} value(s)")
            named = zip(cells, ("x", "y", "reward"), strict=True)
            nodes.append([numbers.read(cell, what, small=True) for cell, what in named])
        if len(nodes) < 2:
            raise InputError("the file ends before the second point, which is the end")
    except InputError as error:
        raise fault(path, line, error) from None
    fields = {"rewards": [node[2] for node in nodes], "coordinates": [node[:2] for node in nodes]}
    options = {"vehicles": vehicles, "budget": budget, "end": 1}
    return Draft(path, fields | options, [f"line {line}" for line, _ in rows])
