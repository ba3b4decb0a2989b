import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import top
from top.runs import cluster, local
from top.runs.jobs import Job

NAMES = ["p5.3.t", "p5.2.s", "p6.2.j", "p6.4.m"]


def unreliable(instance, marker, **_):
    """Kills its process the first time for p5.3.t and always for p5.2.s, and raises for p6.2.j."""
    if instance.name == "p5.2.s" or (instance.name == "p5.3.t" and not Path(f"{marker} p5.3.t").exists()):
        Path(f"{marker} {instance.name}").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    if instance.name == "p6.2.j":
        raise RuntimeError("no luck")
    return top.solve(instance, iterations=10)


def unreliable_jobs(names, folder):
    from tests.top.runs.test_workers import unreliable  # under the name that workers can import

    return [
        Job(k, top.read(name), unreliable, {"marker": str(folder / "died")}, None)
        for k, name in enumerate(names)
    ]


def test_a_dead_process_costs_a_retry_and_a_failing_instance_only_itself(tmp_path):
    replies = []
    local.run_in_processes(
        unreliable_jobs(NAMES, tmp_path), 2, threading.Event(), replies.append, lambda *_: None
    )
    retried, hopeless, raising, fine = sorted(replies, key=lambda reply: reply.job)
    assert retried.result.routes and fine.result.routes
    assert "died 3 times" in str(hopeless.error)
    assert "no luck" in str(raising.error)


@pytest.fixture
def scheduler(tmp_path):
    """A real scheduler and two workers on loopback, in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, home = f"tcp://127.0.0.1:{port}", tmp_path / "cluster"
    home.mkdir()
    dask, quiet = (
        [sys.executable, "-m", "dask"],
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    commands = [[*dask, "scheduler", "--port", str(port), *quiet]] + [
        [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *quiet]
    ] * 2
    processes = [subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL) for command in commands]
    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_agrees_with_local_runs_and_survives_a_dead_worker(scheduler, tmp_path):
    instances = [top.read(name) for name in NAMES]
    places = ({"workers": 1}, {"workers": 2}, {"workers": 2, "scheduler": scheduler})
    here, processes, there = (
        [o.result.routes for o in top.run_batch("solve", instances, iterations=20_000, seed=4, **place)]
        for place in places
    )
    assert here == processes == there

    (outcome,) = top.run_batch(
        "verify", [top.read("p5.2.d")], scheduler=scheduler, proof=tmp_path, out=tmp_path
    )
    assert (outcome.result.verdict, top.check_proof(outcome.instance, tmp_path / "p5.2.d.proof").status) == (
        "confirmed",
        "optimal",
    )

    small = [top.read("p5.2.c"), top.read("p5.2.d")]
    for place in places[1:]:
        results = [o.result for o in top.run_batch("exact", small, method="mip", warm_start=False, **place)]
        assert [(r.status, r.reward) for r in results] == [("optimal", 50), ("optimal", 80)]

    fleet = [{"id": "van", "max_stops": 1}, {"id": "bike", "start": 1, "budget": 2}]
    timed = top.Instance(
        [0, 0, 2, 3], fleet, 9, coordinates=[(0, 0), (5, 0), (1, 0), (6, 0)], opens=[0, 0, 4, 0]
    )
    (outcome,) = top.run_batch("exact", [timed], scheduler=scheduler, warm_start=False)
    assert (outcome.result.vehicles, outcome.result.starts) == (["van", "bike"], [[4], [1]])

    week = top.read(Path(__file__).parents[2] / "stored/format-3/week.json")
    (outcome,) = top.run_batch("exact", [week], scheduler=scheduler)
    assert outcome.result.reward == top.exact(week).reward and len(outcome.result.breaks) == 2

    replies = []
    cluster.run_on_cluster(
        unreliable_jobs(["p5.3.t", "p6.2.j"], tmp_path), scheduler, threading.Event(), replies.append
    )
    retried, raising = sorted(replies, key=lambda reply: reply.job)
    assert (tmp_path / "died p5.3.t").exists() and retried.result.routes
    assert "no luck" in str(raising.error)


def test_a_job_stops_when_its_client_is_killed(scheduler):
    from distributed import Client

    def running():
        from top.runs import cluster_worker

        return len(cluster_worker._running)

    def wait_until(count):
        deadline = time.monotonic() + 60
        while sum(client.run(running).values()) != count and time.monotonic() < deadline:
            time.sleep(0.1)
        return sum(client.run(running).values()) == count

    command = [
        sys.executable,
        "-m",
        "top",
        "solve",
        "p5.2.v",
        "--time-limit",
        "500",
        "--scheduler",
        scheduler,
    ]
    with Client(scheduler, set_as_default=False) as client, subprocess.Popen(command) as process:
        started = wait_until(1)
        process.kill()
        assert started and wait_until(0)


def test_a_missing_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with pytest.raises(top.InputError, match="no Dask scheduler answers"):
        top.run_batch("solve", [top.read("p5.2.d")], scheduler="tcp://127.0.0.1:9")
