"""Hours, days, skills, shifts, loads and groups as planners write them."""

import datetime
import json
import logging

import pandas as pd
import pytest

import top
from tests.conftest import ROOT

CASES = ROOT / "tests/cases/calendars"
MINUTES = {"matrix_unit": "min"}


def one(departs, budget, **more):
    return {"vehicles": 1, "departs": departs, "budget": budget} | MINUTES | more


def fleet(name):
    return {"fleet": CASES / f"{name}-fleet.csv"} | MINUTES


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("split-hours", one("08:00", "8h"), 20),
        ("lunch-closed", one("12:00", "2h"), 4),
        ("weekdays", fleet("weekdays"), 12),
        ("closed-day", fleet("weekdays"), 12),
        ("hours-in-words", one("09:00", "8h", days="tue"), 13),
        ("night", one("22:00", "8h"), 22),
        ("night-wrap", one("15:00", "10h"), 17),
        ("daily", fleet("week"), 17),
        ("dates", one("08:30", "3h", days="2026-03-02"), 14),
        ("date-column", one("08:30", "3h", days="2026-03-02"), 14),
        ("appointment", one("09:00", "8h"), 12),
        ("appointment", one("09:00", "8h", finish_by_close=True), 12),
        ("julian", {"vehicles": 1, "departs": "2460700.299", "budget": 0.3}, 9),
        ("skills", fleet("skills"), 12),
        ("locked", fleet("plain"), 12),
        ("locked", fleet("plain") | {"days": "sat,sun"}, 20),
        ("speeds", {"fleet": CASES / "speeds-fleet.csv", "speed": 50}, 11),
        ("speeds", {"fleet": CASES / "speeds-fleet.csv"}, 11),
        ("jobs", fleet("break"), 12),
        ("jobs", one("10:00", "4h", break_="12:00-13:00 45min"), 12),
        ("jobs", fleet("shift"), 17),
        ("jobs", fleet("split-shift"), 17),
        ("two-loads", {"vehicles": 1, "budget": 10, "capacity": {"kg": 100, "m3": 10}}, 14),
    ],
)
def test_a_planners_table_gives_its_optimum(name, options, optimum):
    result = top.exact(top.read(CASES / f"{name}.csv", **options), workers=1)
    assert (result.status, result.reward) == ("optimal", optimum)


def read(columns, **options):
    rows = [{"id": "yard", "x": 0, "y": 0, "reward": 0}, {"id": "a", "x": 1, "y": 0, "reward": 1} | columns]
    usual = {"departs": "00:00", "budget": "23h", "matrix_unit": "h"} | (
        {} if "fleet" in options else {"vehicles": 1}
    )
    return top.from_table(rows, **usual | options)


def windows(instance):
    return [instance.access.hours(vehicle).of(1) for vehicle in instance.vehicle_types]


NINE_TO_FIVE, SPLIT, OPEN = [(9, 17)], [(9, 12), (14, 17)], [(0, 24)]


@pytest.mark.parametrize(
    ("columns", "friday", "saturday"),
    [
        ({"opening hours": "09:00-12:00, 14:00-17:00"}, SPLIT, SPLIT),
        ({"opening hours": "09:00-12:00 14:00-17:00"}, SPLIT, SPLIT),
        ({"opening hours": "Mo-Fr\xa009:00-17:00"}, NINE_TO_FIVE, []),
        ({"opening hours": "9-12 & 2-5 pm"}, SPLIT, SPLIT),
        ({"opening_hours": [[9, 12], [14, 17]]}, SPLIT, SPLIT),
        ({"opening_hours": {"Friday": "09:00-17:00"}}, NINE_TO_FIVE, []),
        ({"opening_hours": "Mo-Fr 09:00-17:00; Sa 10:00-14:00"}, NINE_TO_FIVE, [(10, 14)]),
        ({"hours": "Mon\u2013Fri 9am\u20135pm, Sat 10:00 am - 2:00 pm"}, NINE_TO_FIVE, [(10, 14)]),
        ({"opening hours": "Friday: 9:00\u202fAM \u2013 5:00\u202fPM\nSaturday: Closed"}, NINE_TO_FIVE, []),
        ({"opening hours": "daily 9-17; closed on Saturdays"}, NINE_TO_FIVE, []),
        ({"opening hours": "Fri: Open 24 hours"}, OPEN, []),
        ({"opening hours": "Fr 20:00-02:00"}, [(20, 24)], [(0, 2)]),
        ({"opening hours": "Closed"}, [], []),
        ({"Fri": "9-17", "Sat": "closed"}, NINE_TO_FIVE, []),
        ({"Friday": "yes", "Saturday": ""}, OPEN, []),
        ({"window": "9-17", "closed": "Saturday", "morning": "busy", "volume discount": 3}, NINE_TO_FIVE, []),
        ({"Fri open": "09:00", "Fri close": "17:00"}, NINE_TO_FIVE, []),
        ({"opens": "09:00", "closes": "17:00", "closed on": "Sat, Sun"}, NINE_TO_FIVE, []),
        ({"opens": "09:00", "closes": "17:00", "lunch": "12:00-14:00"}, SPLIT, SPLIT),
        ({"opens": "09:00", "closes": "12:00", "opens 2": "14:00", "closes 2": "17:00"}, SPLIT, SPLIT),
        ({"morning": "09:00-12:00", "afternoon": "14:00-17:00"}, SPLIT, SPLIT),
        ({"opening hours": "09:00-12:00, 14:00-18:00", "closes": "17:00"}, SPLIT, SPLIT),
        ({"window": "09:00-17:00", "day": "Friday"}, NINE_TO_FIVE, []),
        ({"window": "2026-03-06 09:00 - 17:00"}, NINE_TO_FIVE, []),
        ({"opens": "2026-03-05 09:00", "closes": datetime.datetime(2026, 3, 7, 11)}, [(0, 24)], [(0, 11)]),
        ({"due date": datetime.date(2026, 3, 6)}, OPEN, []),
        ({"appointment": "2026-03-07 10:30"}, [], [(10.5, 10.5)]),
        ({"opening hours": "09:00-17:00; Mar 07 off"}, NINE_TO_FIVE, []),
    ],
)
def test_hours_as_people_write_them(columns, friday, saturday):
    assert windows(read(columns, days="2026-03-06..2026-03-07")) == [friday, saturday]


@pytest.mark.parametrize(
    ("columns", "options", "expected", "note"),
    [
        ({"window": "01:00-03:00"}, {}, [(1, 3), (25, 27)], "repeat each day"),
        ({"window": "20:00-02:00"}, {}, [(20, 26)], "passes midnight: 'a'"),
        ({"window": "Mo-Su 20:00-02:00"}, {}, [(0, 2), (20, 26)], "passes midnight: 'a'"),
        ({"window": "25:00-27:00"}, {}, [(25, 27)], "do not repeat each day, since a window opens at 24:00"),
        ({"opens": 1, "closes": 3}, {}, [(1, 3)], "not written as clock times"),
        ({"closes": "23:30"}, {}, [(0, 23.5)], "repeat each day"),
        ({"window": "sunrise-sunset; PH off"}, {}, [(7, 19)], "No day is taken to be a holiday"),
        ({"window": "Jan-Nov 10:00-23:00"}, {}, [(10, 23)], "depend on the date"),
        ({"mon": "21:00-24:00", "tue": "00:00-05:00"}, {"days": "mon"}, [(21, 29)], "repeat each day"),
    ],
)
def test_a_night_shift_has_the_next_days_hours_and_a_note(columns, options, expected, note):
    instance = read(columns, departs="22:00", budget="8h", **options)
    assert windows(instance) == [expected] and note in " ".join(instance.notes)


def test_hours_that_say_nothing_new_keep_the_checksum():
    plain = top.Instance(
        [0, 1],
        1,
        8,
        ids=["yard", "a"],
        coordinates=[(0, 0), (1, 0)],
        departs=8,
        opens=[0, 9],
        closes=[None, 17],
    )
    for columns in ({"opening hours": "09:00-17:00"}, {"opening hours": "Mo-Su 09:00-17:00", "skills": ""}):
        assert read(columns, departs="08:00", budget=8).checksum == plain.checksum


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"opening hours": "ask Bob"}, {}, "stop 2: the hours 'ask Bob' cannot be read"),
        ({"opening hours": "Mo-Fr 9-5"}, {}, "stop 2: the hours 'Mo-Fr 9-5' cannot be read"),
        ({"Monday": "mornings"}, {}, "stop 2: 'Monday': the window 'mornings' is not two times"),
        ({"closed on": "Blursday"}, {}, "stop 2: 'closed on': 'blursday' is no weekday"),
        ({"date": "03/04/2026"}, {}, "stop 2: 'date': .* such as 2026-03-02; --column date= leaves"),
        ({"lunch start": "12:00"}, {}, "stop 2: .*needs a start and an end"),
        ({"closed on": "Monday"}, {}, "go by the day, .* --days mon-fri"),
        ({"date": "2026-03-02"}, {"days": "mon"}, "go by the date, .* --days 2026-03-02"),
        (
            {"assigned to": "Cy"},
            {"fleet": [{"id": "Ann"}]},
            "stop 2: .* unknown vehicle 'Cy'; the vehicles are 'Ann'",
        ),
        (
            {},
            {"departs": "14:00", "budget": "4h", "break_": "12:00-12:30"},
            "cannot be taken: .* by 12:00, but the shift begins at 14:00",
        ),
        ({}, {"budget": "30 min", "break_": "00:10-01:00 45min"}, "cannot be taken: it lasts 45 min"),
        (
            {},
            {"break_": "13:00-12:00 30min"},
            "cannot be taken: it must start by 12:00, but not before 13:00",
        ),
        ({}, {"fleet": [{"shift start": "09:00", "shift end": "08:00"}]}, "vehicle 1: a shift end needs"),
        ({}, {"break_": "at noon"}, "the break 'at noon' cannot be read"),
        ({}, {"fleet": [{"break duration": "30 min"}]}, "vehicle 1: a break needs its earliest start"),
        (
            {},
            {"fleet": [{"id": "Ann"}, {"id": "Ann"}]},
            "vehicle 2: duplicate id 'Ann', and its shifts overlap",
        ),
        ({}, {"days": "mon..2026-03-02"}, "no range of days"),
        ({"weight_kg": 1, "volume_m3": 1}, {"capacity": 5}, "must name one: --capacity kg=5"),
        (
            {"weight_kg": 1, "volume_m3": 1},
            {"capacity": "weight=5"},
            "for 'weight', but the demands are of 'kg', 'm3'",
        ),
        ({"closed on": "Monday"}, {"fleet": [{"id": "Tue", "departs": "34:00"}]}, "not on the day of its id"),
    ],
)
def test_bad_input_gets_a_clear_error(columns, options, message):
    with pytest.raises(top.InputError, match=message):
        read(columns, **options)


def test_two_required_stops_in_one_group_are_an_error(write):
    path = write("a.csv", "id,x,y,reward,group,required\nD,0,0,0,,\na,1,0,1,zoo,yes\nb,2,0,1,Zoo,yes\n")
    with pytest.raises(top.InputError, match=r"line 4: 'a' and 'b' are both required, but .* group 'zoo'"):
        top.read(path, vehicles=1, budget=9)


@pytest.mark.parametrize(
    ("vehicle", "expected"),
    [
        ({"break": "12:00-13:00 45min"}, (12, 13, 0.75)),
        ({"break": "12:00-12:30"}, (12, 12, 0.5)),
        ({"break": {"opens": "12:00", "closes": 13, "service": "30 min"}}, (12, 13, 0.5)),
        ({"break start": "12:00", "break end": "12:30"}, (12, 12, 0.5)),
        ({"break start": "12:00", "break end": "14:00", "break duration (min)": 30}, (12, 13.5, 0.5)),
        ({"shift start": "22:00", "shift end": "06:00", "break": "01:00-02:00 30 min"}, (25, 26, 0.5)),
    ],
)
def test_breaks_as_people_write_them(vehicle, expected):
    assert read({}, fleet=[vehicle]).vehicle_types[0].break_ == expected


def test_a_fleet_has_homes_shifts_days_and_loads(write):
    stops = pd.DataFrame(
        {
            "id": ["a", "b"],
            "lat": [50, 50.1],
            "lon": [8, 8],
            "reward": [1, 1],
            "Skills": ["Gas", None],
            "assigned to": ["ann", None],
            "demand (kg)": [5, 5],
            "volume m3": [1, 1],
        }
    )
    text = "id,lat,lon,days,shift start,shift end,skills,capacity (kg),capacity m3\n"
    text += 'Ann,50,8.1,"mon,tue",08:00,16:00,"gas, oil",9,\nBob,50,8.1,2026-03-03,22:00,06:00,,,3\n'
    instance = top.from_table(stops, fleet=write("fleet.csv", text), speed=50)
    assert [
        (v.id, v.day, instance.ids[v.start_row], v.departs, v.budget, v.capacities)
        for v in instance.vehicle_types
    ] == [
        ("Ann mon", "mon", "start of Ann", 8, 8, (("kg", 9),)),
        ("Ann tue", "tue", "start of Ann", 8, 8, (("kg", 9),)),
        ("Bob", "2026-03-03", "start of Ann", 22, 8, (("m3", 3),)),
    ]
    assert top.exact(instance).reward == 2 and instance.replace(name="copy").checksum == instance.checksum


def test_bare_numbers_in_a_list_of_windows_are_in_the_unit_of_travel(write):
    stops = [{"id": "yard"}, {"id": "a", "reward": 1, "opening_hours": [[540, 720]]}]
    problem = {"vehicles": 1, "budget": 600, "stops": stops, "matrix": [[0, 5], [5, 0]], "matrix_unit": "min"}
    extras = {"days": ["mon"], "break": {"opens": 10, "closes": 20, "service": 5}}
    instance = top.read(write("a.json", json.dumps(problem | extras)))
    assert (windows(instance), instance.vehicle_types[0].break_) == ([[(540, 720)]], (10, 20, 5))


def test_the_summary_says_what_was_understood(caplog):
    with caplog.at_level(logging.INFO, "top"):
        read({"closed on": "Sun", "skill": "gas"}, days="sat-sun", break_="12:00-12:30")
    assert "days sat, sun; 1 stop with hours by day; 1 stop needing skills; a break of 30 min" in caplog.text


SETS = (
    "NAME: tiny\nTYPE: TSP\nDIMENSION: 4\nTMAX: 6\nSTART_SET: 0\nEND_SET: 0\nSETS: 3\n"
    "EDGE_WEIGHT_TYPE: CEIL_2D\nNODE_COORD_SECTION\n1 0 0\n2 1 0\n3 2 0\n4 2.5 0\n"
    "GTSP_SET_SECTION: set_id set_profit id-vertex-list\n0 0 1\n1 5 2 3\n2 4 4\n"
)


def test_a_set_orienteering_file_is_read_as_groups(write):
    instance = top.read(write("tiny.sop", SETS))
    assert (instance.rewards.tolist(), instance.groups, top.exact(instance).reward) == (
        [0, 5, 5, 4],
        {"1": [1, 2]},
        9,
    )
    with pytest.raises(top.InputError, match="line 17: node 3 is in two sets"):
        top.read(write("bad.sop", SETS.replace("2 4 4", "2 4 4 3")))
