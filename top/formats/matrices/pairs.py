"""A from-to list: one leg in each row."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from top.formats.cells.names import Ids, as_label
from top.formats.cells.numbers import Numbers, is_number
from top.formats.cells.units import DISTANCE, TIME
from top.formats.matrices.legs import Legs, Travels, is_travel, new_cells, unit_of_travel
from top.formats.reading import Reading
from top.formats.tables.columns import find_heading
from top.formats.tables.headings import simplified
from top.formats.tables.rows import Block, Row, Sheet
from top.formats.tables.sheet import EARLY_ROWS, note_skipped
from top.formats.text import fault
from top.problem.errors import InputError, listed, quoted
from top.problem.limits import MAX_MATRIX_NODES

_NODE = "(id|name|stop|site|node|place|location|index)?"
_ENDS = {
    "from": rf"(from|origin|source|src|start|input|von|i|u){_NODE}",
    "to": rf"(to|destination|dest|dst|target|end|nach|j|v){_NODE}",
}
_SAMPLE_ROWS, _BATCH = 10_000, 500


class PairLayout(NamedTuple):
    above: list[Row]  # the titles, and last the header; none if there is no header
    tail: int
    head: int


def pair_layout(sheet: Sheet, ids: Ids, reading: Reading) -> PairLayout | None:
    """None if the sheet is no list of legs."""
    early = list(islice(sheet.rows(), EARLY_ROWS))
    for k, row in enumerate(early):
        ends = [_end_column(row.cells, end, ids, reading.columns) for end in _ENDS]
        if ends[0] is not None and ends[1] is not None:
            return PairLayout(early[: k + 1], ends[0], ends[1])

    def is_leg(row: Row) -> bool:
        return len(row.cells) == 3 and row.cells[0] in ids and row.cells[1] in ids and is_travel(row.cells[2])

    could_be_square = len(ids) <= 3 and all(is_number(row.cells[1]) for row in early[1:] if is_leg(row))
    if len(early) > 1 and all(map(is_leg, early[1:])) and (len(early) > 4 or not could_be_square):
        return PairLayout([] if is_leg(early[0]) else early[:1], 0, 1)
    return None


def _end_column(cells: list[Any], end: str, ids: Ids, chosen: Mapping[str, object]) -> int | None:
    """A heading that is an id belongs to a matrix in rows and columns."""
    pattern = re.escape(simplified(chosen[end])) if end in chosen else _ENDS[end]
    named = (k for k, cell in enumerate(cells[:20]) if re.fullmatch(pattern, simplified(cell)))
    return next((k for k in named if cells[k] != "" and (end in chosen or cells[k] not in ids)), None)


def read_pairs(sheet: Sheet, layout: PairLayout, ids: Ids, reading: Reading, unit: str | None) -> Legs:
    """`unit` is the one that the user gave."""
    note_skipped(sheet, reading, layout.above[:-1])
    sample = list(islice(sheet.rows(), len(layout.above), _SAMPLE_ROWS))
    column, stated = _travel_column(sheet, layout, sample, reading) if layout.above else (2, None)
    cells = (cell for row in sample for cell in row.cells[column : column + 1])
    travels = Travels(Numbers(cells, sheet.decimal, reading.decimal), stated or unit)
    collector = _Collector(sheet, ids)
    for lines, columns in _blocks(sheet, layout):
        tails, heads = (collector.nodes(lines, columns[end]) for end in (layout.tail, layout.head))
        if (values := travels.many(list(columns[column]))) is None:
            values = np.array(list(_each(sheet, lines, columns[column], travels)))
        collector.add(lines, tails, heads, values)
    for remark in travels.numbers.remarks():
        reading.note(sheet.source, remark)
    legs = collector.legs()
    _complete(legs, reading)
    legs.unit = travels.unit
    return legs


def _blocks(sheet: Sheet, layout: PairLayout) -> Iterator[Block]:
    last, width = (layout.above[-1].line, len(layout.above[-1].cells)) if layout.above else (0, 3)
    for block in sheet.plain_blocks(last, width):
        yield block
        last = block.lines[-1]
    rows = sheet.rows(last)
    while batch := list(islice(rows, _BATCH)):
        for line, cells, _ in batch:
            if len(cells) > width:
                raise fault(sheet.source, line, f"{len(cells)} cells, but the list has {width} columns")
            cells.extend([""] * (width - len(cells)))
        yield Block([row.line for row in batch], list(zip(*(row.cells for row in batch), strict=True)))


def _each(sheet: Sheet, lines: Sequence[int], cells: Sequence[Any], travels: Travels) -> Iterator[float]:
    for line, cell in zip(lines, cells, strict=True):
        try:
            yield travels.one(cell.strip() if isinstance(cell, str) else cell)
        except InputError as error:
            raise fault(sheet.source, line, error) from None


def _travel_column(
    sheet: Sheet, layout: PairLayout, sample: list[Row], reading: Reading
) -> tuple[int, str | None]:
    """The column and its unit. A time goes before a distance."""
    line, headings, _ = layout.above[-1]
    others = [k for k in range(len(headings)) if k not in (layout.tail, layout.head)]
    filled = [k for k in others if all(is_travel(c) for row in sample[:20] for c in row.cells[k : k + 1])]
    times = [
        k
        for k in others
        if unit_of_travel(headings[k]) in TIME or re.search("time|duration", simplified(headings[k]))
    ]
    distances = [
        k for k in others if unit_of_travel(headings[k]) in DISTANCE or "dist" in simplified(headings[k])
    ]
    try:
        if "travel" in reading.columns:
            likely = [find_heading(headings, reading.columns["travel"])]
        elif len(likely := times or distances or filled or others) != 1:
            raise InputError("which column holds the travel? Name it with --column travel=HEADING")
    except InputError as error:
        raise fault(sheet.source, line, error) from None
    if unused := [headings[k] for k in others if k != likely[0]]:
        used = quoted(headings[likely[0]])
        reading.note(
            sheet.source, f"Travel is {used}, not {listed(unused)}; --column travel=HEADING chooses."
        )
    return likely[0], unit_of_travel(headings[likely[0]])


class _Collector:
    """Nodes are numbered as in the table. Those that it lacks follow."""

    def __init__(self, sheet: Sheet, ids: Ids) -> None:
        self.sheet, self.ids = sheet, ids
        self.cells = new_cells(len(ids))
        self._others: dict[str, int] = {}
        self._nodes: dict[str, int] = {}
        self._labels: dict[int, tuple[str, int]] = {}

    def nodes(self, lines: Sequence[int], cells: Sequence[Any]) -> np.ndarray:
        """Only texts are kept as known: 1, 1.0 and True are one key, but may be three labels."""
        with suppress(KeyError, TypeError):
            return np.fromiter(map(self._nodes.__getitem__, cells), np.intp, len(cells))
        labels = [cell if isinstance(cell, str) else as_label(cell) for cell in cells]
        for label, line in zip(labels, lines, strict=True):
            if label not in self._nodes:
                self._nodes[label] = self._node(label.strip(), line)
        return self.nodes(lines, labels)

    def _node(self, label: str, line: int) -> int:
        if not label:
            raise fault(self.sheet.source, line, "an id is missing")
        if (node := self.ids.row_of(label)) is None:
            node = self._others.setdefault(label, len(self.ids) + len(self._others))
        if node >= MAX_MATRIX_NODES:
            raise fault(self.sheet.source, line, f"more ids than the limit of {MAX_MATRIX_NODES:,}")
        self._labels.setdefault(node, (label, line))
        return node

    def add(self, lines: Sequence[int], tails: np.ndarray, heads: np.ndarray, travel: Any) -> None:
        if (size := len(self.ids) + len(self._others)) > len(self.cells):
            room = min(size * 5 // 4, MAX_MATRIX_NODES) - len(self.cells)
            self.cells = np.pad(self.cells, (0, room), constant_values=math.nan)
        values = np.nan_to_num(travel, nan=math.inf, posinf=math.inf)  # listed with no travel: not drivable
        _, firsts, same = np.unique(tails * len(self.cells) + heads, return_index=True, return_inverse=True)
        before = self.cells[tails, heads]
        first = self.cells[tails, heads] = np.where(np.isnan(before), values[firsts[same]], before)
        for k in np.flatnonzero(first != values)[:1]:
            ends = " to ".join(quoted(self._labels[node][0]) for node in (tails[k], heads[k]))
            raise fault(self.sheet.source, lines[k], f"{ends} stands twice, with different travel")

    def legs(self) -> Legs:
        seen = sorted(self._labels)
        cells = self.cells if len(seen) == len(self.cells) else self.cells[np.ix_(seen, seen)]
        if not seen:
            raise fault(self.sheet.source, None, "the list has no legs")
        return Legs(self.sheet.source, cells, [self._labels[node] for node in seen])


def _complete(legs: Legs, reading: Reading) -> None:
    """A list that has each pair one way only holds both ways, unless it could be one of one-way streets."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    cells, size = legs.cells, len(legs.cells)
    given = ~np.isnan(cells)
    np.fill_diagonal(given, False)
    count, pairs = int(given.sum()), size * (size - 1) // 2
    if count and not (given & given.T).any():
        all_pairs = count == pairs and size > 3  # three could be a ring
        if all_pairs or connected_components(csr_array(given), connection="strong")[0] == size:
            for k in range(size):
                cells[k] = np.fmin(cells[k], cells[:, k])
            count *= 2
            text = "Each pair is listed in one direction only, so travel is taken to be the same both ways."
            reading.note(legs.source, f"{text} For a one-way leg, list the way back as inf.")
    if count < 2 * pairs:
        text = f"{2 * pairs - count:,} of {2 * pairs:,} legs are not listed, and cannot be driven."
        reading.note(legs.source, f"{text} A row holds for its own direction only.")
    for row in cells:
        row[np.isnan(row)] = math.inf
