import csv
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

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


def test_the_page_sorts_in_a_browser(folder, tmp_path):
    if not (browser := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH")
    click = "<script>document.querySelectorAll('th button')[2].click()</script>"
    (tmp_path / "page.html").write_text(
        top.write_report(folder).read_text().replace("</body>", 2 * click + "</body>")
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update"
    flags += " --disable-sync --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
    command = [
        browser,
        *flags.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}/profile",
    ]
    page = subprocess.run(
        [*command, (tmp_path / "page.html").as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    assert re.findall(r'aria-label="Routes of (p5[^"]*|=)', page) == ["p5.2.e", "p5.2.d", "="]
