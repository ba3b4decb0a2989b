"""Files as planners bring them, each with its right optimum and with what must be said about it."""

import logging
import math

import openpyxl
import pytest

import top
from tests.conftest import ROOT

CASES = ROOT / "tests/cases"
DAY = {"budget": 8, "speed": 4, "departs": "09:00"}


def read(name, **options):
    if "matrix" in options:
        options["matrix"] = CASES / options["matrix"]
    return top.read(CASES / name, **({"vehicles": 1} if name.endswith(".csv") else {}) | options)


@pytest.mark.parametrize(
    ("name", "options", "optimum", "note"),
    [
        ("minutes.csv", {"budget": 8, "speed": 5}, 23, "Converted to hours"),
        ("seconds.csv", {"budget": 3, "speed": 30}, 75, "the service (seconds)"),
        ("visit-minutes.csv", {"budget": 2, "speed": 20}, 5, "'visit_minutes' is taken as"),
        ("visit-minutes.csv", {"budget": 2, "speed": 20, "columns": {"service": ""}}, 15, "not used"),
        ("opening-hours.csv", DAY, 15, "'hours' is taken as the window"),
        ("opening-hours.csv", DAY | {"finish_by_close": True}, 9, "start and end within"),
        ("as-typed.csv", {"budget": "3:30", "speed": 30}, 1245, "'1,200' is read as 1200"),
        ("three-stops.csv", {"budget": 100, "matrix": "matrix-triangle.csv"}, 35, "mirrored"),
        ("three-stops.csv", {"budget": 6, "matrix": "matrix-list.csv"}, 35, ""),
        ("three-stops.csv", {"budget": 1000, "matrix": "matrix-osrm.json"}, 35, "in seconds"),
        ("three-stops.csv", {"budget": "11min", "matrix": "matrix-osrm.json"}, 30, "Converted to seconds"),
        ("three-stops.csv", {"budget": 1000, "matrix": "matrix-google.json"}, 35, "'D' is '1 Dock Rd"),
        ("numbered-stops.csv", {"budget": 12, "matrix": "numbered-matrix.csv"}, 30, ""),
        ("depot-above-header.csv", {"budget": 10}, 5, "skipped: 'DEPOT,0,0'"),
        ("mixed-keys.json", {}, 12, "'reward', 'score'"),
        ("degrees-as-xy.csv", {"budget": 12}, 11, "look like degrees"),
        ("degrees-as-xy.csv", {"budget": 12, "columns": {"lon": "x", "latitude": "Y"}}, 5, ""),
        ("dead-ends.json", {}, 1, "--pass-through"),
        ("dead-ends.json", {"pass_through": True}, 51, "shortest path"),
        ("null-start.json", {"start": "h "}, 1, "The start 'h ' is taken to be 'H'"),
        ("null-start.json", {}, 0, "start at the first row, 'far'"),
        ("no-rewards.csv", {"budget": 5}, 1, "each stop counts 1"),
        ("priority.csv", {"budget": 5}, 3, "'priority' is taken as the reward"),
        ("grand-total.csv", {"budget": 5}, 35, "totals at line 5 is left out"),
    ],
)
def test_the_optimum_and_what_is_said(caplog, name, options, optimum, note):
    instance = read(name, **options)
    result = top.exact(instance, workers=1)
    assert (result.status, result.reward) == ("optimal", optimum)
    assert note in " ".join(result.notes) and (note or not result.notes)
    assert all(text.rpartition(": ")[2] in caplog.text for text in instance.notes)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("opening-hours.csv", {"budget": 8, "speed": 4}, "--departs"),
        ("unclosed-quote.csv", {"budget": 99}, "line 4: a quotation mark is never closed"),
        ("minutes.csv", {"budget": 8}, "travel is in kilometres: give --speed"),
        ("no-rewards.csv", {"budget": 5, "columns": {"reward": "Profit"}}, "no column 'Profit', only 'id'"),
        ("no-rewards.csv", {"budget": 5, "sheet": "a"}, "--sheet needs a workbook"),
        ("three-stops.csv", {"budget": 5, "matrix": "matrix-osrm.json", "speed": 3}, "in seconds already"),
        (
            "three-stops.csv",
            {"budget": 5, "matrix": "matrix-osrm.json", "matrix_unit": "min"},
            "is in seconds",
        ),
        ("matrix-osrm.json", {}, "a routing service's matrix.*--matrix"),
    ],
)
def test_what_cannot_be_settled_is_refused(name, options, message):
    with pytest.raises(top.InputError, match=f"{name}.*{message}"):
        read(name, **options)


def test_the_sheet_is_named_and_can_be_chosen(tmp_path, caplog):
    book = openpyxl.Workbook()
    for title, reward in (("Last week", 1), ("This week", 2)):
        book.active = book.create_sheet(title)
        for row in (["id", "reward"], ["D", 0], ["a", reward]):
            book.active.append(row)
    book["This week"].row_dimensions[3].hidden = True
    for row in ([0, 1], [2, 0]):
        book["Sheet"].append(row)
    book.save(path := tmp_path / "weeks.xlsx")
    options = {"vehicles": 1, "budget": 9, "matrix": path}
    with caplog.at_level(logging.INFO, "top"):
        first = top.read(path, **options, sheet={"matrix": "Sheet"})
    assert first.rewards[1] == 1 and "sheet 'Last week'; columns: id, reward" in caplog.text
    assert "'Last week' is used" in first.notes[0] and "saved on 'This week'" in first.notes[0]
    chosen = top.read(path, **options, sheet={"stops": "this week", "matrix": "Sheet"})
    assert chosen.rewards[1] == 2 and chosen.notes == ("Hidden rows are read like the others: 3.",)
    with pytest.raises(top.InputError, match="no sheet 'May', only 'Sheet', 'Last week'"):
        top.read(path, **options, sheet="May")


def test_the_command_sums_up_what_it_understood_and_notices_a_second_start(cli):
    arguments = [CASES / "two-homes.csv", "--vehicles", 2, "--budget", 10, "--start", "H1", "--start", "H2"]
    done = cli("exact", *arguments, "--column", "score=reward", "--json")
    assert "3 stops; 2 vehicles from the start 'H2' and back; budget 10 coordinate units" in done.stderr
    assert "columns: id, x, y, reward" in done.stderr
    assert "--fleet" in done.stderr and "--fleet" in done.results[0]["notes"][0]


@pytest.mark.parametrize(
    ("heading", "cell", "option"),
    [
        ("Time needed", "30", "service=Time needed'"),
        ("Revenue", "$30", "reward=Revenue"),
        ("Availability", "mostly 09:00-17:00", "window=Availability"),
        ("Until", "17:00", "closes=Until"),
    ],
)
def test_an_unused_column_that_looks_like_a_field_gets_the_option_that_reads_it(write, heading, cell, option):
    path = write("a.csv", f"id,x,y,reward,{heading}\nD,0,0,0,\na,1,0,3,{cell}\n")
    (note,) = top.read(path, vehicles=1, budget=9).notes
    assert f"not used: '{heading}'" in note and "--column" in note and option in note


def test_a_table_in_another_language_is_read_through_its_columns(write):
    path = write(
        "a.csv", "Kunde;Breite;Länge;Umsatz;Dauer (Min.)\nD;48,2;16,3;;\na;48,3;16,3;1.200,50 €;45\n"
    )
    columns = {"id": "Kunde", "lat": "Breite", "lon": "Länge", "reward": "umsatz", "service": "Dauer"}
    instance = top.read(path, vehicles=1, budget="8h", speed=30, columns=columns)
    assert (instance.ids, instance.rewards[1], instance.service[1]) == (("D", "a"), 1200.5, 0.75)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("lat,lon", "-33.5,-70.25"),
        ("lat,lon", "33°30'S,70°15'00\"W"),
        ("lat,lon", "S 33 30.0,W 70.25°"),
        ("Coordinates", '"-33.5, -70.25"'),
        ("location", "33°30\u2032S 70°15\u2032W"),
        ("lon/lat", "(-70.25; -33.5)"),
        ("WKT", "POINT (-70.25 -33.5)"),
    ],
)
def test_a_position_as_people_write_it(write, heading, cells):
    instance = top.read(write("a.csv", f"name,{heading},reward\nD,{cells},0\n"), vehicles=1, budget=9)
    assert instance.geographic and instance.coordinates.tolist() == [[-33.5, -70.25]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,lat,lon,reward\nD,139.7,35.7,0\n", "line 2: .*latitude and longitude swapped"),
        ("id,lat,lon,reward\nD,16E,48N,0\n", "line 2: .*latitude and longitude swapped"),
        ('id,position,reward\nD,"3, 4",0\n', "line 1: 'position' holds both coordinates; say which"),
        ("id,x,y,reward\nD,0,0,=B2*2\n", "line 2: .*a formula with no stored value"),
        ("id,x,y,floor\nD,0,0,3\n", "line 1: there is no reward column.*--column reward=HEADING"),
        ("id,x,y,reward,service\nD,0,0,0,1-2 h\n", "line 2: service '1-2 h' is not a number, nor a duration"),
        ('id,x,y,reward\n"a,1,1,1\nb 5",2,2,2\n', "line 2: a quotation mark is never closed"),
        ("id,reward\nD,0\na,1\nb,2\nSumme,3\n", "line 5: this looks like a row of totals"),
        ('{"type": "FeatureCollection", "features": []}', "there are no stops"),
        ('<?xml version="1.0"?>\n<gpx version="1.1">', "line 2: not valid XML"),
        ("C101\n\nVEHICLE\nNUMBER     CAPACITY\n  25  200\n", "this is Solomon's VRPTW layout"),
        ("TYPE : CVRP\nDIMENSION : 2\nCAPACITY : 5\n", r"vehicle routing \(VRPLIB\)"),
        (b"\x1f\x8b\x08\0", "this is a compressed archive"),
        ("5 1\n0 0 0\n1 1\n", "line 3: expected x, y and reward"),
    ],
)
def test_the_cause_is_named(write, content, message):
    with pytest.raises(top.InputError, match=rf"bad\.csv.*{message}"):
        top.read(write("bad.csv", content), vehicles=1, budget=9)


def test_a_cell_may_hold_a_line_break(write):
    path = write("a.csv", 'id,x,y,reward\nD,0,0,0\n"Mill, unit 3\nNorth Rd" ,1,1,2\n')
    assert top.read(path, vehicles=1, budget=9).ids == ("D", "Mill, unit 3\nNorth Rd")


def test_the_classic_layout_ends_at_its_second_point(write):
    instance = top.read(write("a.txt", "4\t1\n0 0 0\n3 0 0\n1 0 5\n-1 0 9\n"))
    assert top.exact(instance).routes == [[2]]


def test_a_classic_benchmark(data):
    assert top.exact(top.read(data / "classic/tsiligirides_problem_1_budget_40.txt")).reward == 155


def test_an_unknown_key_of_oplib_is_noticed(write):
    text = "DIMENSION : 1\nCOST_LIMIT : 5\nSERVICE_TIME : 3\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    text += "NODE_COORD_SECTION\n1 0 0\nNODE_SCORE_SECTION\n1 0\n"
    assert "'SERVICE_TIME'" in top.read(write("a.oplib", text)).notes[0]


@pytest.mark.parametrize(
    ("headings", "cells", "service", "window", "note"),
    [
        ("Dwell (hh:mm)", "01:30", 1.5, [0, math.inf], "is taken as the time that a visit takes"),
        ("hours", "9-17", 0, [9, 17], "is taken as the window"),
        ("hours", "1-2", 0, [0, math.inf], "not used"),
        ("From,Until", "09:00,17:00", 0, [9, 17], "'Until' is taken as when a stop closes"),
        ("service (weeks)", "2", 2, [0, math.inf], "names no known unit"),
        ("opens,closes", "9.30,17.00", 0, [9.3, 17], "9.30 in 'opens' is read as a decimal number"),
        ("duration", "90", 90, [0, math.inf], "so 90 is 90 h"),
    ],
)
def test_no_time_is_guessed_in_silence(write, headings, cells, service, window, note):
    instance = top.read(
        write("a.csv", f"id,lat,lon,reward,{headings}\nD,0,0,0\na,0,0.1,1,{cells}\n"), vehicles=1, **DAY
    )
    assert (instance.service[1], [times[1] for times in instance.windows]) == (service, window)
    assert note in " ".join(instance.notes)
