import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest
import typer

from tests.conftest import ROOT
from top.cli.main import app


def test_help_imports_nothing_heavy():
    code = "import sys, top.cli.main; print(*{'numpy', 'numba', 'pyomo', 'highspy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_json_has_the_fixed_keys_in_the_order_of_the_arguments(cli, write):
    done = cli("exact", "p5.2.[cd]", "p5.2.a", "--json")
    assert [(r["instance"], r["status"], r["reward"], r["bound"]) for r in done.results] == [
        ("p5.2.c", "optimal", 50, 50),
        ("p5.2.d", "optimal", 80, 80),
        ("p5.2.a", "optimal", 0, 0),
    ]
    assert list(done.results[0])[:10] == [
        "format",
        "instance",
        "status",
        "reward",
        "bound",
        "routes",
        "lengths",
        "seconds",
        "method",
        "seed",
    ]
    assert "valid solution: reward 80" in cli("check", "p5.2.d", write("all.json", done.stdout)).stdout
    assert (
        cli("solve", "p5.2.d", "--start-from", "all.json", "--iterations", 0, "--json").results[0]["reward"]
        == 80
    )


def test_bad_input_gets_one_line_and_the_rest_is_solved(cli, write):
    done = cli(
        "solve", write("cut.txt", "n 3\nm 1\ntmax 5\n0 0 0\n"), "nowhere", "p5.2.c", "--json", status=2
    )
    errors = [line for line in done.stderr.splitlines() if not line.startswith("Compiling")]
    assert len(errors) == 2 and "cut.txt, line 4" in errors[0] and "nowhere: no such" in errors[1]
    assert [result["reward"] for result in done.results] == [50]


@pytest.mark.parametrize(
    "arguments",
    [
        "exact p5.2.c --method guess",
        "solve p5.2.c --budget nan",
        "solve p5.2.c --plot a.bmp",
        "verify p5.2.c --claims none.csv",
        "report .",
        "fetch p9*",
    ],
)
def test_bad_options_exit_with_2(cli, arguments):
    assert cli(*arguments.split(), status=2).stderr.count("error:") == 1


def test_verdicts_decide_the_exit_status(cli, write):
    assert "confirmed" in cli("verify", "p5.2.c").stdout
    assert (
        "refuted"
        in cli("verify", "p5.2.c", "--claims", write("c.csv", "instance,value\np5.2.c,55\n"), status=1).stdout
    )
    assert (
        "CONTRADICTION" in cli("verify", "p5.2.c", "--bounds", write("b.csv", "p5.2.c,45\n"), status=1).stderr
    )


def test_check_exits_with_1_for_an_invalid_solution_or_proof(cli, write, tmp_path):
    assert "over the budget" in cli("check", "p5.2.c", write("s.json", '{"routes": [[1]]}'), status=1).stdout
    cli("exact", "p5.2.c", "--proof", ".", "--write-model", "model.lp")
    assert (tmp_path / "model.lp").stat().st_size
    assert cli("check", "p5.2.c", "p5.2.c.proof", "--json").results[0]["status"] == "optimal"
    assert "another instance" in cli("check", "p5.2.d", "p5.2.c.proof", status=1).stdout


def test_names_stay_text_in_the_terminal(cli, write):
    path = write("t.csv", "id,x,y,reward\n[red],0,0,0\n[/b]:smile:,1,0,1\nfar\x1b[2J,9,9,1\n")
    shown = cli("solve", path, "--vehicles", 1, "--budget", 3).stdout
    assert "[red]" in shown and "[/b]:smile:" in shown and r"unreachable for any vehicle: far\x1b[2J" in shown


def test_list_shows_published_values_and_ours(cli):
    (row,) = cli("list", "p4.4.n", "--json").results
    assert (row["kim2013"], row["best_known"], row["reward"], row["proved_by"]) == (
        977,
        976,
        976,
        "Pessoa 2019",
    )


def test_kernels_run_without_a_writable_cache(write):
    code = "from heuristics.building import *; from heuristics.graph import *; import top\n"
    code += "print(legs_along(build_graph(Network(top.read('p5.2.d'))), [0, 1]).all())"
    environment = os.environ | {"TOP_CACHE": str(write("a file", "") / "cache")}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert done.stdout == "True\n" and "Compiling" in done.stderr


def test_a_cache_that_can_only_be_read_is_used(tmp_path):
    code = "from heuristics.building import *; from heuristics.graph import *; import top\n"
    code += "legs_along(build_graph(Network(top.read('p5.2.d'))), [0, 1])"
    refuse = (  # a mode would not stop root
        "import os, sys\ndef hook(event, given):\n"
        "    if event == 'open' and 'kernels' in str(given[0]) and given[2] & (os.O_WRONLY | os.O_RDWR):\n"
        "        raise PermissionError(13, 'read-only')\nsys.addaudithook(hook)\n"
    )
    environment = os.environ | {"TOP_CACHE": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", text], env=environment, capture_output=True, text=True, check=True
        )
        for text in (code, refuse + code)
    )
    assert "Compiling" in first.stderr and second.stderr == ""


def test_a_users_module_with_one_of_our_names_is_named_or_passed_over(cli, write):
    write("heuristics.py", "raise SystemExit('this must not run')")
    script = write(
        "plan.py", "import top\ninstance = top.read('p5.2.c')\nprint(instance.vehicles)\ntop.solve(instance)"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert done.stdout == "2\n" and "heuristics.py hides the package 'heuristics'" in done.stderr
    assert cli("solve", "p5.2.c", "--json").results[0]["reward"] == 50


def test_verify_fits_80_columns(cli, write):
    name = "a-long-name-" * 5
    write(f"{name}.txt", "n 3\nm 1\ntmax 5\n0 0 0\n1 0 123456.75\n0 0 0\n")
    for arguments in (
        ["p5.2.[cd]", "--proof", "proofs"],
        ["p5.2.k"],
        ["p5.2.c", f"{name}.txt", "--proof", "p"],
    ):
        shown = cli("verify", *arguments, "--workers", 1).stdout
        assert max(map(len, shown.splitlines())) <= 80 and "confirmed" in shown and "…" not in shown
    assert "123456.75" in shown


def test_a_long_list_of_stops_left_out_is_summed_up(cli):
    shown = cli("solve", "p5.2.k").stdout
    assert re.search(r"Left out: \d\d stops worth 1,010; the best are( \d+ \(35\),?){5}\n", shown)


def test_kernels_run_when_the_cache_fills_up(tmp_path):
    code = "import resource, top; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))\n"
    code += "from top.api.kernels import load_kernels; load_kernels('sweep'); print('loaded')"
    # Under that limit, Python would leave bytecode that is cut short, for later imports to fail on.
    environment = os.environ | {"TOP_CACHE": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert done.stdout == "loaded\n" and done.stderr.count("could not be cached") == 1


@pytest.mark.parametrize(
    ("arguments", "awaited", "number"),
    [
        ("solve p5.2.v --time-limit 200", b"p5.2.v: reward 1505", signal.SIGINT),
        ("exact p5.2.v --method routes", b"bound 1510", signal.SIGINT),
        ("exact p5.3.n --method mip --workers 1", b"bound 8", signal.SIGINT),
        ("exact p5.3.n p5.3.m --method mip --workers 2", b"p5.3.n: reward 7", signal.SIGTERM),
        ("exact p5.2.v p5.2.y --workers 2", b"bound 1510", signal.SIGINT),
    ],
)
def test_progress_is_live_and_ctrl_c_keeps_the_best(tmp_path, arguments, awaited, number):
    terminal, other_end = pty.openpty()
    command = [sys.executable, "-m", "top", *arguments.split(), "--json", "--out", tmp_path]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=other_end, env=environment) as process:
        os.close(other_end)
        shown = b""
        while awaited not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(number)
        result = json.loads(process.communicate(timeout=60)[0].splitlines()[0])
    os.close(terminal)
    assert process.returncode == 130
    assert (
        result["interrupted"]
        and result["routes"]
        and (arguments.startswith("solve") or result["bound"] > result["reward"])
    )
    assert json.loads((tmp_path / f"{result['instance']}.json").read_text())["reward"] == result["reward"]


def test_help_has_groups_plain_values_and_an_example():
    for name, command in typer.main.get_command(app).commands.items():
        shown = command.get_help(typer.Context(command, info_name=name))
        assert f"Example:\n  top {name}" in shown and not re.search(
            r"None|<list|x>=|FLOAT|INTEGER|TEXT", shown
        )
        assert name != "exact" or re.search(r"(?s)Proving:.*--method.*The problem:.*--vehicles N", shown)


def test_a_small_problem_does_not_wait_for_the_compiler(cli, tmp_path):
    examples, empty = ROOT / "data/examples", os.environ | {"TOP_CACHE": str(tmp_path / "cache")}
    command = ("exact", examples / "sites.csv", "--vehicles", 2, "--budget", 3.5, "--speed", 30, "--json")
    done, (compiled,) = cli(*command, env=empty), cli(*command).results
    assert (done.results[0]["status"], done.results[0]["method"]) == ("optimal", "mip")
    assert done.results[0]["reward"] == compiled["reward"] and compiled["method"] != "mip"
    assert sum(done.results[0]["lengths"]) < 1.02 * sum(compiled["lengths"])
    assert "Compiling" not in done.stderr and not list(tmp_path.rglob("*.nbc"))


def test_parts_are_compiled_in_processes_that_end_with_the_command(tmp_path):
    code = "import psutil; from top.api.kernels import *; load_kernels('shortening', 'sweep')\n"
    code += "print(psutil.Process().children(), missing_parts(['sweep', 'routes']))"
    environment = os.environ | {"TOP_CACHE": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert done.stdout == "[] ['routes']\n" and "2 of 2 parts" in done.stderr


def test_top_compile_readies_everything_or_says_why_not(cli, write):
    assert cli("compile").stderr == ""
    unwritable = os.environ | {"TOP_CACHE": str(write("a file", "") / "cache")}
    assert "TOP_CACHE names another" in cli("compile", env=unwritable, status=2).stderr.splitlines()[-1]


LOADING = """
import top
from benchmarks.generators import town_instance
from top.api.session import Session
from top.problem import jit

def count():
    return sum(len(entry.signatures) for entry in jit._entries)

def start_clock(session, start=Session.start_clock):
    global before
    before = count()
    return start(session)

Session.start_clock, small = start_clock, top.read("p5.2.k")
for solver, instance, options in [
    (top.exact, small.replace(max_stops=9), {"time_limit": 0.5}),
    (top.exact, small, {"algorithm": "alns", "method": "edges", "time_limit": 0.5}),
    (top.solve, small, {"iterations": 60_000}),
    (top.solve, town_instance(400, 4, 2, 100), {"iterations": 60_000}),
]:
    solver(instance, **options)
    print(before, count())
"""


def test_a_problem_loads_the_parts_that_it_needs_before_its_clock_starts():
    done = subprocess.run([sys.executable, "-c", LOADING], capture_output=True, text=True)
    counts = [tuple(map(int, line.split())) for line in done.stdout.splitlines()]
    assert len(set(counts)) == 4 and all(before == after for before, after in counts), done.stderr
