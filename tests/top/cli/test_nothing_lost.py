"""No output replaces an input or another output, and none is lost to a failure beside it."""

import json
import os
import subprocess
import sys

import pytest

import top

SITES = "id,x,y,reward\nD,0,0,0\na,1,0,{}\n"
FLEET = ["--vehicles", 1, "--budget", 5, "--workers", 1]


@pytest.fixture
def files(tmp_path, write):
    for reward, folder in enumerate(("north", "south"), 1):
        (tmp_path / folder).mkdir()
        write(f"{folder}/sites.csv", SITES.format(reward))
    write("north/bad.csv", "id,x\n")
    write("claims.csv", "sites,1\n")
    write("start.json", '{"routes": []}')
    os.symlink("north/sites.csv", tmp_path / "link.csv")
    os.link(tmp_path / "north/sites.csv", tmp_path / "twin.csv")
    return lambda: {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments",
    [
        "solve north/s*.csv --export north/sites.csv",
        "solve north/*.csv --export north/bad.csv",
        "solve north/sites.csv --export link.csv",
        "solve north/sites.csv --export twin.csv",
        "solve north/sites.csv --start-from start.json --export start.json",
        "solve north/sites.csv --out run --export run/sites.json",
        "verify north/sites.csv --claims claims.csv --export south/../claims.csv",
        "exact north/sites.csv south/sites.csv --proof p",
        "exact north/sites.csv south/sites.csv --plot p.png",
        "exact north/sites.csv south/sites.csv --write-model m.lp",
    ],
)
def test_a_clash_is_refused_before_solving(cli, files, arguments):
    before = files()
    done = cli(*arguments.split(), *FLEET, status=2)
    assert "would overwrite" in done.stderr and done.stdout == "" and files() == before


def test_the_api_refuses_them_too(files, tmp_path):
    north, south = (
        top.read(tmp_path / f"{side}/sites.csv", vehicles=1, budget=5) for side in ("north", "south")
    )
    first, second = top.run_batch("exact", [north, south], proof=tmp_path, workers=1)
    assert "another instance has this name" in str(second.error)
    assert top.check_proof(north, tmp_path / "sites.proof")
    with pytest.raises(top.InputError, match="would overwrite the input"):
        top.export(north, first.result, tmp_path / "link.csv")


@pytest.mark.parametrize("json_lines", [[], ["--json"]])
def test_files_are_written_though_the_pipe_is_closed(tmp_path, json_lines):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "top", "exact", "p5.2.[cd]", "--workers", "1", "--export", "x.json"]
    done = subprocess.run(command + json_lines, cwd=tmp_path, stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 0 and len((tmp_path / "x.json").read_text().splitlines()) == 2


def test_one_failed_export_does_not_skip_the_others(cli, write, tmp_path):
    done = cli("solve", "p5.2.c", "--export", write("file", "") / "a.csv", "--export", "b.json", status=2)
    assert done.stderr.count("a.csv: cannot be written") == 1
    assert json.loads((tmp_path / "b.json").read_text())["reward"] == 50


def test_an_export_keeps_a_link_and_a_mode(write, tmp_path):
    write("private.json", "old").chmod(0o600)
    (link := tmp_path / "plan.json").symlink_to("private.json")
    instance = top.read("p5.2.c")
    top.export(instance, top.solve(instance), link)
    assert link.is_symlink() and link.stat().st_mode & 0o777 == 0o600 and "routes" in link.read_text()
