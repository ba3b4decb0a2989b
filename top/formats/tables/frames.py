"""Tables from Python and JSON: data frames, series, records, and mappings of columns or rows."""

from __future__ import annotations

import dataclasses
import datetime
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from top.formats.cells.names import as_label
from top.formats.tables.rows import Table
from top.formats.text import fault
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_COLUMNS, MAX_NODES

CountFields = Callable[[list[Any]], int]


class Frame(NamedTuple):
    headings: list[Any]
    rows: Iterable[Sequence[Any]]
    labels: list[Any] | None = None  # of the rows: its index
    incidental: bool = False  # whether they may be left over from sorting or filtering


def plain_cell(cell: Any) -> Any:
    """A value of Python's own, with "" for every kind of missing one."""
    if type(cell) in (str, int):
        return cell
    if isinstance(cell, np.timedelta64):
        return "" if np.isnat(cell) else datetime.timedelta(seconds=float(cell / np.timedelta64(1, "s")))
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[s]")
    if isinstance(cell, np.generic | np.ndarray):
        cell = cell.tolist()
    if isinstance(cell, Decimal):
        return "" if cell.is_nan() else cell
    missing = cell is None or type(cell).__name__ in ("NAType", "NaTType")
    return "" if missing or (isinstance(cell, float) and cell != cell) else cell


def plain_label(label: Any) -> Any:
    """That of an index with several levels becomes one text."""
    if isinstance(label, tuple):
        return " / ".join(as_label(plain_cell(level)) for level in label)
    cell = plain_cell(label)
    return cell if isinstance(cell, str | int | float) and not isinstance(cell, bool) else str(cell)


def as_frame(given: Any, source: object, noun: str, count_fields: CountFields) -> Frame:
    """`noun` is what a row stands for."""
    try:
        return _frame(given, count_fields, noun)
    except InputError as error:
        raise fault(source, None, error) from None


def to_table(frame: Frame, source: object, noun: str) -> Table:
    rows = [[plain_cell(cell) for cell in row] for row in frame.rows]
    places = [f"{noun} {number}" for number in range(1, len(rows) + 1)]
    return Table(source, frame.headings, rows, places, f"the {noun}s")


def with_index_as_ids(frame: Frame) -> Frame:
    rows = ([plain_label(label), *row] for label, row in zip(frame.labels or (), frame.rows, strict=True))
    return Frame(["id", *frame.headings], rows)


def _frame(given: Any, count_fields: CountFields, noun: str) -> Frame:
    if not hasattr(given, "__iter__") or type(given) in (str, bytes) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"expected a data frame, records or a mapping of columns, not {quoted(given)}")
    _check_size(operator.length_hint(given), len(getattr(given, "columns", ())), noun)
    if hasattr(given, "iter_rows"):  # polars
        return Frame(list(given.columns), given.iter_rows())
    if hasattr(given, "itertuples"):
        return _from_pandas(given, count_fields)
    if hasattr(given, "to_frame") and not any(isinstance(cell, Mapping) for cell in islice(given, 1)):
        named = given.name is not None and count_fields([given.name])
        return _frame(given.to_frame(given.name if named else "reward"), count_fields, noun)
    if isinstance(given, np.ndarray) and given.dtype.names:
        return Frame(list(given.dtype.names), given)
    if isinstance(given, Mapping):
        return _from_mapping(given, count_fields, noun)
    return _from_records(list(islice(given, MAX_NODES + 1)), count_fields, noun)


def _check_size(rows: int, columns: int, noun: str) -> None:
    if rows > MAX_NODES:
        raise InputError(f"more {noun}s than the limit of {MAX_NODES:,}")
    if columns > MAX_COLUMNS:
        raise InputError(f"more fields than the limit of {MAX_COLUMNS}")


def _from_pandas(frame: Any, count_fields: CountFields) -> Frame:
    """An index whose levels are named like fields is columns."""
    names = list(frame.index.names)
    if all(count_fields([name]) and name not in frame.columns for name in names):
        frame = frame.reset_index()
    headings = [" ".join(map(str, h)).strip() if isinstance(h, tuple) else h for h in frame.columns]
    labels = list(frame.index)
    incidental = names == [None] and not any(isinstance(label, str) for label in labels)
    return Frame(headings, frame.itertuples(index=False, name=None), labels, incidental)


def _from_mapping(given: Mapping[Any, Any], count_fields: CountFields, noun: str) -> Frame:
    if {"columns", "data"} <= given.keys():  # pandas's "split"
        frame = _from_records([given["columns"], *given["data"]], count_fields, noun)
        return frame._replace(labels=given.get("index"))
    values = list(given.values())
    if values and all(hasattr(value, "items") for value in values):
        return _from_nested(given, count_fields, noun)
    if values and not count_fields(list(given)) and not any(isinstance(value, Iterable) for value in values):
        return Frame(["reward"], [[value] for value in values], list(given))
    if any(isinstance(value, str) or not isinstance(value, Iterable) for value in values):
        raise InputError("the columns must be lists of one length")
    columns = [list(islice(v.values() if isinstance(v, Mapping) else v, MAX_NODES + 1)) for v in values]
    _check_size(max(map(len, columns), default=0), len(columns), noun)
    if len(set(map(len, columns))) > 1:
        raise InputError("the columns must be lists of one length")
    return Frame(list(given), zip(*columns, strict=True))


def _from_nested(given: Mapping[Any, Any], count_fields: CountFields, noun: str) -> Frame:
    """Columns by their rows' labels, or rows by their fields: the keys that name more fields decide."""
    inner = [label for label, _ in islice(next(iter(given.values())).items(), MAX_COLUMNS)]
    if count_fields(inner) > count_fields(list(given)[:MAX_COLUMNS]):
        return _from_records([dict(row.items()) for row in given.values()], count_fields, noun)._replace(
            labels=list(given)
        )
    _check_size(max(map(len, given.values())), len(given), noun)
    columns = [dict(column.items()) for column in given.values()]
    if any(len(column) < len(cells) for column, cells in zip(columns, given.values(), strict=True)):
        return _from_mapping({key: list(cells) for key, cells in given.items()}, count_fields, noun)
    index = list(dict.fromkeys(label for column in columns for label in column))
    return Frame(list(given), ([column.get(label) for column in columns] for label in index), index)


def _from_records(records: list[Any], count_fields: CountFields, noun: str) -> Frame:
    _check_size(len(records), 0, noun)
    records = [_named(record) for record in records]
    if records and all(isinstance(record, list | tuple | np.ndarray) for record in records):
        header, *rows = map(list, records)
        if count_fields(header) and all(len(row) == len(header) for row in rows):
            return Frame(header, rows)
    headings: dict[Any, None] = {}
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise InputError(f"{noun} {number}: expected named fields, not {quoted(record)}")
        headings |= dict.fromkeys(record)
        _check_size(0, len(headings), noun)
    return Frame(list(headings), ([record.get(key) for key in headings] for record in records))


def _named(record: Any) -> Any:
    if hasattr(record, "_asdict"):
        return record._asdict()
    if dataclasses.is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return record.to_dict() if hasattr(record, "to_dict") else record
