"""Chao's format: n, m and tmax, then x, y and reward for each node from the start to the end."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from top.formats.cells.numbers import Numbers
from top.formats.draft import Draft
from top.formats.text import fault
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_NODES, MAX_VEHICLES
from top.problem.values import amount, whole

_FIRST_LINE = re.compile(
    r'^[^\S\n]*"?n"?[ \t\xa0;,:=]+"?[-+\d.]*(nan|inf)?["; ,\t\xa0]*$', re.IGNORECASE | re.MULTILINE
)


def is_chao(text: str) -> bool:
    return _FIRST_LINE.search(text[:2000]) is not None


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The lines that are not empty, from the line of n on."""
    first = _FIRST_LINE.search(text[:2000])
    assert first is not None
    separators = r"[\s;:=,]+" if "," in first[0] else r"[\s;:=]+"
    for line, content in enumerate(
        io.StringIO(text[first.start() :]), text.count("\n", 0, first.start()) + 1
    ):
        if cells := [cell for cell in re.split(separators, content.replace('"', ""), maxsplit=20) if cell]:
            yield line, cells


def parse_chao(text: str, path: Path, decimal: str | None) -> Draft:
    rows = list(islice(_rows(text), MAX_NODES + 5))
    # The format has no thousands, so a comma is a decimal comma unless the user says otherwise.
    numbers, small = Numbers(decimal=decimal), decimal is None
    head: dict[str, float] = {}
    nodes: list[list[float]] = []
    line = 0
    try:
        for key, (line, cells) in zip(("n", "m", "tmax"), rows, strict=False):  # noqa: B007
            if len(cells) != 2 or cells[0].casefold() != key:
                raise InputError(f"expected '{key}' and a number, not {quoted(' '.join(cells))}")
            value = numbers.read(cells[1], key, small=small)
            if key == "tmax":
                head[key] = amount(value, "the budget tmax")
            else:
                head[key] = whole(value, key, *((2, MAX_NODES) if key == "n" else (1, MAX_VEHICLES)))
        if len(head) < 3:
            raise InputError("the file ends before n, m and tmax are all given")
        for line, cells in rows[3:]:  # noqa: B007
            if len(nodes) == head["n"]:
                raise InputError(f"n is {head['n']}, but there are more nodes")
            if len(cells) != 3:
                extra = "; for time windows or demands, use a table with a header" if len(cells) > 3 else ""
                raise InputError(f"expected x, y and reward, but found {len(cells)} value(s){extra}")
            nodes.append(
                [
                    numbers.read(c, what, small=small)
                    for c, what in zip(cells, ("x", "y", "reward"), strict=True)
                ]
            )
        if len(nodes) < head["n"]:
            raise InputError(f"n is {head['n']}, but the file ends after {len(nodes)} nodes")
    except InputError as error:
        raise fault(path, line, error) from None
    fields = {
        "rewards": [node[2] for node in nodes],
        "coordinates": [node[:2] for node in nodes],
        "vehicles": head["m"],
        "budget": head["tmax"],
        "end": len(nodes) - 1,
    }
    return Draft(path, fields, [f"line {line}" for line, _ in rows[3:]])
