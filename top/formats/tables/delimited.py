"""Rows from a CSV file."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain

from top.formats.cells.numbers import is_number
from top.formats.file import File
from top.formats.tables.rows import Block, Row, Sheet, without_empty_end
from top.formats.text import fault

_DELIMITERS = ",;\t|"
_BLOCK = 1 << 16  # characters; the cells of more would outgrow the processor's cache
_INVISIBLE = "\u200b\u200e\u200f\ufeff"


def readings(file: File) -> list[Sheet]:
    """One for each delimiter that the file may have."""
    declared = re.match(r'"?sep=([^\w\n"])"?\n', file.start, re.IGNORECASE)
    return [
        Sheet(
            file.path,
            partial(_rows, file, mark, bool(declared)),
            "," if mark == ";" else ".",
            plain_blocks=partial(_plain_blocks, file, mark),
        )
        for mark in (declared[1] if declared else _DELIMITERS)
    ]


def _rows(file: File, delimiter: str, declared: bool, skipped: int = 0) -> Iterator[Row]:
    skipped = max(skipped, declared)
    record: list[str] = []  # the lines of the row being read

    def lines() -> Iterator[str]:
        for text in chain(file.lines(skipped), [""]):
            record.append(text)
            yield text

    line = 1 + skipped
    try:
        for raw in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(record) > 1 and _swallows_rows(record, raw, delimiter):
                raise fault(file.path, line, "a quotation mark is never closed")
            cells = list(map(str.strip, raw))
            if not record[0].isascii():
                cells = [cell if cell.strip(_INVISIBLE) else "" for cell in cells]
            if without_empty_end(cells):
                yield Row(line, cells, len(raw))
            line += len(record)
            record.clear()
    except csv.Error as error:
        cause = "a quotation mark is never closed" if len(record) > 1 else f"not valid CSV: {error}"
        raise fault(file.path, line, cause) from None


def _plain_blocks(file: File, delimiter: str, skipped: int, width: int) -> Iterator[Block]:
    line, rest = 1, ""
    for chunk in file.chunks(_BLOCK):
        text, _, rest = (rest + chunk).rpartition("\n")
        *above, text = text.split("\n", max(0, skipped + 1 - line))
        line, count = line + len(above), text.count("\n") + 1
        cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        regular = len(cells) == count * (width + 1) - 1 and set(cells[width :: width + 1]) <= {"\n"}
        if line <= skipped or '"' in text or not regular or "" in cells[:: width + 1]:
            return
        yield Block(range(line, line + count), [cells[k :: width + 1] for k in range(width)])
        line += count


def _swallows_rows(lines: list[str], cells: list[str], delimiter: str) -> bool:
    """Whether a quotation that runs over several lines is a slip, not a cell with a line break."""
    if lines[-1] == "":  # it ran to the end of the file
        return True
    try:
        next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # what closed it was the opening mark of another cell
        if not re.search(rf'" +({re.escape(delimiter)}|$)', lines[-1]):
            return True
    pieces = [
        piece for cell in cells if "\n" in cell for piece in re.split(f"[\n{re.escape(delimiter)}]", cell)
    ]
    whole_rows = all(text.count(delimiter) == len(cells) - 1 for text in lines)
    return whole_rows and any(map(is_number, pieces))
