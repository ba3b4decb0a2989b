"""The arc model's process ends when it is told to, in any phase, and leaves a valid result."""

import signal
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest

import top
from exact.board import Board
from exact.mip import process
from exact.mip.messages import Report
from exact.mip.supervisor import solve_mip
from top.problem.child import ENDED
from top.problem.clock import INTERRUPT, Clock
from top.problem.network import Network

#: Its model has 160,000 arcs, and takes long to build.
LARGE = top.Instance([0] + [1] * 399, 2, 250, coordinates=np.random.default_rng(0).uniform(0, 100, (400, 2)))


def workers():
    return [
        p
        for p in psutil.Process().children()
        if "exact.mip.worker" in (p.as_dict(["cmdline"])["cmdline"] or [])
    ]


@pytest.fixture(autouse=True)
def no_idle_worker():
    process.dismiss_all()


def test_the_time_limit_ends_the_building_of_a_model():
    result = top.exact(LARGE, method="mip", warm_start=False, time_limit=0.5)
    assert (result.status, result.notes, workers()) == ("feasible", [], [])


def test_the_memory_limit_ends_it_too():
    result = top.exact(LARGE, method="mip", warm_start=False, start=[[1]], memory_limit=0.1)
    assert (result.status, result.reward, workers()) == ("feasible", 1, [])
    assert "outgrew the memory limit" in result.notes[0]


def test_an_interrupt_during_the_root_cuts_keeps_their_bound():
    stop = threading.Event()
    token = INTERRUPT.set(stop)
    try:
        result = top.exact(top.read("p5.3.n"), method="mip", progress=lambda p: p.bound < 900 and stop.set())
    finally:
        INTERRUPT.reset(token)
    assert result.interrupted and result.reward <= 755 <= result.bound < 900 and not workers()


def test_a_worker_that_dies_leaves_a_note():
    def kill(point):
        for worker in workers() if point.bound < 900 else []:
            worker.kill()

    result = top.exact(top.read("p5.3.n"), method="mip", progress=kill)
    assert result.reward <= 755 <= result.bound and "its process died" in result.notes[0]


@pytest.mark.parametrize("ending", [("failed", "HiGHS failed"), ENDED])
def test_the_bounds_of_a_failed_run_are_withdrawn(monkeypatch, ending):
    class Scripted:
        started, first_bytes = True, 0
        receive = iter([("report", Report(None, None, 90.0, 60.0, [])), ending]).__next__
        send = close = bytes_held = lambda *_: 0

    monkeypatch.setattr(process, "take", Scripted)
    shown = []
    board = Board(Network(top.read("p5.2.d")), lambda _, bound: shown.append(bound))
    solve_mip(board, Clock(), 1e9)
    assert shown[-2:] == [60, 90] and board.bound == 90 and "ended early" in board.notes[0]


def test_an_idle_worker_is_used_again_and_then_ends(monkeypatch):
    instance = top.read("p5.2.c")
    top.exact(instance, method="mip", warm_start=False)
    (first,) = workers()
    top.exact(instance, method="mip", warm_start=False)
    assert workers() == [first]
    process.dismiss_all()
    monkeypatch.setattr(process, "IDLE_SECONDS", 0.5)
    top.exact(instance, method="mip", warm_start=False)
    assert not psutil.wait_procs(workers(), timeout=60)[1]


SCRIPT = """
import highspy, top

def own_use():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    x = highs.addIntegral(ub=2.5)
    highs.maximize(x)
    return highs.val(x)

print(own_use(), *(top.exact(top.read("p5.2.d"), method=m).reward for m in ("mip", "routes")), own_use())
result = top.exact(top.read("p5.3.n"), method="mip", progress=lambda p: p.bound < 900 and print(flush=True))
print(result.interrupted, result.reward <= 755 <= result.bound, flush=True)
input()
"""


def test_a_script_with_no_main_guard_its_own_highs_and_a_sigterm(write):
    command = [sys.executable, write("script.py", SCRIPT)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as script:
        assert script.stdout.readline() == "2.0 80.0 80.0 2.0\n"
        script.stdout.readline()
        script.terminate()
        assert script.stdout.read().split() == ["True", "True"]
        assert script.wait() == -signal.SIGTERM  # it had its result, and was then ended all the same


def test_the_callers_first_use_of_highs_may_come_after_ours(write):
    script = SCRIPT[: SCRIPT.index("print(")] + "top.exact(top.read('p5.2.d')); print(own_use())"
    done = subprocess.run([sys.executable, write("script.py", script)], capture_output=True, text=True)
    assert done.stdout == "2.0\n", done.stderr
