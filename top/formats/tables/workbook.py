"""Rows from an Excel workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from top.formats.file import File
from top.formats.tables.rows import Row, Sheet, without_empty_end
from top.formats.text import fault
from top.problem.errors import InputError, listed
from top.problem.limits import MAX_FILE_BYTES

_SHEET_ROWS, _SHEET_COLUMNS = 1 << 20, 1 << 14
_INSPECTED_BYTES = 3_000_000  # hidden rows show only if a workbook is loaded whole


class Workbook:
    def __init__(self, file: File) -> None:
        self.file, self._data = file, file.data()
        if not self._data.startswith(b"PK"):
            cause = "an old or password-protected Excel file; save it as plain .xlsx or CSV"
            raise fault(file.path, None, cause)
        try:
            self._unpacked = sum(
                item.file_size for item in zipfile.ZipFile(io.BytesIO(self._data)).infolist()
            )
            if self._unpacked > MAX_FILE_BYTES:
                cause = f"unpacked, the file is over the limit of {MAX_FILE_BYTES // 10**6} MB"
                raise fault(file.path, None, cause)
            values, formulas = (self._load(read_only=True, data_only=only) for only in (True, False))
            self.active: str | None = getattr(values.active, "title", None)
            self.visible = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
            self.sheets = {
                pair[0].title: Sheet(file.path, partial(self._rows, *pair), name=pair[0].title)
                for pair in zip(values.worksheets, formulas.worksheets, strict=True)
            }
        except InputError:
            raise
        except Exception as error:  # a damaged workbook can raise nearly anything
            raise fault(file.path, None, f"not a readable Excel workbook ({type(error).__name__})") from None
        if not self.visible:
            raise fault(file.path, None, "the workbook has no visible sheet")

    def _load(self, **options: bool) -> Any:
        import openpyxl

        with warnings.catch_warnings(action="ignore"):  # about styles and other parts that are not read
            return openpyxl.load_workbook(io.BytesIO(self._data), **options)

    def note_hidden_rows(self, name: str) -> None:
        """A filter hides rows, but does not remove them."""
        if self._unpacked > _INSPECTED_BYTES:
            return
        try:
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                if not any(
                    re.search(rb"<row [^>]*hidden=.[1t]", archive.read(p)) for p in archive.namelist()
                ):
                    return
            hidden = [line for line, row in self._load()[name].row_dimensions.items() if row.hidden]
        except Exception:  # the rows themselves say what is damaged
            return
        if hidden:
            self.file.note(f"Hidden rows are read like the others: {listed(hidden)}.")

    def _rows(self, values: Any, formulas: Any, skipped: int = 0) -> Iterator[Row]:
        line = 0
        try:
            values.reset_dimensions()
            formulas.reset_dimensions()
            pairs = islice(zip(values.rows, formulas.rows, strict=True), skipped, _SHEET_ROWS)
            for line, pair in enumerate(pairs, 1 + skipped):
                if cells := without_empty_end([_cell(*both) for both in zip(*pair, strict=True)]):
                    yield Row(line, cells, _SHEET_COLUMNS)
        except Exception as error:
            raise fault(
                self.file.path, line + 1, f"the worksheet is damaged ({type(error).__name__})"
            ) from None


def _cell(value: Any, formula: Any) -> Any:
    """What the cell shows: 7 formatted as 000 is "007", and a formula never calculated is its text."""
    shown = value.value
    if shown is None and value.data_type != "str":
        shown = formula.value
    if type(shown) is int and re.fullmatch("0{2,20}", value.number_format or ""):
        return str(shown).zfill(len(value.number_format))
    if isinstance(shown, str):
        return shown.strip()
    return "" if shown is None else shown
