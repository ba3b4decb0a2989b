"""Checks the numbers, arrays and ids that a problem is made of."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from top.problem.errors import InputError, RowError, quoted
from top.problem.limits import MAX_MAGNITUDE, MAX_MATRIX_NODES, MAX_NODES
from top.problem.rounded import RoundedMatrix

Id = int | str
T = TypeVar("T")


def amount(value: object, what: str) -> float:
    """Return `value` as a finite float of at least 0, or raise `InputError`."""
    if isinstance(value, Decimal) and value.is_finite():
        value = float(value)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real) or value != value:
        raise InputError(f"{what} must be a number, not {quoted(value)}")
    if value < 0:
        raise InputError(f"{what} must not be negative, but is {quoted(value)}")
    if not value <= MAX_MAGNITUDE:
        raise InputError(f"{what} must be at most {MAX_MAGNITUDE:g}, but is {quoted(value)}")
    return float(value) + 0.0


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def checked_id(value: Any, what: str) -> Id:
    if isinstance(value, bool) or not isinstance(value, str | Integral) or value == "":
        raise InputError(f"{what} must be text or a whole number, not {quoted(value)}")
    if any("\ud800" <= letter <= "\udfff" for letter in str(value)):
        raise InputError(f"{what} {quoted(value)} is not valid Unicode")
    return str(value) if isinstance(value, str) else int(value)


def checked_names(given: Any, what: str) -> tuple[str, ...]:
    """One name, or several."""
    names = given if isinstance(given, list | tuple | set | frozenset | np.ndarray) else [given]
    return tuple(sorted({str(checked_id(name, what)) for name in names}))


def for_each_node(
    values: Any, what: str, size: int, check: Callable[[Any], T]
) -> tuple[T | None, ...] | None:
    """Entries of any type, with None for those that are missing. None if all are."""
    if values is None:
        return None
    if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or len(values) != size:
        raise InputError(f"{what} must have an entry for each of the {size} nodes")
    entries: list[T | None] = []
    for row, value in enumerate(values):
        try:
            entries.append(
                None if is_missing(value) or (isinstance(value, str) and not value) else check(value)
            )
        except InputError as error:
            raise RowError(row, str(error)) from None
    return tuple(entries) if any(entry is not None for entry in entries) else None


def whole(value: object, what: str, least: int, most: float = math.inf) -> int:
    """Return `value` as an integer within the range, or raise `InputError`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{what} must be a whole number {span}, not {quoted(value)}")
    return int(value)


def _floats(values: Any, what: str) -> np.ndarray:
    try:
        if len(values) > MAX_NODES:
            raise InputError(f"{len(values):,} nodes are more than the limit of {MAX_NODES:,}")
        if getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M"):
            raise InputError(f"{what} must be plain numbers here; top.from_table converts durations")
        return np.array(values, dtype=np.float64)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be an array of numbers with rows of one length") from None


def amounts(values: Any, what: str, size: int | None) -> np.ndarray:
    array = _floats(values, what)
    if array.ndim != 1 or not len(array) or size not in (None, len(array)):
        raise InputError(f"there must be one {what} value for each node, and at least one node")
    for row in np.flatnonzero(~((array >= 0) & (array <= MAX_MAGNITUDE)))[:1]:
        raise RowError(int(row), f"{what} must be a number from 0 to {MAX_MAGNITUDE:g}, not {array[row]:g}")
    return array


def optional_amounts(values: Any, what: str, size: int, default: float) -> np.ndarray | None:
    """Amounts in which None or NaN stands for the `default`. None if all are that."""
    if values is None:
        return None
    array = _floats(values, what)
    unset = np.isnan(array) | (array == default)
    array = np.where(unset, default, amounts(np.where(unset, 0.0, array), what, size))
    return None if unset.all() else array


def flags(values: Any, size: int) -> np.ndarray:
    array = np.zeros(size) if values is None else _floats(values, "required")
    if array.shape != (size,) or not np.isin(array, (0, 1)).all():
        raise InputError("required must hold True or False for each node")
    return array.astype(bool)


def unique_ids(values: Any, size: int) -> tuple[Id, ...]:
    if values is None:
        return tuple(range(size))
    if not hasattr(values, "__len__") or len(values) != size:
        raise InputError(f"there must be one id for each of the {size} nodes")
    ids: dict[str, Id] = {}
    for row, value in enumerate(values):
        if isinstance(value, bool) or not isinstance(value, str | Integral) or value == "":
            raise RowError(row, f"an id must be text or a whole number, not {quoted(value)}")
        if any("\ud800" <= letter <= "\udfff" for letter in str(value)):
            raise RowError(row, f"the id {quoted(value)} is not valid Unicode")
        if str(value) in ids:
            raise RowError(row, f"duplicate id {quoted(value)}")
        ids[str(value)] = str(value) if isinstance(value, str) else int(value)
    return tuple(ids.values())


def points(values: Any, size: int, geographic: bool) -> np.ndarray | None:
    if values is None:
        return None
    array = _floats(values, "coordinates")
    if array.shape != (size, 2):
        raise InputError(f"there must be one pair of coordinates for each of the {size} nodes")
    axes = {"latitude": 90.0, "longitude": 180.0} if geographic else dict.fromkeys("xy", MAX_MAGNITUDE)
    for column, (axis, most) in zip(array.T, axes.items(), strict=True):
        for row in np.flatnonzero(~(np.abs(column) <= most))[:1]:
            swapped = geographic and np.abs(array[:, 1]).max() <= 90 and np.abs(array).max() <= 180
            hint = ": are latitude and longitude swapped?" if swapped else ""
            raise RowError(int(row), f"{axis} {column[row]:g} is not between {-most:g} and {most:g}{hint}")
    return array


def in_order_of(labels: Any, matrix: Any) -> Any:
    """A data frame's columns in the order of its rows, and both in that of `labels`, where they match."""
    if not hasattr(matrix, "iloc") or matrix.ndim != 2:
        return matrix
    rows, columns = ({str(label): k for k, label in enumerate(axis)} for axis in matrix.axes)
    if rows.keys() != columns.keys() or (len(rows), len(rows)) != matrix.shape:
        return matrix
    wanted = [] if labels is None else list(map(str, labels))
    only_positions = list(rows) == list(map(str, range(len(rows))))
    order = wanted if set(wanted) == rows.keys() and not only_positions else list(rows)
    return matrix.iloc[[rows[label] for label in order], [columns[label] for label in order]]


def _is_frozen(values: Any) -> bool:
    """Whether an array is as an instance keeps it, so that it need not be copied."""
    if not isinstance(values, np.ndarray) or values.dtype != np.float64 or values.ndim != 2:
        return False
    return values.flags.owndata and not values.flags.writeable and not values.diagonal().any()


def travel_matrix(values: Any, size: int) -> np.ndarray | RoundedMatrix | None:
    if values is None or (isinstance(values, RoundedMatrix) and len(values) == size):
        return values
    if size > MAX_MATRIX_NODES:
        raise InputError(f"with a matrix, {size:,} nodes are more than the limit of {MAX_MATRIX_NODES:,}")
    if isinstance(values, list | tuple):
        if len(values) != size:
            raise InputError(f"the matrix has {len(values)} rows, but there are {size} nodes")
        for row, cells in enumerate(values):
            if not hasattr(cells, "__len__") or len(cells) != size:
                raise InputError(f"matrix row {row + 1} must have {size} cells, one for each node")
        values = [[math.inf if cell is None else cell for cell in cells] for cells in values]
    array = values if _is_frozen(values) else _floats(values, "the matrix")
    if array.shape != (size, size):
        raise InputError(f"the matrix has shape {array.shape}, but there are {size} nodes")
    if array is not values:
        np.fill_diagonal(array, 0.0)
    for row in np.flatnonzero(~(array.min(axis=1) >= 0))[:1]:
        column = np.flatnonzero(~(array[row] >= 0))[0]
        raise InputError(
            f"matrix row {row + 1}, column {column + 1}: travel must be a number of at least 0, "
            f"not {array[row, column]:g}"
        )
    return array
