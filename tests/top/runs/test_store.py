import errno
import json
import os
import subprocess
import sys

import pytest

import top
from benchmarks import kills
from tests.conftest import ROOT


def run(command, names, folder, **options):
    instances = [top.read(name) if isinstance(name, str) else name for name in names]
    return top.run_batch(command, instances, out=folder, workers=1, **options)


def test_a_record_holds_what_is_needed_to_repeat_it(tmp_path):
    run("verify", ["p5.2.d"], tmp_path, seed=3, time_limit=50)
    record, instance = json.loads((tmp_path / "p5.2.d.json").read_text()), top.read("p5.2.d")
    (attempt,) = record["attempts"]
    assert (record["format"], record["checksum"], record["verdict"]) == (1, instance.checksum, "confirmed")
    assert (attempt["settings"]["seed"], attempt["settings"]["time_limit"]) == (3, 50)
    assert {"top", "highspy", "numba"} <= attempt["versions"].keys()
    assert top.check(instance, tmp_path / "p5.2.d.json").valid


def test_more_time_retries_only_what_is_open_and_loses_nothing(tmp_path):
    names = ["p5.2.a", "p5.2.v"]
    first = run("exact", names, tmp_path, time_limit=0.5)
    assert [o.resumed for o in run("exact", names, tmp_path, time_limit=0.4)] == [True, True]
    longer = run("exact", names, tmp_path, time_limit=0.6, warm_start=False)
    assert [o.resumed for o in longer] == [True, False]
    weak = run("solve", names, tmp_path, iterations=0)
    assert first[1].result.reward <= longer[1].result.reward <= weak[1].result.reward
    assert first[1].result.bound >= longer[1].result.bound == weak[1].result.bound


def test_other_claims_are_judged_without_solving_again(tmp_path):
    run("verify", ["p5.2.d"], tmp_path, bounds=70)
    (outcome,) = run("verify", ["p5.2.d"], tmp_path, claims=85)
    assert (outcome.resumed, outcome.result.verdict, outcome.result.contradictions) == (True, "refuted", [])
    assert json.loads((tmp_path / "p5.2.d.json").read_text())["verdict"] == "refuted"


def test_a_missing_proof_is_made_on_resuming(tmp_path):
    run("exact", ["p5.2.d"], tmp_path)
    resumed = [run("exact", ["p5.2.d"], tmp_path, proof=tmp_path / name)[0].resumed for name in "aab"]
    assert resumed == [False, True, False]
    assert top.check_proof(top.read("p5.2.d"), tmp_path / "b/p5.2.d.proof").status == "optimal"


@pytest.mark.parametrize(
    ("change", "cause"), [({"budget": 11}, "has changed"), ({"tolerance": 0.05}, "tolerance was")]
)
def test_another_problem_is_not_mixed_in(tmp_path, change, cause):
    run("exact", ["p5.2.d"], tmp_path)
    before = (tmp_path / "p5.2.d.json").read_bytes()
    changed, other = run("exact", [top.read("p5.2.d", **change), "p5.2.c"], tmp_path)
    assert cause in str(changed.error) and other.result.reward == 50
    assert (tmp_path / "p5.2.d.json").read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new"),
    [('"reward": 80', '"reward": 85'), ('"format": 1', '"format": 9'), ('"lengths"', '"l"'), ("}", "")],
)
def test_a_damaged_record_is_reported_and_left_alone(tmp_path, old, new):
    run("exact", ["p5.2.d"], tmp_path)
    path = tmp_path / "p5.2.d.json"
    path.write_text(damaged := path.read_text().replace(old, new))
    assert "p5.2.d.json" in str(run("exact", ["p5.2.d"], tmp_path)[0].error)
    assert path.read_text() == damaged


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_fails_midway_harms_nothing(tmp_path, monkeypatch, number):
    run("solve", ["p5.3.t"], tmp_path, iterations=0)
    before = {path: path.read_bytes() for path in tmp_path.glob("*.json")}

    def fail(_):
        raise OSError(number, os.strerror(number))

    options = {"iterations": 500, "progress": lambda *_: monkeypatch.setattr(os, "fsync", fail)}
    outcome = run("solve", ["p5.3.t", "p5.3.u"], tmp_path, **options)[0]
    assert isinstance(outcome.error, top.StorageError) and os.strerror(number) in str(outcome.error)
    assert outcome.result.routes
    with pytest.raises(top.StorageError):  # and now it is noticed before any solving
        run("solve", ["p5.3.u"], tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path.name != ".lock"} == before


def test_two_runs_on_one_folder_keep_both_their_results(tmp_path):
    command = [
        sys.executable,
        "-m",
        "top",
        "solve",
        "p5.3.[p-z]",
        "--iterations",
        "3000",
        "--workers",
        "1",
        "--out",
        tmp_path,
    ]
    runs = [subprocess.Popen([*command, "--seed", seed], stdout=subprocess.DEVNULL) for seed in "12"]
    assert [process.wait() for process in runs] == [0, 0]
    for name in top.find("p5.3.[p-z]"):
        record = json.loads((tmp_path / f"{name}.json").read_text())
        assert sorted(attempt["settings"]["seed"] for attempt in record["attempts"]) == [1, 2]


def test_a_killed_run_resumes_to_a_complete_folder(tmp_path):
    kills.trial(tmp_path, 2.5)
    assert len(list(tmp_path.glob("*.json"))) == 16


def test_a_folder_in_format_1_still_opens(tmp_path):
    (tmp_path / "one-way.json").write_bytes((ROOT / "tests/stored/format-1/one-way.json").read_bytes())
    instance = top.read(ROOT / "data/examples/one-way.json", budget=9)
    (outcome,) = run("exact", [instance], tmp_path)
    assert (outcome.resumed, outcome.result.status, outcome.result.routes) == (True, "optimal", [["a", "b"]])
    assert top.check_proof(instance, ROOT / "tests/stored/format-1/one-way.proof").bound == 9
    assert "one-way" in top.write_report(tmp_path).read_text()
