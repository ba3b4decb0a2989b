"""Cells in rows, before and after a header is found."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from top.formats.cells.shown import NoValue
from top.formats.text import fault
from top.problem.errors import quoted


class Row(NamedTuple):
    line: int
    cells: list[Any]  # trimmed, with "" for an empty cell and none at the end
    width: int  # with the empty cells at the end


class Rows(Protocol):
    def __call__(self, skipped: int = 0, /) -> Iterator[Row]:
        """Go through the rows that are not empty, after so many lines."""


class Block(NamedTuple):
    """Rows by their columns, whose cells may have spaces around them."""

    lines: Sequence[int]
    columns: Sequence[Sequence[Any]]


class Sheet(NamedTuple):
    source: object
    rows: Rows
    decimal: str = "."  # the usual mark in files of this kind
    name: str | None = None  # of a worksheet
    #: Far quicker than `rows`: the lines after so many, for as long as all plainly have so many cells.
    plain_blocks: Callable[[int, int], Iterator[Block]] = lambda skipped, width: iter(())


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

    def require_values(self, columns: Sequence[int]) -> None:
        for place, row in zip(self.places, self.rows, strict=True) if self.sheet is not None else ():
            for k in (k for k in columns if isinstance(row[k], NoValue)):
                cause = f"{self.headings[k]} {quoted(str(row[k]))} {row[k].cause}"
                raise fault(f"{self.source}, {place}", None, cause)


def without_empty_end(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells
