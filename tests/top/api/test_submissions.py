"""A researcher's own solutions: read as they were printed, checked, scored and tabulated."""

import csv
import json

import numpy as np
import pytest

import top
from tests.oracle import leg, random_instance
from top.catalog.published import audit

POINTS = [(0, 0), (1, 0), (2, 0), (0, 1), (0, 0)]
SMALL = top.Instance([0, 3, 4, 6, 0], 2, 4, coordinates=POINTS, end=4, name="small")
NAMED = SMALL.replace(ids=["home", "C-1", "New York", "St. Ann (old town)", "end"], end="end")


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n3\n",
        "0 1 2 4\r\n0 3 4\r\n0 4\r\n",
        "0,1,2,4\n\n0, 3",
        "0-1-2-4\n0 - 3 - 4",
        "0 -> 1 -> 2 -> 4\n0\u21923\u21924",
        "Solved in 3 seconds\nRoute #1: 1 2\nRoute #2: 3\nCost 6.0\nTotal reward: 13",
        "route 1: [0, 1, 2, 4] (length 4.0)\nroute 2: [0, 3, 4] | load 0\nroute 3: []",
        "# best of ten runs\n[0, 1, 2, 4]\n[0, 3, 4]\nscore = 13",
        "[(1, 2), (3,)]",
        "[[np.int64(1), np.int64(2)], [np.int64(3)]]",
        "[[0, 1, 2, 4], [0, 3, 4]]",
        "[[1, 2],\n [3]]",
        '{"routes": [[0, 1, 2, 4], [3]], "reward": 13}',
        "\ufeff1\t2\n3",
    ],
)
def test_routes_as_programs_print_them(write, text):
    check = top.check(SMALL, write("small.txt", text))
    assert (check.violations, check.reward) == ([], 13)


@pytest.mark.parametrize(
    "text",
    [
        "home -> C-1 -> New York -> end\nSt. Ann (old town)",
        "C-1, New York\nhome - St. Ann (old town) - end",
        "[['C-1', 'New York'], ['St. Ann (old town)']]",
        '[["C-1", "New York"], ["St. Ann (old town)"]]',
    ],
)
def test_ids_keep_their_spaces_dashes_and_brackets(write, text):
    assert top.check(NAMED, write("small.txt", text)).lengths == [4, 2]


@pytest.mark.parametrize(
    ("text", "violation"),
    [
        ("2 3 -1", "unknown stop '-1'"),
        ("0 1 0 3 4", "0 is the start or the end"),
        ("4 1 0", "4 is the start or the end"),
        ("1 2 3", "over the budget"),
        ("Route 1: 1 2\nReward: 8", "misreported reward: 8"),
    ],
)
def test_what_is_wrong_stays_wrong(write, text, violation):
    assert violation in top.check(SMALL, write("small.txt", text)).violations[0]


@pytest.mark.parametrize(
    ("text", "cause"), [("[1, 2]\n[3", "line 2: a bracket"), ("Route 1: 1\n2 3", "line 2: .* no label")]
)
def test_text_that_cannot_be_read_names_its_line(write, text, cause):
    with pytest.raises(top.InputError, match=cause):
        top.check(SMALL, write("small.txt", text))


def test_a_label_may_name_the_vehicle(write):
    fleet = SMALL.replace(vehicles=[{"id": "van", "budget": 4}, {"id": "bike", "budget": 2}])
    assert top.check(fleet, write("a.txt", "Vehicle bike: 0 3 4\nvan: 1 2")).valid
    assert not top.check(fleet, write("a.txt", "van: 3\nbike: 1 2")).valid


def test_every_function_takes_the_same_forms(write, tmp_path):
    path = write("small.txt", "Route #1: 0 1 2 4")
    assert top.solve(SMALL, start=path, iterations=0).reward >= 7
    top.plot(SMALL, path, tmp_path / "plan.svg")
    for solution in (path, [[1, 2]], tmp_path):
        for ending in (".csv", ".html", ".xlsx", ".json"):
            top.export(SMALL, solution, tmp_path / f"plan{ending}")
        assert json.loads((tmp_path / "plan.json").read_text())["routes"] == [[1, 2]]
    with pytest.raises(top.InputError, match="invalid"):
        top.export(SMALL, [[1, 2, 3]], tmp_path / "plan.csv")


@pytest.mark.parametrize(
    ("stated", "status"),
    [({"routes": [[3]], "bound": 6}, "feasible"), ({"routes": [], "status": "infeasible"}, "unknown")],
)
def test_an_export_does_not_repeat_what_a_solution_claims(write, tmp_path, stated, status):
    for solution in (stated, write("claims.json", json.dumps(stated))):
        for ending in (".csv", ".html", ".xlsx", ".json"):
            top.export(SMALL, solution, tmp_path / f"plan{ending}")
        plan = json.loads((tmp_path / "plan.json").read_text())
        assert (plan["status"], plan["bound"]) == (status, None)
        assert "It is optimal" not in (tmp_path / "plan.html").read_text()


def test_a_submission_is_scored_and_no_solver_sees_it():
    weak = top.verify(SMALL, 13, solution=[[3]])
    assert (weak.submitted, weak.violations, weak.verdict) == (6, [], "confirmed")
    invalid = top.verify(SMALL, 13, solution=[[1, 2, 3]]).to_dict()
    assert invalid["submitted"] is None and "over the budget" in invalid["violations"][0]
    unseen = top.verify(SMALL, 13, solution=[[1, 2], [3]], warm_start=False, time_limit=0)
    assert (unseen.submitted, unseen.reward, unseen.verdict) == (13, 0, "open")
    assert "submitted" not in top.verify(SMALL, 13).to_dict()
    assert "the submitted routes collect 6" in top.verify(SMALL, bounds=5, solution=[[3]]).contradictions[-1]


def test_from_a_folder_to_a_papers_table(cli, write, tmp_path):
    (tmp_path / "mine").mkdir()
    first, second = audit()["p5.2.c"]["routes"], audit()["p5.2.d"]["routes"][:1]
    write("mine/p5.2.c.txt", "\n".join(" ".join(map(str, [0, *route, 65])) for route in first))
    write("mine/p5.2.d.sol", f"Route #1: {' '.join(map(str, second[0]))}")
    command = ("verify", "p5.2.[c-d]", "--solutions", "mine", "--out", "run", "--workers", 1)
    assert "p5 2 2 1 1 25.00% 25.00% 25.00%" in " ".join(cli(*command).stdout.split())
    write("mine/p5.2.d.sol", "1 2 3")
    assert [result["submitted"] for result in cli(*command, "--json", status=1).results] == [50, None]
    write("mine/p5.2.d.sol", " ".join(map(str, second[0])))
    cli(*command)
    top.run_batch("exact", [top.read("p5.2.d")], out=tmp_path / "run")  # it keeps the submission
    rows = list(csv.DictReader(top.write_report(tmp_path / "run", format="csv").read_text().splitlines()))
    assert [(row["submitted"], row["gap to best-known"]) for row in rows] == [("50", "0%"), ("40", "50.00%")]
    for format in ("html", "latex", "markdown"):
        assert "Submitted solutions by set" in top.write_report(tmp_path / "run", format=format).read_text()
    assert "among the solutions" in cli(*command[:4], "--out", "mine", status=2).stderr


def test_one_file_serves_several_instances_only_by_name(write, tmp_path):
    instances = [SMALL, SMALL.replace(name="other")]

    def outcomes(path):
        batch = top.run_batch("verify", instances, solution=path, workers=1)
        return [outcome.result.submitted if outcome.result else str(outcome.error) for outcome in batch]

    lines = ['{"instance": "data/other.txt", "routes": [[3]]}', '{"instance": "small", "routes": [[1]]}']
    assert outcomes(write("all.jsonl", "\n".join(lines))) == [3, 6]
    assert "no solution in it is for 'small'" in outcomes(write("all.jsonl", lines[0]))[0]
    write("small.txt", "1")
    assert outcomes(tmp_path) == [3, f"{tmp_path}: holds no solution named after 'other'"]
    write("small.sol", "2")
    assert "both small.sol and small.txt" in outcomes(tmp_path)[0]


def test_travel_times_are_the_legs_that_count():
    for seed in range(10):
        instance = random_instance(seed).replace(service=None, speed=2)
        rows = range(len(instance.ids))
        assert np.allclose(instance.travel_times(), [[leg(instance, a, b) for b in rows] for a in rows])
        assert instance.travel_times([0, 1], 2).tolist() == instance.travel_times()[:2, 2].tolist()


def test_check_takes_a_folders_result_before_other_files_of_its_name(cli, write):
    write("p5.2.c.json", json.dumps({"routes": audit()["p5.2.c"]["routes"]}))
    write("p5.2.c.csv", "an export")
    assert "valid solution: reward 50" in cli("check", "p5.2.c", ".").stdout
