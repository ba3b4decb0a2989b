"""Rows from an Excel workbook."""

from __future__ import annotations

import datetime
import io
import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from top.formats.cells.shown import NoValue, shown_moment, shown_number, shown_text
from top.formats.file import File
from top.formats.tables.package import Package
from top.formats.tables.rows import Row, Sheet, without_empty_end
from top.formats.text import fault, located
from top.problem.errors import InputError, listed

_SHEET_ROWS, _SHEET_COLUMNS = 1 << 20, 1 << 14


class Workbook:
    def __init__(self, file: File) -> None:
        self.file = file
        if not file.head.startswith(b"PK"):
            cause = "an old or password-protected Excel file; save it as plain .xlsx or CSV"
            raise fault(file.path, None, cause)
        try:
            with located(file.path):
                self._open(Package(file.data()))
        except InputError:
            raise
        except Exception as error:  # a damaged workbook can raise nearly anything
            raise fault(file.path, None, f"not a readable Excel workbook ({type(error).__name__})") from None
        if not self.visible:
            raise fault(file.path, None, "the workbook has no visible sheet")

    def _open(self, package: Package) -> None:
        import openpyxl

        load, data = partial(openpyxl.load_workbook, read_only=True), package.mended()
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts that are not read
            values, formulas = (load(io.BytesIO(data), data_only=only) for only in (True, False))
        self.active: str | None = getattr(values.active, "title", None)
        self.visible = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
        self.sheets = {
            pair[0].title: Sheet(self.file.path, partial(self._rows, *pair), name=pair[0].title)
            for pair in zip(values.worksheets, formulas.worksheets, strict=True)
        }
        self._merged = {name: package.merged_ranges(name) for name in self.sheets}
        self._hidden = {name: package.hidden_rows(name) for name in self.sheets}
        self._epoch, self._zero_is_no_value = values.epoch, package.awaits_calculation
        self._may_be_stale = package.calculates_by_hand

    def note_what_is_unseen(self, name: str) -> None:
        if hidden := self._hidden[name]:  # a filter hides rows, but does not remove them
            self.file.note(f"Hidden rows are read like the others: {listed(hidden)}.")
        if tall := [cells for cells in self._merged[name] if _Merge(cells).is_tall]:
            self.file.note(f"A merged cell holds for each of its rows: {listed(tall)}.")
        if self._may_be_stale:
            self.file.note(
                "The workbook is not calculated when it is saved, so its formulas may be out of date."
            )

    def _rows(self, values: Any, formulas: Any, skipped: int = 0) -> Iterator[Row]:
        line = 0
        try:
            merges = _Merges(self._merged[values.title])
            values.reset_dimensions()
            formulas.reset_dimensions()
            for line, pair in enumerate(islice(zip(values.rows, formulas.rows, strict=True), _SHEET_ROWS), 1):
                own = without_empty_end([self._cell(*both) for both in zip(*pair, strict=True)])
                if (cells := merges.filled(line, own)) and line > skipped:
                    yield Row(line, cells, _SHEET_COLUMNS)
        except Exception as error:
            raise fault(
                self.file.path, line + 1, f"the worksheet is damaged ({type(error).__name__})"
            ) from None

    def _cell(self, cell: Any, formula: Any) -> Any:
        value = cell.value
        if formula.data_type == "f" and self._lacks_its_value(cell):
            return NoValue(getattr(formula.value, "text", None) or formula.value)
        if isinstance(value, str):
            return NoValue(value) if cell.data_type == "e" else shown_text(value)
        if isinstance(value, datetime.datetime):
            return shown_moment(value, self._epoch)
        if type(value) in (int, float):
            return shown_number(value, cell.number_format or "")
        return "" if value is None else value

    def _lacks_its_value(self, cell: Any) -> bool:
        if cell.value is None:
            return cell.data_type != "str"  # which is the result ""
        return (
            self._zero_is_no_value
            and cell.value is not False
            and cell.value in (0, datetime.time(), datetime.timedelta())
        )


class _Merge:
    def __init__(self, cells: str) -> None:
        from openpyxl.utils import range_boundaries

        left, self.top, right, self.bottom = range_boundaries(cells)
        self.columns, self.is_tall, self.value = range(left - 1, right), self.bottom > self.top, ""


class _Merges:
    """Fills merged cells in, row by row. Sideways only below a heading, so that a title stays one cell."""

    def __init__(self, ranges: list[str]) -> None:
        self._waiting, self._open = defaultdict[int, list[_Merge]](list), list[_Merge]()
        for merge in map(_Merge, ranges):
            self._waiting[merge.top].append(merge)
        self._headed: set[int] = set()

    def filled(self, line: int, own: list[Any]) -> list[Any]:
        """A row with no cell of its own stays empty."""
        for merge in self._waiting.pop(line, ()):
            merge.value = own[merge.columns[0]] if merge.columns[0] < len(own) else ""
            self._open.append(merge)
        self._open = [merge for merge in self._open if merge.bottom >= line]
        if not own or not (self._open or self._waiting):
            return own
        self._headed.update(k for k, cell in enumerate(own) if cell != "")
        cells = own + [""] * (max(self._headed) + 1 - len(own))
        for merge in self._open:
            for column in filter(merge.columns.__contains__, self._headed):
                cells[column] = merge.value
        return without_empty_end(cells)
