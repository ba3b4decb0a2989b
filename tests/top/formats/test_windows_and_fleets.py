import datetime
import json
import math

import openpyxl
import pytest

import top

PLACES = "id,x,y,reward{}\nhome,0,0,0{}\na,1,0,3{}\n"
SOLOMON = "4 1 2 1\n0 200\n0 0 0 0 0 0 0 0 50\n1 1 1 10 7 1 1 1 5 20\n2 3 1 10 9 1 2 1 2 0 40\n"
CAPACITIES = (
    "NAME small\n\nMAXVEHICLES 2\nMAXCAPACITY 9\nMAXDURATION 30\n\nDEPOT 0 0\n\nCUSTOMERS 2\n\n"
    "CUSTOMERDATA\n3 4 6 2 8\n0 1 10 2 5\n"
)


def table(write, headings, cells, home=""):
    return write("stops.csv", PLACES.format("," + headings, home, "," + cells))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("opens,closes", "9.5,17"),
        ("Ready time,Due date", "09:30,17:00:00"),
        ("tw_start,tw_end", "9:30 AM,5 p.m."),
        ("window", "9.5-17"),
        ("hours", "09:30 \u2013 17:00"),
        ("Opening hours", "9:30am to 5pm"),
    ],
)
def test_a_window_is_read_as_people_write_it(write, headings, cells):
    instance = top.read(table(write, headings, cells), vehicles=1, budget=8, departs="09:00")
    assert [times.tolist() for times in instance.windows] == [[0, 9.5], [math.inf, 17]]
    assert (instance.departs, instance.units) == (9, "hours") and "taken to be in hours" in instance.notes[-1]


@pytest.mark.parametrize(
    ("window", "opens"), [("1-5pm", 13), ("9:00-5:00 pm", 9), ("1am-5pm", 1), ("01:00-5pm", 1)]
)
def test_pm_at_the_end_of_a_window_counts_for_both_if_it_can(write, window, opens):
    assert top.read(table(write, "window", window), vehicles=1, budget=8, departs=0).opens[1] == opens


def test_a_workbooks_times_are_clock_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "lat", "lon", "reward", "opens", "closes"])
    book.active.append(["home", 0, 0, 0, datetime.time(8)])
    book.active.append(["a", 0, 0.1, 3, datetime.time(22, 30), datetime.timedelta(hours=26)])
    book.save(tmp_path / "a.xlsx")
    instance = top.read(tmp_path / "a.xlsx", vehicles=1, budget=20, speed=30)
    assert (instance.opens[1], instance.closes[1], instance.vehicle_types[0].departs) == (22.5, 26, 8)


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("opens,closes", "12,10", "line 3: the window closes at 10, before it opens at 12"),
        ("opens", "noon", "line 3: opens 'noon' is not a number, nor a clock time"),
        ("opens", "-1", "line 3: opens must be a number from 0"),
        ("demand", "-1", "line 3: demand must be a number from 0"),
        ("window", "09:00", "line 3: the window '09:00' is not two times"),
        ("opens", "09:00 / 14:00", "line 3: .*several windows go in a column opening_hours"),
        ("opens,closes", "1,2\na,1,0,3,4,5", "line 4: duplicate id 'a'; several windows of one stop go in"),
        ("demand,pickup", "1,2", "line 1: 'pickup': loads go in the column demand"),
        ("opens", "09:00", "say when vehicles leave, such as --departs"),
    ],
)
def test_bad_windows_and_loads_get_a_clear_error(write, headings, cells, message):
    with pytest.raises(top.InputError, match=rf"stops\.csv.*{message}"):
        top.read(table(write, headings, cells), vehicles=1, budget=8)


def test_several_windows_in_json_are_read_and_one_is_opens_and_closes(write):
    def read(windows):
        stops = [{"id": "home", "x": 0, "y": 0}, {"id": "a", "x": 1, "y": 0, "reward": 1, "windows": windows}]
        return top.read(write("a.json", json.dumps({"vehicles": 1, "budget": 9, "stops": stops})))

    assert read([[1, 2]]).closes[1] == 2
    assert read([[3, 4], [1, 2]]).opening_hours == (None, ((1, 2), (3, 4)))


@pytest.mark.parametrize("closes", ["17", "17:00"])
def test_windows_need_travel_in_time(write, closes):
    path = write("a.csv", f"id,lat,lon,reward,closes\nhome,0,0,0,\na,0,0.1,3,{closes}\n")
    with pytest.raises(top.InputError, match="travel is in kilometres: give --speed"):
        top.read(path, vehicles=1, budget=8, departs=9)


def test_a_fleet_is_the_same_as_a_table_a_json_list_and_records(write):
    stops = write("stops.csv", "id,x,y,reward\nH1,0,0,0\nH2,100,0,0\na,1,0,3\nb,99,0,4\n")
    records = [
        {"id": "Ann", "start": "H1", "max_stops": 3},
        {"id": "Bo", "start": "H2", "end": None, "budget": 1},
    ]
    sheet = write("fleet.csv", "Vehicle;Start;Open;Budget;Max stops\nAnn;H1;;;3\nBo;H2;yes;1,0;\n")
    forms = [{"fleet": sheet}, {"fleet": write("fleet.json", json.dumps(records))}, {"vehicles": records}]
    instances = [top.read(stops, budget=10, **form) for form in forms]
    assert len({instance.checksum for instance in instances}) == 1
    assert [(v.start_row, v.end_row, v.budget) for v in instances[0].vehicle_types] == [
        (0, 0, 10),
        (1, None, 1),
    ]
    assert (instances[0].vehicles, instances[0].stops) == (2, [2, 3])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,start,budget\nvan,home,5\nbike,hom,5\n", "line 3: the start 'hom' is not the id of any row"),
        ("id,budget\nvan,5\nbike,\n", "line 3: it has no budget"),
        ("id,budget\nvan,5\nvan,5\n", "line 3: duplicate id 'van'"),
        ("id,budget,count\nvan,5,1.5\n", "line 2: the count must be a whole number"),
        ("id,budget,capacity\nvan,5,lots\n", "line 2: capacity 'lots' is not a number"),
        ('{"capacity": 4, "vehicles": [{"budget": 5}]}', "vehicle 1: unknown field 'vehicles'"),
        ("a,b\n1,2\n", "line 1: found no header for a fleet"),
        ("id,budget\nvan,5\nTotal,5\n", "line 3: this looks like a row of totals"),
        ('[{"budget": 5, "colour": 3}]', "vehicle 1: unknown field 'colour'"),
    ],
)
def test_a_bad_fleet_names_its_own_file_and_line(write, content, message):
    with pytest.raises(top.InputError, match=rf"fleet\.csv, {message}"):
        top.read(write("stops.csv", PLACES.format("", "", "")), fleet=write("fleet.csv", content))


def test_a_vehicles_number_is_not_taken_for_a_count(write, caplog):
    fleet = write("fleet.csv", "Number,budget\n7,5\n8,5\n")
    assert top.read(write("stops.csv", PLACES.format("", "", "")), fleet=fleet).vehicles == 2
    assert "not used: 'Number'" in caplog.text


def test_each_limit_changes_the_checksum_and_empty_ones_do_not():
    plain = top.Instance([0, 1], 1, 9, coordinates=[(0, 0), (1, 0)])
    assert plain.replace(opens=[None, 0], closes=[None, None], demand=[0, 0]).checksum == plain.checksum
    changes = [{}, {"opens": [0, 1]}, {"closes": [None, 1]}, {"closes": [None, 1], "finish_by_close": True}]
    changes += [{"demand": [0, 1]}, {"capacity": 1}, {"max_stops": 1}, {"departs": 1}, {"vehicles": [{}]}]
    assert len({plain.replace(**change).checksum for change in changes}) == len(changes)


def test_the_published_layout_with_windows_says_how_it_rounds(write, caplog):
    instance = top.read(path := write("small.txt", SOLOMON), vehicles=1)
    assert (instance.budget, instance.closes[1], instance.service[2], instance.matrix[0, 1]) == (
        50,
        20,
        10,
        1.4,
    )
    assert "cut down to 1 decimal" in caplog.text and "cut down to 1 decimal" in instance.notes[0]
    assert top.read(write("b.txt", SOLOMON.replace("2 3 1", "2 3.5 1")), vehicles=1).matrix[0, 1] == 1.41
    assert top.read(path, vehicles=1, truncate=3).matrix[0, 1] == 1.414
    assert top.read(path, vehicles=1, truncate="none").matrix is None


def test_the_published_layout_with_capacities(write):
    instance = top.read(write("small.txt", CAPACITIES))
    assert (instance.vehicles, instance.capacity, instance.budget) == (2, 9, 30)
    assert [a.tolist() for a in (instance.demand, instance.service, instance.rewards)] == [
        [0, 6, 10],
        [0, 2, 2],
        [0, 8, 5],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SOLOMON.rpartition("2 3 1")[0], "line 4: the file ends after 1 of 2 customers"),
        (SOLOMON.replace("1 5 20", "5 20"), "line 4: expected 10 values"),
        (CAPACITIES.replace("CUSTOMERS 2", "CUSTOMERS 3"), "line 13: CUSTOMERS is 3, but there are 2"),
        (CAPACITIES.replace("MAXDURATION 30", ""), "line 11: MAXDURATION is missing"),
    ],
)
def test_a_damaged_published_file_names_the_line(write, content, message):
    with pytest.raises(top.InputError, match=message):
        top.read(write("bad.txt", content), vehicles=1)


def test_the_periodic_layout_has_a_line_for_each_day(write):
    rows = "0 0.5 0 0 0 0 0 0 100\n1 3.5 4 2 12 2 2 5 10 20 30\n"
    periodic = top.read(write("pv", "5 3 1 3\n" + "500 200\n" * 3 + rows), vehicles=1)
    assert periodic.checksum == top.read(write("pr", "6 1 1 4\n500 200\n" + rows), vehicles=1).checksum
    assert (periodic.budget, periodic.windows[1][1], periodic.matrix[0, 1]) == (100, 30, 5)
