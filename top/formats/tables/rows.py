"""Cells in rows, before and after a header is found."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple


class Row(NamedTuple):
    line: int
    cells: list[Any]  # trimmed, with "" for an empty cell and none at the end
    width: int  # with the empty cells at the end


#: Each call goes through the rows that are not empty, from the top.
Rows = Callable[[], Iterator[Row]]


class Sheet(NamedTuple):
    source: object
    rows: Rows
    decimal: str = "."  # the usual mark in files of this kind
    name: str | None = None  # of a worksheet


@dataclass(frozen=True)
class Table:
    source: object
    headings: list[Any]
    rows: list[list[Any]]  # as long as the headings, with "" for an empty cell
    places: list[str]  # of the rows, such as "line 2"
    header_place: str
    decimal: str = "."
    sheet: str | None = None
    typed_ids: bool = True  # False in a CSV or Excel file, whose ids are all text

    def filled(self, column: int) -> list[Any]:
        return [row[column] for row in self.rows if row[column] != ""]


def without_empty_end(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells
