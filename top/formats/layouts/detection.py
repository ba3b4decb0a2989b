"""Which reader a file of stops goes to. Its content decides, not its ending."""

from __future__ import annotations

import re

from top.formats.draft import Draft
from top.formats.file import File
from top.formats.layouts import capacities, chao, classic, maps, sets, tsplib, windows
from top.formats.layouts.foreign import refuse_foreign_file
from top.formats.layouts.problem_json import parse_problem
from top.formats.tables.columns import MATRIX_FIELDS
from top.formats.tables.stops import parse_records, parse_table
from top.problem.errors import InputError
from top.problem.limits import MAX_FILE_BYTES, MAX_TABLE_BYTES


def parse_file(file: File, has_matrix: bool) -> Draft:
    if file.path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        file.refuse_above(MAX_TABLE_BYTES)
    if not maps.is_gpx(file):
        refuse_foreign_file(file)
    if "stops" in file.reading.sheets and not file.is_workbook:
        raise InputError("--sheet needs a workbook; for that of a matrix, give --sheet matrix=NAME")
    draft = _parse(file, has_matrix)
    if not draft.origin and file.reading.columns.keys() - set(MATRIX_FIELDS):
        raise InputError("--column needs a table, but this is a benchmark's layout")
    return draft


def _parse(file: File, has_matrix: bool) -> Draft:
    if file.is_workbook:
        file.refuse_above(MAX_FILE_BYTES)
        return parse_table(file, has_matrix)
    if maps.is_gpx(file):
        file.refuse_above(MAX_TABLE_BYTES)
        return parse_records(maps.records_of_gpx(file), file.reading, has_matrix)
    start, path = file.start, file.path
    if re.match(r"\s*(\[\s*)?\{", start) or (path.suffix.lower() == ".json" and start.strip()):
        return parse_problem(file, has_matrix)
    if tsplib.is_tsplib(start):
        file.refuse_above(MAX_FILE_BYTES)
        return sets.parse_sets(file) if sets.is_sets(start) else tsplib.parse_oplib(file)
    file.refuse_above(MAX_TABLE_BYTES)
    if windows.is_windows(start):
        return windows.parse_windows(file.text, path)
    if capacities.is_capacities(start):
        return capacities.parse_capacities(file.text, path)
    if classic.is_classic(start):
        return classic.parse_classic(file.text, path)
    if chao.is_chao(start):
        return chao.parse_chao(file.text, path, file.reading.decimal)
    return parse_table(file, has_matrix)
