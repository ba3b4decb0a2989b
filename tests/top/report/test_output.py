import csv
import json
import re
from xml.etree import ElementTree

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

import top

NAMES = ["=1+1", "[red]", "$x$", "<b>", "007", "a\x1b[2Jb"]
POINTS = [(50 + k / 100, 8 + k * k / 100) for k in range(5)] + [(60, 8)]
TRICKY = top.Instance(
    [0, 1, 2, 3, 4, 5], 1, 16, coordinates=POINTS, geographic=True, ids=NAMES, name="=<b>$x$|_"
)


@pytest.fixture(scope="module")
def result():
    return top.exact(TRICKY)


def test_csv_lists_every_stop_and_defuses_formulas(result, tmp_path):
    top.export(TRICKY, result, tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    statuses = {row["id"]: row["status"] for row in rows}
    assert statuses == dict(
        zip(["'=1+1", *NAMES[1:]], ["end", *["visited"] * 3, "unreachable", "unreachable"], strict=True)
    )
    assert [float(row["arrival"]) for row in rows[1:4]] == result.arrivals[0]


def test_geojson_is_longitude_first(result, tmp_path):
    top.export(TRICKY, result, tmp_path / "plan.geojson")
    line, *points = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"][0] == line["geometry"]["coordinates"][-1] == [8, 50]
    assert {point["properties"]["id"] for point in points} == set(NAMES)
    with pytest.raises(top.InputError, match="needs latitude"):
        top.export(top.read("p5.2.a"), result, tmp_path / "plan.geojson")


def test_a_picture_shows_names_as_text(result, tmp_path):
    top.plot(TRICKY, result, tmp_path / "plan.svg")
    texts = {node.text for node in ElementTree.parse(tmp_path / "plan.svg").iter()}
    assert {*NAMES[:5], "=<b>$x$|_: reward 6, gap 0% (optimal)", "bound"} <= texts
    top.plot(TRICKY, result.to_dict(), tmp_path / "plan.svg")
    assert "(optimal, as stated)" in (tmp_path / "plan.svg").read_text()


def test_a_matrix_without_coordinates_can_be_drawn_but_invalid_routes_cannot(tmp_path):
    instance = top.Instance([0, 1, 1], 1, 3, matrix=[[0, 1, None], [9, 0, 1], [1, 9, 0]])
    top.plot(instance, [[1, 2]], tmp_path / "plan.png")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(top.InputError, match="invalid"):
        top.plot(instance, [[2, 1]], tmp_path / "plan.png")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    top.run_batch(
        "verify", [TRICKY, top.read("p5.2.d"), top.read("p5.2.e")], out=folder, proof=folder, workers=1
    )
    return folder


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("html", "=&lt;b&gt;$x$|_"),
        ("csv", "'=<b>$x$|_"),
        ("markdown", r"=&lt;b&gt;\$x\$\|\_"),
        ("latex", r"=\textless{}b\textgreater{}\$x\$\textbar{}\_"),
    ],
)
def test_reports_keep_names_as_text_and_mark_proofs(folder, kind, name):
    text = top.write_report(folder, format=kind).read_text()
    assert name in text and "confirmed" in text and "replayed" in text
    assert kind == "csv" or "Boussier 2007" in text
    assert not re.search(r"https?:|src=", text)


def test_the_other_columns_reach_every_export_as_text(tmp_path):
    rows = [{"id": "D", "lat": 50, "lon": 180}, {"id": "a", "lat": 50.1, "lon": 179.9, "reward": 1}]
    rows[1] |= {
        "name": "Mill & <Inn>",
        "phone": "+44 1632",
        "zip": "007",
        "status": "x;=1",
        "address": "1\r\n_x0041_",
    }
    instance = top.from_table(rows, vehicles=1, budget=99)
    for ending in ("csv", "geojson", "gpx", "xlsx", "json"):
        top.export(instance, [["a"]], tmp_path / f"plan.{ending}")
    with open(tmp_path / "plan.csv", newline="") as file:
        visit = list(csv.DictReader(file))[1]
    assert (visit["phone"], visit["status"], visit["status (table)"]) == ("'+44 1632", "visited", "x;'=1")
    assert json.loads((tmp_path / "plan.geojson").read_text())["features"][2]["properties"]["zip"] == "007"
    assert json.loads((tmp_path / "plan.json").read_text())["details"]["a"]["zip"] == "007"
    assert (
        instance.replace(rewards=[0], ids=["D"], coordinates=[(0, 0)], service=None, required=None).details
        is None
    )
    headings, _, cells, _ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Itineraries"].values
    assert dict(zip(headings, cells, strict=True))["zip"] == "007" and unescape(cells[-1]) == "1\r\n_x0041_"
    route = ElementTree.parse(tmp_path / "plan.gpx").findall("{*}rte/{*}rtept")
    assert [point.findtext("{*}name") for point in route] == ["D", "a Mill & <Inn>", "D"]
    assert route[0].attrib == {"lat": "50.0000000", "lon": "-180.0000000"}
    assert top.read(tmp_path / "plan.gpx", vehicles=1, budget=99).ids == ("D", "a Mill & <Inn>")
