"""The columns that are no field: they go with the plan as text, and some state a rule that it ignores."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Any

from top.formats.cells.names import as_label
from top.formats.cells.shown import NoValue
from top.formats.cells.units import words_of
from top.formats.tables.rows import Table

_COSTS = "costs?|fees?|prices?|penalty|penalties|tolls?|wages?|charge|overtime"
#: Words of a heading that states a rule.
RULES_OF_STOPS = re.compile(
    rf"\b({_COSTS}|max|maximum|minimum|limit|predecessors?|precedence|after|before|depends|sequence|frequency"
    r"|(visits|times) per|drivers?|vehicles?|rep|technician|engineer|assignee)\b"
)
RULES_OF_VEHICLES = re.compile(
    rf"\b({_COSTS}|rate|max|maximum|min|minimum|limit|range|distance|km|miles|mileage|battery|fuel|height|width"
    r"|length|weight|volume|payload|trips|reloads?|zones?|regions?|territory|areas?|hours|available|off|holidays?)\b"
)


def rules_among(table: Table, columns: Sequence[int], rules: re.Pattern[str]) -> list[str]:
    headings = (str(table.headings[k]) for k in columns)
    return [heading for heading in headings if rules.search(" ".join(words_of(heading)))]


def details_of(table: Table, columns: Sequence[int]) -> dict[str, list[str]]:
    """A column of row numbers with no heading, as pandas saves it, is left out."""
    details: dict[str, list[str]] = {}
    for k in columns:
        heading, texts = str(table.headings[k]), [_as_text(row[k]) for row in table.rows]
        if re.fullmatch(r"(Unnamed: \d+)?", heading) and all(map(str.isdigit, texts)):
            continue
        while not heading or heading in details:
            heading = f"{heading} (column {k + 1})".strip()
        details[heading] = texts
    return details


def _as_text(cell: Any) -> str:
    if isinstance(cell, NoValue) or cell is None:
        return ""
    if isinstance(cell, Mapping | list | tuple):
        return ", ".join(filter(None, map(_as_text, cell.values() if isinstance(cell, Mapping) else cell)))
    if isinstance(cell, datetime.datetime | datetime.time):
        return str(cell).removesuffix(" 00:00:00").removesuffix(":00")
    return f"{cell:.15g}" if isinstance(cell, float) else as_label(cell)
