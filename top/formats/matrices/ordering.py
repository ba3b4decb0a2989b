"""Puts a matrix into the order of the stops, in place where it can."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from top.formats.cells.names import Ids, as_label
from top.formats.matrices.legs import Legs
from top.formats.reading import Reading
from top.formats.text import fault
from top.problem.errors import listed, quoted

Labels = Sequence[tuple[Any, int | None]]
_FAR_DEGREES = 0.005  # about 500 m: a service moves a place to the nearest road


def align_columns(legs: Legs) -> None:
    """Give the columns the order of the rows."""
    for labels in (legs.tails, legs.heads):
        _refuse_repeats(legs, labels)
    if not (legs.tails and legs.heads):
        return
    heads = Ids(as_label(label) for label, _ in legs.heads)
    order = [heads.row_of(label) for label, _ in legs.tails]
    uses = Counter(order)
    for (label, line), column in zip(legs.tails, order, strict=True):
        if column is None or uses[column] > 1:
            raise fault(legs.source, line, f"the row {quoted(label)} has no column of its own")
    _permute_columns(legs.cells, np.array(order))


def _refuse_repeats(legs: Legs, labels: Labels) -> None:
    seen = set()
    for label, line in labels:
        if as_label(label) in seen:
            raise fault(legs.source, line, f"{quoted(as_label(label))} stands twice in the matrix")
        seen.add(as_label(label))


def positions_of(ids: Ids, legs: Legs, reading: Reading, points: Any) -> np.ndarray:
    """For each stop, its row of the matrix. `points` are the stops' latitudes and longitudes, or None."""
    if not (labels := legs.tails or legs.heads):
        return _unlabelled(ids, legs, reading, points)
    own = Ids(as_label(label) for label, _ in labels)
    found = [own.row_of(name) for name in ids.names]
    strangers = sorted(set(range(len(labels))) - set(found))
    if missing := _without_a_row(ids, found):
        cause, line = f"the matrix has {len(own)} ids", labels[-1][1]
        if strangers:
            cause = f"{quoted(own.names[strangers[0]])} is not an id in the table"
            line = legs.heads[0][1] if legs.heads else labels[strangers[0]][1]
        raise fault(legs.source, line, f"{cause}, and {listed(missing)} is missing")
    order = np.array(found)
    pairs = zip((own.names[k] for k in order), ids.names, strict=True)
    if respelled := [pair for pair in pairs if pair[0] != pair[1]]:
        example = " for ".join(map(quoted, respelled[0]))
        reading.note(legs.source, f"{len(respelled)} id(s) are spelled differently, such as {example}.")
    if extra := [own.names[k] for k in strangers]:
        reading.note(legs.source, f"Not in the table, and so not stops: {listed(extra)}.")
    return order


def _without_a_row(ids: Ids, found: list[int | None]) -> list[str]:
    uses = Counter(found)
    return [name for name, row in zip(ids.names, found, strict=True) if row is None or uses[row] > 1]


def _unlabelled(ids: Ids, legs: Legs, reading: Reading, points: Any) -> np.ndarray:
    if len(legs.cells) != len(ids):
        raise fault(legs.source, None, f"the matrix has {len(legs.cells)} rows, but the table has {len(ids)}")
    rows = [ids.row_of(name) for name in legs.names]
    if None not in rows and len(set(rows)) == len(ids):
        return np.argsort(np.array(rows))
    if legs.names:
        pairs = (
            f"{quoted(ours)} is {quoted(theirs)}"
            for ours, theirs in zip(ids.names[:2], legs.names, strict=False)
        )
        reading.note(legs.source, f"Its rows are taken in the table's order: {', '.join(pairs)}, and so on.")
    if points is not None and legs.places is not None and len(legs.places) == len(ids):
        _check_places(ids, legs, reading, np.array(points))
    return np.arange(len(ids))


def _check_places(ids: Ids, legs: Legs, reading: Reading, points: np.ndarray) -> None:
    assert legs.places is not None
    offsets = np.hypot(*(legs.places - points).T)
    if not (far := np.flatnonzero(offsets > _FAR_DEGREES)).size:
        return
    for row in far[:100]:
        to_all = np.hypot(*(legs.places[row] - points).T)
        if to_all.min() < offsets[row] / 5:
            ours, theirs = quoted(ids.names[row]), quoted(ids.names[to_all.argmin()])
            cause = f"its source {row + 1} lies at {theirs}, but the table has {ours} there"
            raise fault(legs.source, None, f"{cause}; put both in one order")
    names = listed([ids.names[row] for row in far])
    reading.note(legs.source, f"Its places lie far from the table's coordinates for {names}.")


def selected(cells: np.ndarray, order: np.ndarray) -> np.ndarray:
    """These rows and columns. `cells` is used up."""
    if len(order) < len(cells):
        return cells[np.ix_(order, order)]
    _permute_columns(cells, order)
    _permute_columns(cells.T, order)
    return cells


def _permute_columns(cells: np.ndarray, order: np.ndarray) -> None:
    if (order != np.arange(len(order))).any():
        for first in range(0, len(cells), 64):
            cells[first : first + 64] = cells[first : first + 64, order]
