"""A plan as an Excel workbook. Text is never a formula or a number, and times are the spreadsheet's own."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from top.formats.cells.shown import escaped_text
from top.formats.export import DetailColumns, Plans
from top.formats.text import printable
from top.problem.instance import Instance
from top.problem.times import SECONDS
from top.report.handout import COLUMNS, Handout, handout, in_order, kind_of
from top.report.plot import draw

_DAY = 86_400
_TEXT_WIDTH, _LINE_HEIGHT, _PICTURE_ROWS, _PICTURE_SCALE = 100, 15, 28, 0.8
_MOST_PICTURES = 20
_BOLD, _TITLE = Font("Calibri", 11, bold=True), Font("Calibri", 14, bold=True)
_LEFT, _RIGHT = Alignment("left", indent=1), Alignment("right")


def plan_workbook(plans: Plans) -> bytes:
    book, handouts = Workbook(), [handout(*plan) for plan in plans]
    book.active.title = "Plan"
    for plan, content in zip(plans, handouts, strict=True):
        picture = draw(*plan, "png", routes_only=True) if len(plans) <= _MOST_PICTURES else None
        _describe(book.active, content, picture)
    details = DetailColumns(plans, taken=[*COLUMNS, "plan", "vehicle", "why"])
    _itineraries(book.create_sheet("Itineraries"), [instance for instance, _ in plans], handouts, details)
    left_out = (
        [plan.title, stop.stop, stop.reward, stop.why, *details.of(instance, stop.node)]
        for (instance, _), plan in zip(plans, handouts, strict=True)
        for stop in plan.left_out
    )
    _table(book.create_sheet("Left out"), ["plan", "stop", "reward", "why"], details.headings, left_out)
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    cell = sheet.cell(row, column, _as_text(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type, cell.number_format, cell.alignment = "s", "@", _LEFT
    return cell


def _as_text(text: str) -> str:
    """Line breaks stay, and other control characters are spelled out."""
    return escaped_text(re.sub(r"[^\r\n]+", lambda line: printable(line[0]), text))


def _describe(sheet: Any, plan: Handout, picture: bytes | None) -> None:
    sheet.column_dimensions["A"].width, sheet.sheet_view.showGridLines = _TEXT_WIDTH, False
    first = sheet.max_row + 2 if sheet["A1"].value else 1
    vehicles = [f"Vehicle {day.name}: {day.summary}" for day in plan.days]
    changes = [f"{kind.title()}: {'; '.join(stops) or 'none'}" for kind, stops in plan.changes.items()]
    lines = [
        f"Plan: {plan.title}",
        *plan.statements,
        *plan.warnings,
        *changes,
        "",
        *vehicles,
        plan.clock,
        *plan.notes,
    ]
    for row, line in enumerate(lines, first):
        cell = _put(sheet, row, 1, line)
        cell.alignment, cell.number_format = Alignment(wrap_text=True, vertical="top"), "General"
        sheet.row_dimensions[row].height = _LINE_HEIGHT * (
            1.5 if row == first else 1 + len(line) // _TEXT_WIDTH
        )
    sheet.cell(first, 1).font = _TITLE
    if picture:
        image = Image(io.BytesIO(picture))
        image.width, image.height = _PICTURE_SCALE * image.width, _PICTURE_SCALE * image.height
        sheet.add_image(image, f"A{first + len(lines) + 1}")
        sheet.cell(first + len(lines) + _PICTURE_ROWS, 1)  # the next plan begins below it


def _itineraries(
    sheet: Any, instances: Sequence[Instance], plans: Sequence[Handout], details: DetailColumns
) -> None:
    columns = in_order(name for plan in plans for name in plan.columns)
    rows, units = [], []
    for instance, plan in zip(instances, plans, strict=True):
        for day in plan.days:
            cells = [dict(zip(plan.columns, row, strict=True)) for row in day.rows]
            rows += [
                [plan.title, day.name, *map(row.get, columns), *details.of(instance, node)]
                for row, node in zip(cells, day.nodes, strict=True)
            ]
            units += [plan.units] * len(cells)
    _table(sheet, ["plan", "vehicle", *columns], details.headings, rows)
    for row, unit in enumerate(units, 2):
        for column, name in enumerate(columns, 3):
            if kind_of(name) in ("time", "duration") and (cell := sheet.cell(row, column)).value is not None:
                _as_time(cell, kind_of(name), unit)


def _as_time(cell: Any, kind: str, unit: str) -> None:
    """Rounded as the page shows it, since a spreadsheet would cut the seconds off."""
    if unit not in SECONDS:
        cell.number_format = "0.00"
        return
    step = 1 if kind == "duration" and (unit == "seconds" or cell.value * SECONDS[unit] < 60) else 60
    cell.value = round(cell.value * SECONDS[unit] / step) * step / _DAY
    if kind == "duration":
        cell.number_format = "[h]:mm:ss" if step == 1 else "[h]:mm"
    else:
        cell.number_format = "hh:mm" if cell.value < 1 else "[hh]:mm"


def _table(sheet: Any, own: list[str], details: list[str], rows: Iterable[Sequence[Any]]) -> None:
    headings = own + details
    widths = [max(8, len(heading)) for heading in headings]
    for column, heading in enumerate(headings, 1):
        cell = _put(sheet, 1, column, heading)
        cell.font, cell.alignment = (
            _BOLD,
            _LEFT if column > len(own) or kind_of(heading) == "text" else _RIGHT,
        )
    for row, cells in enumerate(rows, 2):
        for column, value in enumerate(cells):
            if value is not None:
                _put(sheet, row, column + 1, value)
                widths[column] = max(widths[column], len(value) if isinstance(value, str) else 0)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 70) + 3
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
