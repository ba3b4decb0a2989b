"""The published layout with time windows, of Solomon's and Cordeau's files. It has no number of vehicles.

After the first line comes one line of two numbers or, in a periodic file, one for each day. None matters.
"""

from __future__ import annotations

import re
from itertools import dropwhile
from pathlib import Path

import numpy as np

from top.formats.cells.numbers import Numbers
from top.formats.draft import Draft
from top.formats.text import fault, word_rows
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_LAYOUT_MATRIX_NODES
from top.problem.values import whole

_HEAD = re.compile(r"\s*\d+([ \t]+\d+){3}[ \t]*\n(\s*[\d.]+[ \t]+[\d.]+[ \t]*\n)+\s*0[ \t]")
_MOST_DAYS = 400
_FIELDS = ("id", "x", "y", "service", "reward", "f", "a", "opens", "closes")


def is_windows(text: str) -> bool:
    return _HEAD.match(text[:2000]) is not None


def parse_windows(text: str, path: Path) -> Draft:
    (line, head), *rest = word_rows(text, MAX_LAYOUT_MATRIX_NODES + _MOST_DAYS + 2)
    rows = list(dropwhile(lambda row: len(row[1]) == 2, rest))
    nodes: list[dict[str, float]] = []
    try:
        customers = whole(float(head[2]), "the number of customers", 0, MAX_LAYOUT_MATRIX_NODES - 1)
        for line, cells in rows:  # noqa: B007
            if len(nodes) > customers:
                raise InputError(f"there are more than the {customers} customers of the first line")
            nodes.append(_node(cells, len(nodes)))
        if len(nodes) <= customers:
            raise InputError(f"the file ends after {len(nodes) - 1} of {customers} customers")
    except InputError as error:
        raise fault(path, line, error) from None
    fields = {
        "rewards": [node["reward"] for node in nodes],
        "coordinates": [(node["x"], node["y"]) for node in nodes],
        "service": [node["service"] for node in nodes],
        "opens": [node["opens"] for node in nodes],
        "closes": [None, *(node["closes"] for node in nodes[1:])],
        "budget": nodes[0]["closes"] - nodes[0]["opens"],
    }
    return Draft(path, fields, [f"line {line}" for line, _ in rows], truncated=True)


def _node(cells: list[str], number: int) -> dict[str, float]:
    """Between `a` and the window stand `a` numbers that do not matter here."""
    if len(cells) < len(_FIELDS):
        raise InputError(f"expected {', '.join(_FIELDS)}, but found {len(cells)} value(s)")
    numbers = Numbers()
    node = {
        name: numbers.read(cell, name, small=True)
        for name, cell in zip(_FIELDS, cells[:7] + cells[-2:], strict=True)
    }
    if len(cells) != len(_FIELDS) + node["a"]:
        raise InputError(f"expected {len(_FIELDS) + node['a']:g} values, but found {len(cells)}")
    if node["id"] != number:
        raise InputError(f"expected customer {number}, not {quoted(cells[0])}")
    return node


def truncate_legs(draft: Draft, decimals: int | str | None) -> str:
    """Give the draft its travel, and a note that says which, and return that note.

    By convention legs keep one decimal in Solomon's files, whose coordinates are whole, and two in Cordeau's.
    """
    if decimals not in (None, "none") and not re.fullmatch(r"\d", str(decimals), re.ASCII):
        raise fault(draft.source, None, f"--truncate must be 0 to 9 decimals or none, not {quoted(decimals)}")
    points, note = np.array(draft.fields["coordinates"]), "Legs are not rounded."
    if decimals != "none":
        usual, author = (1, "Solomon") if (points == points.round()).all() else (2, "Cordeau")
        kept = usual if decimals is None else int(decimals)
        with np.errstate(over="ignore"):
            distances = np.hypot(*(axis[:, None] - axis for axis in points.T))
            # A distance with just so many decimals may come out a little below itself.
            draft.fields["matrix"] = np.floor(distances * 10**kept + 1e-9) / 10**kept
        why = f", as is usual for {author}'s files; --truncate changes that" if decimals is None else ""
        note = f"Each leg is cut down to {kept} decimal(s){why}."
    draft.fields["notes"] = (note,)
    return note
