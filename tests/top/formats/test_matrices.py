import json
import math
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import top
from top.formats import file, json_text
from top.formats.reading import Reading

STOPS = [{"id": "D", "reward": 0}, {"id": "A", "reward": 1}, {"id": "B b", "reward": 2}]
SYMMETRIC = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.fixture
def read(write):
    def read(content, stops=STOPS, **options):
        path = write("m.txt", content if isinstance(content, str) else json.dumps(content))
        return top.from_table(stops, matrix=path, **{"vehicles": 1, "budget": 9} | options)

    return read


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("0,1,2\n,0,3\n,,0\n", "mirrored"),
        ("0\n1,0\n2,3,0\n", "mirrored"),
        ("0,1,2\n0,3\n0\n", "mirrored"),
        (",D,A,B b\nD\nA,1\nB b,2,3\n", "mirrored"),
        (",D,A,B b\nD,1,2\nA,3\nB b\n", "mirrored"),
        ("origin;destination;cost\nD;A;1\nD;B b;2\nA;B b;3,0\n", "the same both ways"),
        ("D,A,1\nD,B b,2\nA,B b,3\n", "the same both ways"),
        (",d,a,b\xa0B\nd,0,1,2\na,1,0,3\nb\xa0B,2,3,0\n", "spelled differently"),
        (",Z,D,A,B b\nZ,0,9,9,9\nD,9,0,1,2\nA,9,1,0,3\nB b,9,2,3,0\n", "not stops: 'Z'"),
        ("from,to,km,minutes\nD,A,7,1\nD,B b,7,2\nA,B b,7,3\n", "Travel is 'minutes', not 'km'"),
        ("Driving time (min)\n0,1,2\n1,0,3\n2,3,0\n", "taken to be in minutes"),
        ("0,1 min,2 min\n60 s,0,3 min\n0:02,3m,0\n", "Travel is in minutes"),
        ({"ids": ["A", "D", "B b"], "matrix": [[0, 1, 3], [1, 0, 2], [3, 2, 0]]}, ""),
        (SYMMETRIC, ""),
    ],
)
def test_each_form_gives_the_same_travel(read, content, note):
    instance = read(content)
    assert instance.matrix.tolist() == SYMMETRIC and note in " ".join(instance.notes)


def test_one_way_streets_are_not_mirrored(read):
    ring = read("from,to,time\nD,A,1\nA,B b,1\nB b,D,1\n")
    assert ring.matrix[1, 0] == math.inf and "3 of 6 legs are not listed" in ring.notes[0]
    downhill = read("0,1,2\ninf,0,3\ninf,inf,0\n")
    assert downhill.matrix[1, 0] == math.inf and "All legs in one triangle" in downhill.notes[0]
    assert "diagonal is not 0" in read("1,2,5\n1,3,4\n2,3,1\n").notes[0]
    assert "take no time" in read("0,1,2\n0,0,3\n0,0,0\n").notes[0]


def test_routes_pass_through_junctions_that_are_not_stops(read):
    instance = read("from,to,time\nD,j,1\nj,A,0\nj,B b,2\n", pass_through=True)
    assert instance.matrix.tolist() == [[0, 1, 3], [1, 0, 2], [3, 2, 0]]


def test_distances_become_hours_with_a_speed(read):
    instance = read(
        {"code": "Ok", "distances": (1000 * np.array(SYMMETRIC)).tolist()}, speed=4, budget="30min"
    )
    assert (instance.matrix.tolist(), instance.units, instance.budget) == (SYMMETRIC, "hours", 0.5)


def test_osrms_places_must_be_in_the_tables_order(read):
    stops = [stop | {"lat": 50 + k, "lon": 8} for k, stop in enumerate(STOPS)]
    sources = [{"location": [8, lat]} for lat in (50, 52, 51)]
    with pytest.raises(top.InputError, match="source 2 lies at 'B b', but the table has 'A' there"):
        read({"durations": SYMMETRIC, "sources": sources}, stops)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,time\nD,A,1\nA,B b,1\nD,A,2\n", "line 4: 'D' to 'A' stands twice"),
        ("from,to,time\nD,A,1\nA,D,1\n", "'B b' is missing"),
        ("from,to,a,b\nD,A,1,2\n", "line 1: which column holds the travel"),
        ("from,to,time\nD,A,soon\n", "line 2: travel 'soon' is not a number"),
        ({"code": "TooBig", "message": "Too many"}, "an error, not a matrix: 'TooBig Too many'"),
        ({"durations": SYMMETRIC[:2]}, "3 columns, but 2 rows"),
        ({"durations": [[0, 1], [1, 0]]}, "2 rows, but the table has 3"),
        ({"durations": [[0, -1, 1]] * 3}, "row 1: travel -1 is negative"),
        ({"sources_to_targets": []}, "this is Valhalla's matrix"),
        ([[0] * 12_001], "more than the limit of 12,000"),
    ],
)
def test_a_fault_is_named(read, content, message):
    with pytest.raises(top.InputError, match=rf"m\.txt.*{message}"):
        read(content)


@pytest.mark.parametrize("form", ["csv", "json"])
def test_a_large_file_is_never_held(write, monkeypatch, form):
    monkeypatch.setattr(file, "MAX_TABLE_BYTES", 100_000)
    monkeypatch.setattr(file, "_HEAD_BYTES", 10_000)
    monkeypatch.setattr(file, "_CHUNK", 10_000)
    monkeypatch.setattr(json_text, "MAX_JSON_ENTRY", 50_000)
    monkeypatch.setattr("top.formats.matrices.square._SAMPLE_CELLS", 0)
    matrix = np.random.default_rng(0).random((700, 700)) * (1 - np.eye(700))
    rows = matrix.tolist()
    text = json.dumps({"durations": rows}) if form == "json" else "\n".join(str(row)[1:-1] for row in rows)
    path = write(f"m.{form}", text)
    tracemalloc.start()
    instance = top.from_table({"reward": [0] * 700}, matrix=path, vehicles=1, budget=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(instance.matrix, matrix) and peak < 1.8 * matrix.nbytes


@pytest.mark.parametrize("chunk", [16, 40, 1000])
def test_a_list_reads_the_same_where_it_stops_being_plain(read, monkeypatch, chunk):
    monkeypatch.setattr(file, "_CHUNK", chunk)
    text = 'Legs\nfrom,to,time\nD,A,1\n D , B b ,2\nA,D,1\nA,B b,3\n\n"B b",D,2\nB b,A,{}'
    assert read(text.format(3)).matrix.tolist() == SYMMETRIC
    with pytest.raises(top.InputError, match="line 9: travel 'far'"):
        read(text.format("far"))


def test_too_many_stops_are_refused_before_the_rest_is_parsed(write):
    path = write("big.json", '{"stops": [' + '{"x": 1},' * 200_001 + "broken")
    with pytest.raises(top.InputError, match="more stops than the limit of 200,000"):
        top.read(path)


@pytest.mark.parametrize("skipped", range(8))
def test_lines_are_passed_over_exactly(write, skipped):
    lines = ["a\n", "\n", "\n", "long line\n", "\n", "last"]
    source = file.File(Path(write("m.csv", "".join(lines))), Reading(), 1000)
    assert list(source.lines(skipped)) == lines[skipped:]
