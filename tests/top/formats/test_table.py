import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import top

CLEAN = "id,x,y,reward\nCafé,0,0,0\n007,1.5,2,10\n=1+1,-3,1.25,2.5\n"
ROWS = [["id", "x", "y", "reward"], ["Café", 0, 0, 0], ["007", 1.5, 2, 10], ["=1+1", -3, 1.25, 2.5]]
FLEET = {"vehicles": 1, "budget": 10}


def assert_clean(instance):
    assert instance.ids == ("Café", "007", "=1+1")
    assert instance.coordinates.tolist() == [[0, 0], [1.5, 2], [-3, 1.25]]
    assert instance.rewards.tolist() == [0, 10, 2.5]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace("id,x,y,reward", " Name , X ,Y,Score (EUR)"),
        CLEAN.replace("\n", ",note\n"),
        "Sites, 2026\n\n" + CLEAN.replace("\n", "\n,,,\n"),
        CLEAN.replace("0,0,0", "0,0,").replace("-3", "\u22123"),
    ],
)
def test_every_way_to_save_it_reads_the_same(write, content):
    assert_clean(top.read(write("a.csv", content), **FLEET))


def test_a_workbook_with_a_cover_sheet_a_title_and_a_padded_id(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in [["Sites"], [], *ROWS]:
        sheet.append(row)
    sheet["A5"], sheet["A5"].number_format = 7, "000"
    sheet["A6"].data_type = "s"  # text, and no formula
    book.save(tmp_path / "a.xlsx")
    assert_clean(top.read(tmp_path / "a.xlsx", **FLEET))


def test_records_columns_frames_and_json_read_the_same(write):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    for table in (
        frame,
        frame.set_index("id"),
        frame.to_dict("records"),
        frame.to_dict("list"),
        frame.to_records(index=False),
    ):
        assert_clean(top.from_table(table, **FLEET))
    assert_clean(top.read(write("a.json", json.dumps(FLEET | {"stops": frame.to_dict("records")}))))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,lat,lng,prize\na,0,0,0\nb,120,0,1\n", "line 3: latitude 120"),
        (CLEAN + "007,1,1,1\n", "line 5: duplicate id '007'"),
        (CLEAN + "Total,-1.5,3.25,12.5\n", "line 5: this looks like a row of totals"),
        (CLEAN.encode() + b"\xe9,1,1,1\n", "line 5: this line is not UTF-8"),
        (CLEAN + "d,1,1,\n", "line 5: the reward is missing"),
        (CLEAN + "d,1,one,1\n", "line 5: y 'one' is not a number"),
        (CLEAN + "d,1,5,1,2\n", "line 5: 5 cells, but the header has 4"),
        (CLEAN + '"d,1,1,1\ne,1,1,1\n', "line 5: a quotation mark is never closed"),
        ('id,x,y,reward\na,0,0,0\nb,1,1,"1,234"\n', "line 3: reward '1,234' is ambiguous"),
        ("id,x,y,score,profit\na,0,0,0,0\n", "line 1: both 'score' and 'profit'"),
        ("id,x,reward\na,0,0\n", "line 1: .*none for y"),
        ("id,x,y,reward,required\na,0,0,0,maybe\n", "line 2: required must be yes or no"),
        ("id,x,y,reward\nЩипцы,0,0,0\n".encode("cp1251"), "line 2: not UTF-8; give the code page"),
        pytest.param("id,x,y,reward\n" + "a,0,0,0\n" * 201_000, "more rows than the limit", id="long"),
        (b"PK\x03\x04 cut", "not a readable Excel workbook"),
    ],
)
def test_a_fault_names_file_line_and_cause(write, content, message):
    with pytest.raises(top.InputError, match=rf"bad\.csv.*{message}"):
        top.read(write("bad.csv", content), **FLEET)


@pytest.mark.parametrize("heading", ["tw_start", "ready time", "due", "earliest", "Demand", "weight (kg)"])
def test_time_windows_and_demands_are_never_ignored(write, heading):
    assert top.read(write("a.csv", f"id,x,y,reward,{heading}\na,0,0,0,1\n"), **FLEET).constrained
    problem = FLEET | {"stops": [{"id": "a", "x": 0, "y": 0, heading: 1}]}
    assert top.read(write("a.json", json.dumps(problem))).constrained


@pytest.mark.parametrize(
    ("cells", "options", "reward"),
    [
        ("1,5;1.234", {}, 1234),
        ("1;1,234", {}, 1.234),
        ("1;1.234", {"decimal": "."}, 1.234),
        ("1;1 234,5", {}, 1234.5),
    ],
)
def test_the_decimal_mark_comes_from_the_option_the_file_or_the_custom(write, cells, options, reward):
    assert top.read(write("a.csv", f"id;x;y;reward\na;0;{cells}\n"), **FLEET, **options).rewards[0] == reward


@pytest.mark.parametrize(
    "matrix",
    [
        "0,1,\n3,0,4.5\n5,6,0\n",
        "Minutes\n0;1;-\n3;0;4,5\n5;6;0\n",
        ",1,2,3\n1,0,1,null\n2,3,0,4.5\n3,5,6,0\n",
        "from,3,1,2\n2,4.5,3,0\n1,,0,1\n3,0,5,6\n",
        "1,2,3\n0,1,inf\n3,0,4.5\n5,6,0\n",
        "2,0,3,4.5\n1,1,0,\n3,6,5,0\n",
    ],
)
def test_a_matrix_with_or_without_ids(write, matrix):
    instance = top.read(write("a.csv", "id,reward\n1,0\n2,1\n3,1\n"), matrix=write("m.csv", matrix), **FLEET)
    assert instance.matrix.tolist() == [[0, 1, np.inf], [3, 0, 4.5], [5, 6, 0]]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ("0,1\n1,0\n", "line 2: the matrix has 2 rows, but the table has 3"),
        ("0,1,1\n1,0\n1,1,0\n", "line 2: this matrix row does not have 3 cells"),
        ("0,1,1,1\n1,0,1,1\n1,1,0,1\n1,1,1,0\n", "line 4: the matrix has 4 rows"),
        ("0,1,1\n1,0,-2\n1,1,0\n", "line 2: to 'c': travel '-2' is negative"),
        (",a,b,z\na,0,1,1\nb,1,0,1\nz,1,1,0\n", "line 1: 'z' is not an id"),
    ],
)
def test_a_faulty_matrix_names_its_row(write, matrix, message):
    with pytest.raises(top.InputError, match=rf"m\.csv, {message}"):
        top.read(write("a.csv", "id,reward\na,0\nb,1\nc,1\n"), matrix=write("m.csv", matrix), **FLEET)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param('{"a":' + "[" * 100_000, "nested too deep", id="deep"),
        ('{"stops": [\n{"id": "a", "reward": NaN}]}', "line 2: NaN is not a number"),
        ('{"stops": [{"id": "a"', "cut off"),
        ('{"stops": [], "stops": []}', "stands twice"),
        ('{"stops": [{"id": "a"}], "budgett": 3}', "unknown key 'budgett'"),
        ('{"stops": [{"id": "a"}], "capacities": 3}', "unknown key"),
        ('{"stops": [{"id": "a"}, {"id": "b"}], "matrix": [[0, 1], [1]]}', "matrix row 2"),
    ],
)
def test_a_faulty_json_problem(write, content, message):
    with pytest.raises(top.InputError, match=rf"bad\.json.*{message}"):
        top.read(write("bad.json", content), **FLEET)


def test_oversized_files_are_refused_before_they_are_parsed(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(30_000_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet.xml", bytes(201_000_000))
    for name in ("big.csv", "big.xlsx"):
        with pytest.raises(top.InputError, match="the limit of"):
            top.read(tmp_path / name, **FLEET)
