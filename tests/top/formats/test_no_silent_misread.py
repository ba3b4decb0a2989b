"""Workbooks, routing answers, times and maps that could be misread: each is read rightly, or refused."""

import datetime
import json
import os
import subprocess
import sys

import openpyxl
import pytest

import top
from tests.conftest import ROOT

CASES = ROOT / "tests/cases/reading"
DAY = {"speed": 30, "budget": "8h", "departs": "08:00"}
MINUTES = {"matrix_unit": "min"}


def answer(name, **options):
    return "stops.csv", {"budget": "2h", "matrix": CASES / f"{name}.json"} | options


def read(name, options):
    return top.read(CASES / name, **({} if "fleet" in options else {"vehicles": 1}) | options)


@pytest.mark.parametrize(
    ("name", "options", "optimum", "note"),
    [
        ("merged-window.xlsx", {"speed": 30, "departs": "14:00", "budget": 4}, 0, "merged cell holds"),
        *((f"{name}.xlsx", DAY, 75, "") for name in ("cjk-time-format", "unit-in-format", "1904-24h")),
        *((f"{name}.xlsx", DAY, 75, "") for name in ("closes-midnight", "strict")),
        ("units-row.csv", DAY, 30, "Line 2 is taken as the units"),
        *((*answer(name), 75, "") for name in ("routes-static-only", "routes-int-enum", "azure-v1")),
        *(
            (*answer(name, speed=30), 75, "")
            for name in ("ors-metres-bare", "gh-distances", "routes-distance-only")
        ),
        (*answer("osrm-fallback"), 75, "4 leg(s) have no route, and are estimated"),
        ("hhmm.csv", {"departs": "0900", "budget": "14h"} | MINUTES, 24, "read as 08:00"),
        ("dotted.csv", {"departs": "09:00", "budget": "4h", "speed": 20}, 17, "read as 09:00"),
        ("split-rows.csv", {"departs": "08:00", "budget": "8h"} | MINUTES, 21, "column 'group'"),
        ("first-row-customer.csv", {"budget": "8h"} | MINUTES, 1, "closes at 12:00. That cuts the day short"),
        ("rank.csv", {"budget": 20}, 3, "--column rank=priority"),
        ("address-as-id.csv", {"budget": "1h", "speed": 15}, 8.7, "'title' is taken as the id"),
        ("nested-location.json", {"budget": "1h", "speed": 20}, 9, ""),
    ],
)
def test_it_is_read(name, options, optimum, note):
    result = top.exact(read(name, options))
    assert result.reward == optimum and note in " ".join(result.notes)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("formula-xlsxwriter.xlsx", DAY, "line 4: reward '=D3.1.5' is a formula with no stored value"),
        ("formula-id.xlsx", DAY, "line 4: id .* is a formula with no stored value"),
        (*answer("routes-element-error"), "failed on 4 leg.*'Weir'.*currently unavailable"),
        (*answer("gdm-not-found"), "failed on 4 leg.*'Weir'.*NOT_FOUND"),
        (*answer("routes-distance-only"), "travel is in metres: give --speed"),
        (*answer("ors-null-source-reordered"), "lies at 'Mill', but the table has 'Depot'"),
        (*answer("osrm-negative"), "negative, from 'Depot' to 'Mill'"),
        (*answer("ors-error"), "an error, not a matrix: 'Request parameters exceed"),
        ("minutes-of-day.csv", DAY, r"480 is 480:00.*'opens \(min\)'"),
        ("no-reward-hint.csv", DAY, "as in --column reward=review_score, or"),
        ("cost-hint.csv", DAY, "as in --column reward=Popularity, or"),
    ],
)
def test_it_is_refused_with_the_cause(name, options, cause):
    with pytest.raises(top.InputError, match=cause):
        read(name, options)


def test_a_rank_counts_the_other_way():
    assert top.exact(read("rank.csv", {"budget": 20, "columns": {"rank": "priority"}})).routes == [
        ["Emergency"]
    ]


def test_escapes_in_a_workbook_are_decoded():
    assert read("xstring.xlsx", DAY).ids[2] == "Weir\r\nnorth"


def test_the_status_line_names_an_ignored_rule_and_each_note_prints_once(cli):
    done = cli("exact", CASES / "stops.csv", "--fleet", CASES / "range-fleet.csv", "--speed", 30)
    assert "optimal, ignoring 'max_distance_km'" in done.stdout.splitlines()[2]
    assert (done.stdout + done.stderr).count("Columns not used") == 1
    jobs = top.read(CASES.parent / "calendars/jobs.csv", fleet=CASES / "cost-fleet.csv", **MINUTES)
    assert top.solve(jobs).to_dict()["ignored"] == ["fixed cost", "cost per km"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_notes_fit_a_terminal():
    ours, theirs = os.openpty()
    words = (
        "check",
        CASES / "stops.csv",
        CASES / "absent",
        "--fleet",
        CASES / "range-fleet.csv",
        "--speed",
        "30",
    )
    subprocess.run([sys.executable, "-m", "top", *words], stderr=theirs, env=os.environ | {"COLUMNS": "60"})
    lines = os.read(ours, 10_000).decode().splitlines()
    assert len(lines) > 6 and max(map(len, lines)) <= 60


def windows(heading, *cells):
    rows = [{"id": k, "x": k, "y": 0, "reward": 1, heading: cell} for k, cell in enumerate(["", *cells])]
    instance = top.from_table(rows, vehicles=1, budget="9h", departs="08:00", start=0, **MINUTES)
    hours = instance.access.hours(instance.vehicle_types[0])
    return [hours.of(row) for row in instance.stops], " ".join(instance.notes)


@pytest.mark.parametrize(
    ("heading", "cells", "expected", "note"),
    [
        ("window", ["0800-1200, 1330-1700"], [[(480, 720), (810, 1020)]], "read as 08:00"),
        ("Hours", ["09.00-12.30 Uhr"], [[(540, 750)]], "read as 09:00"),
        ("opening hours", ["1000-1630", "9.15-17.00"], [[(600, 990)], [(555, 1020)]], "read as 10:00"),
        ("closes (hhmm)", [930, 1700], [[(0, 570)], [(0, 1020)]], ""),
        ("closes (hh.mm)", [9.3, 17], [[(0, 570)], [(0, 1020)]], ""),
        ("closes", [930, 1700], [[(0, 930)], [(0, 1700)]], "930 is 15:30"),
        ("closes", ["0480", "0900"], [[(0, 480)], [(0, 900)]], ""),
        ("closes (min)", ["0900"], [[(0, 900)]], ""),
        ("closes (h)", [9.45], [[(0, 567)]], "If it is 09:45"),
    ],
)
def test_times_that_are_typed_as_numbers(heading, cells, expected, note):
    found, notes = windows(heading, *cells)
    assert found == expected and note in notes


def workbook(tmp_path, rows, merged=(), **styles):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, style in styles.items():
        book.active[cell].number_format = style
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_merged_titles_headings_and_days(tmp_path):
    rows = [
        ["Our shops"],
        ["id", "x", "y", "reward", "Mon", "Tue"],
        [],
        ["D", 0, 0],
        ["a", 1, 0, 5, "10:00-11:00"],
    ]
    path = workbook(tmp_path, rows, ["A1:F1", "E5:F5", *(f"{c}2:{c}3" for c in "ABCDEF")])
    assert top.read(path, vehicles=1, days="tue", **DAY).opening_hours[1]["tue"] == ((10, 11),)


def test_number_formats_errors_and_formulas_in_other_columns(tmp_path):
    header = ["id", "x", "y", "reward", "service", "closes", "phone", "sum", "since"]
    rows = [header, ["D", 0, 0], ["a", 1, 0, 5, 1.125, 930, 1632960123, "=B3", datetime.date(2020, 1, 2)]]
    path = workbook(tmp_path, rows, D3='0" pts"', E3="0.0\\ \\h", F3='00":"00', G3="00000\\ 000000")
    instance = top.read(path, vehicles=1, **DAY | MINUTES)
    assert (instance.service[1], instance.closes[1]) == (67.5, 570)
    assert [texts[1] for texts in instance.details.values()] == ["01632 960123", "", "2020-01-02"]
    with pytest.raises(top.InputError, match="line 3: id '#REF!' is an error of the spreadsheet"):
        top.read(workbook(tmp_path, [header[:3], ["D", 0, 0], ["#REF!", 1, 0]]), vehicles=1, budget=9)


def with_answer(data, **options):
    return top.read(CASES / "stops.csv", vehicles=1, budget="2h", matrix=data, **options)


def test_other_answers_of_routing_services():
    table = [[0, 600, 900], [600, 0, 300], [900, 300, 0]]
    assert with_answer({"times": table, "distances": table, "info": {}}).units == "seconds"
    assert (
        with_answer({"distances": table, "metadata": {"query": {"units": "mi"}}}, speed=30).units == "hours"
    )
    assert (
        "--matrix-unit metres" in with_answer([[12 * leg for leg in row] for row in table], speed=30).notes[0]
    )
    legs = [{"origin_index": a, "destination_index": b, "condition": 2} for a in range(3) for b in range(3)]
    legs[1] |= {"condition": 1, "duration": {"seconds": 60}}
    assert with_answer(legs).matrix[0].tolist() == [0, 60, float("inf")]
    for failed in (
        {"times": table, "info": {}, "hints": [{"invalid_from_points": [2]}]},
        {"durations": table, "sources": [{"location": [5, 52]}, {"location": [5.04, 52.06]}, None]},
    ):
        with pytest.raises(top.InputError, match="at 'Weir': 'no road was found near it'"):
            with_answer(failed)
    with pytest.raises(top.InputError, match="an error, not a matrix: 'Quota'"):
        with_answer([legs[0], {"error": {"code": 429, "message": "Quota"}}])


def feature(lon, lat, **properties):
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [lon, lat, 3]},
        "properties": properties,
    }


def test_points_from_geojson(write):
    road = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": []}, "properties": None}
    features = [
        feature(5, 52, name="Inn", score=0),
        road,
        feature(5.1, 52.2, name="Mill", score=4, x=1),
        feature(5, 53, score=1),
    ]
    data = {"type": "FeatureCollection", "features": features}
    instance = top.read(write("a.geojson", json.dumps(data)), vehicles=1, budget=99, start="mill")
    assert instance.coordinates.tolist() == [[52, 5], [52.2, 5.1], [53, 5]] and instance.start_row == 1
    assert instance.name_of(1) == "Mill" and "1 feature(s) are no points" in instance.notes[0]
    data["crs"] = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    with pytest.raises(top.InputError, match="EPSG::3857; save it in WGS 84"):
        top.read(write("a.geojson", json.dumps(data)), vehicles=1, budget=99)


def test_points_from_gpx(write):
    points = (
        '<wpt lat="52" lon="5"><name>Inn</name><ele>9</ele></wpt><wpt lat="52.1" lon="5"><name>Caf\xe9</name>'
    )
    points += "<desc>by the weir</desc><extensions><a:score>4</a:score></extensions></wpt>"
    text = f'<?xml version="1.0" encoding="ISO-8859-1"?><gpx xmlns="urn:gpx" xmlns:a="urn:a">{points}</gpx>'
    instance = top.read(write("a.gpx", text.encode("latin-1")), vehicles=1, budget=99)
    assert (instance.ids, instance.rewards[1]) == (("Inn", "Caf\xe9"), 4)
    assert instance.details == {"description": ("", "by the weir")} and len(instance.notes) == 1
    for content, cause in (
        ("<gpx><trk/></gpx>", "no waypoints"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><gpx/>', "entities"),
    ):
        with pytest.raises(top.InputError, match=cause):
            top.read(write("a.gpx", content), vehicles=1, budget=99)
