"""Whatever a file holds, a reader returns its value or raises our own error."""

import io
import json

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import top
from tests.conftest import ROOT
from top.formats.claims import read_values


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "x", "y", "reward"], ["a", 0, 0, 0], ["b", 1, 1, 1]):
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


SAMPLES = [
    *(path.read_bytes() for path in sorted((ROOT / "data/examples").iterdir())),
    *(path.read_bytes() for path in sorted((ROOT / "tests/cases").rglob("*.*"))),
    (ROOT / "tests/stored/format-3/week.json").read_bytes(),
    workbook(),
    b"5 1\n0 0 0\n1 0 0\n1 1 3\n",
    b"from,to,time (min)\na,b,1\nb,a,0:05\n",
    b'{"code": "Ok", "durations": [[0, 1], [null, 0]], "sources": [{"location": [1, 2]}]}',
    b'[{"destinationIndex": 1, "duration": "5s"}, {"originIndex": 1, "duration": "6s"}]',
    b'{"a": {"b": 1}, "b": {"a": 2}}',
    b"id,position,reward,hours\na,48\xc2\xb012'N 16.2E,0,\nb,POINT(16 48),$3,9am-5pm\n",
    b"n 3\nm 2\ntmax 7.5\n0 0 0\n1 2 10\n3 0 0\n",
    b"DIMENSION : 2\nCOST_LIMIT : 5\nEDGE_WEIGHT_TYPE : GEO\n"
    b"NODE_COORD_SECTION\n1 0 0\n2 1 1\nNODE_SCORE_SECTION\n1 0\n2 1\n",
    b"ROUTE_SCORE : 1\nNODE_SEQUENCE_SECTION\n1\n2\n-1\n",
    b",a,b\na,0,1\nb,2,0\n",
    b"instance,value\np1.2.a,10\n",
    b'{"format": 1, "routes": [[1]], "reward": 1, "lengths": [2]}',
]
PIECES = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b"-",
    b"\0",
    b"\xff",
    b"null",
    b"[]",
    b"{}",
    b"true",
    b"1e999",
    b"9" * 400,
    b"nan",
    b"0",
]


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(content)))
        piece = draw(st.sampled_from(PIECES) | st.binary(max_size=3))
        content = content[:at] + piece + content[at + draw(st.sampled_from([0, 1, 2, 3, 7, 10_000])) :]
    return content


SMALL = top.Instance([0, 1], 1, 5, coordinates=[(0, 0), (1, 0)])
TABLE = [{"id": "a", "reward": 0}, {"id": "b", "reward": 1}]
READERS = {
    "instance": (lambda path: top.read(path, vehicles=1, budget=5), top.Instance),
    "matrix": (lambda path: top.from_table(TABLE, vehicles=1, budget=5, matrix=path), top.Instance),
    "fleet": (lambda path: top.from_table(TABLE, fleet=path, matrix=[[0, 1], [1, 0]]), top.Instance),
    "claims": (read_values, dict),
    "solution": (lambda path: top.check(SMALL, path), top.Check),
}


@pytest.mark.parametrize("reader", READERS)
@settings(max_examples=500)
@given(content=st.binary(max_size=200) | damaged())
def test_any_bytes(write, reader, content):
    read, kind = READERS[reader]
    try:
        assert isinstance(read(write("any.dat", content)), kind)
    except top.InputError as error:
        assert "any.dat" in str(error) or "table" in str(error)
        assert "\n" not in str(error)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "x", "y", "reward"]), inner)
    ),
    max_leaves=8,
)


@settings(max_examples=400)
@given(
    key=st.sampled_from(
        [
            "vehicles",
            "budget",
            "start",
            "end",
            "stops",
            "matrix",
            "speed",
            "name",
            "open",
            "departs",
            "matrix_unit",
            "units",
            "capacity",
        ]
    ),
    value=JSON,
)
def test_any_json_value(write, key, value):
    problem = json.loads((ROOT / "data/examples/one-way.json").read_text()) | {key: value}
    try:
        assert isinstance(top.read(write("any.json", json.dumps(problem))), top.Instance)
    except top.InputError as error:
        assert "any.json" in str(error)


NAMES = st.sampled_from(
    ["id", "reward", "service", "window", "from", "to", "a", "b", "durations", "rows", "ids"]
)
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-1, 3)
    | st.floats()
    | st.sampled_from(["a", "b", "1h", "", "9-17"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=10,
)


@settings(max_examples=400)
@given(argument=st.sampled_from(["table", "matrix", "fleet", "budget", "departs", "columns"]), value=VALUES)
def test_any_python_value(argument, value):
    arguments = {"table": TABLE, "matrix": [[0, 1], [1, 0]], "budget": 5}
    arguments |= {argument: value} if argument == "fleet" else {"vehicles": 1, argument: value}
    try:
        assert isinstance(top.from_table(**arguments), top.Instance)
    except top.InputError as error:
        assert "\n" not in str(error)
