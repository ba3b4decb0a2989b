"""The plan as a page and as a workbook, and the look of pictures and reports."""

import dataclasses
import datetime
import itertools
import json
import re
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import top
from tests.conftest import ROOT
from top.report import labels

NAMES = ["=1+1", "<script>alert(1)</script>", "007", "a\x1b[2Jb", "#N/A", "far & away"]
STOPS = {
    "id": NAMES,
    "reward": [0, 5, 4, 3, 2, 1],
    "service (min)": [0, 30, 30, 30, 60, 0],
    "required": [0, 0, 1, 0, 0, 0],
    "window": ["", "09:15-09:15", "09:30-10:00", "", "", ""],
}
TRAVEL = [[10] * 5 + [500]] * 6
DAY = top.from_table(
    STOPS, vehicles=1, budget="2h 20min", departs="09:00", matrix=TRAVEL, matrix_unit="min", name="<b>"
)


@pytest.fixture(scope="module")
def result():
    return top.exact(DAY)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_page_has_the_picture_the_times_the_gap_and_the_reasons(result, tmp_path):
    top.export(DAY, result, tmp_path / "plan.html")
    page = Page(source := (tmp_path / "plan.html").read_text())
    text = " ".join(filter(None, page.texts))
    assert "svg" in page.tags and source.count("<script>") == 1 and not re.search(r"https?:|src=", source)
    assert "1 <script>alert(1)</script> 09:10 5 min 09:15 30 min 09:45" in text
    assert "it is proved that no plan collects more" in text and "required" in text
    assert "#N/A 2 No room" in text and "far & away 1 Out of reach: it is too far for the budget" in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"status": "feasible", "bound": 15.0},
            "none collects more than 15: the gap is at most 3, or 20.00%",
        ),
        ({"status": "feasible", "bound": None}, "The gap is not known"),
        ({"status": "infeasible", "reward": None, "routes": [], "lengths": []}, "There is no plan"),
    ],
)
def test_the_page_calls_only_a_proved_plan_optimal(result, tmp_path, changes, words):
    top.export(DAY, dataclasses.replace(result, **changes), tmp_path / "plan.html")
    assert words in (text := (tmp_path / "plan.html").read_text()) and "optimal" not in text


def test_the_workbook_keeps_ids_as_text_and_times_as_times(result, tmp_path):
    top.export(DAY, result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "d", "inlineStr"}
    headings, *rows = book["Itineraries"].values
    columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
    assert columns["stop"] == (*NAMES[:3], r"a\x1b[2Jb", NAMES[0])
    assert (columns["arrives"][1], columns["stays"][1]) == (
        datetime.time(9, 10),
        datetime.timedelta(minutes=30),
    )
    assert [row[1] for row in book["Left out"].values] == ["stop", *NAMES[4:]]
    assert "It is optimal" in book["Plan"]["A3"].value


def test_a_route_is_cut_at_the_antimeridian(tmp_path):
    instance = top.read(ROOT / "tests/cases/antimeridian.csv", vehicles=1, budget=200)
    top.export(instance, top.exact(instance), tmp_path / "plan.geojson")
    route = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]
    assert route["type"] == "MultiLineString" and len(route["coordinates"]) == 3
    for part, following in itertools.pairwise(route["coordinates"]):
        assert abs(part[-1][0]) == 180 and following[0] == [-part[-1][0], part[-1][1]]
        assert np.ptp(np.array(part)[:, 0]) < 1


def test_names_at_one_place_are_kept_apart():
    axes = Figure(layout="constrained").subplots()
    axes.set(xlim=(-1, 1), ylim=(-1, 1))
    assert labels.place(axes, [f"Stop {k}" for k in range(12)], np.zeros((12, 2)), np.full(12, 3.0)) == 0
    axes.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in axes.texts]
    assert len(boxes) == 12 and not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_letters_that_no_font_has_are_named(tmp_path, caplog):
    instance = top.Instance([0, 1], 1, 9, coordinates=[(0, 0), (1, 1)], ids=["D", "\U00012000"])
    top.plot(instance, [], tmp_path / "plan.png")
    assert "no font here has the letters \U00012000" in caplog.text


def test_a_report_leads_with_its_instances_and_names_no_method_of_another_benchmark(tmp_path):
    instances = [top.Instance([0, 1], 1, 9, coordinates=[(0, 0), (1, 1)], name=f"own{k}") for k in range(13)]
    top.run_batch("verify", instances, out=tmp_path, workers=1)
    text = top.write_report(tmp_path).read_text()
    assert re.findall("<h2>(.*?)</h2>", text)[0] == "Instances" and "Boussier" not in text
    assert re.findall(r'text-anchor="end">(\d+)', text) == ["0", "5", "10"]
