"""The commands `solve`, `exact` and `verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

import top
from top.cli.options import Again, Alns, Instances, Problem, Proving, Run


def solve(
    instances: Instances,
    *,
    algorithm: Annotated[str, Option(metavar="hybrid|alns", help="The heuristic.")] = "hybrid",
    iterations: Annotated[
        int | None, Option(min=0, metavar="N", help="For each run. ALNS's default: 5000.")
    ] = None,
    runs: Annotated[
        int, Option(min=1, metavar="N", help="Independent runs; shows the best and the mean.")
    ] = 1,
    target: Annotated[float | None, Option(metavar="VALUE", help="Stop at this reward.")] = None,
    run: Run,
    problem: Problem,
    again: Again,
    alns: Alns,
) -> None:
    """Find good routes, fast."""
    from top.cli.batch import Batch

    if algorithm != "alns" and alns != Alns():
        raise top.InputError("the ALNS options need --algorithm alns")
    settings = top.AlnsSettings(**asdict(alns)) if algorithm == "alns" else None
    batch = Batch("solve", instances, problem, run, again=again)
    batch.run(algorithm=algorithm, iterations=iterations, runs=runs, target=target, alns=settings)


def exact(
    instances: Instances,
    *,
    write_model: Annotated[
        Path | None, Option(metavar="FILE", help="Write the arc model as .lp or .mps.")
    ] = None,
    proving: Proving,
    run: Run,
    problem: Problem,
    again: Again,
) -> None:
    """Prove the optimum, or give routes and an upper bound."""
    from top.cli.batch import Batch

    if write_model and again.replan:
        raise top.InputError("--write-model writes the whole problem, so it does not go with --replan")
    batch = Batch("exact", instances, problem, run, proofs=proving.proof, model=write_model, again=again)
    batch.run(**asdict(proving))


def verify(
    instances: Instances,
    *,
    claims: Annotated[
        str, Option(metavar="best-known|kim2013|FILE", help="The values to judge.")
    ] = "best-known",
    bounds: Annotated[
        Path | None, Option(metavar="FILE", help="Upper bounds: CSV of instance,value.")
    ] = None,
    solutions: Annotated[
        Path | None,
        Option(metavar="PATH", help="Your own solutions, to check and score: a folder, or JSON lines."),
    ] = None,
    cross_check: Annotated[bool, Option("--cross-check", help="Solve by each method, and compare.")] = False,
    proving: Proving,
    run: Run,
    problem: Problem,
) -> None:
    """Judge claimed values by solving their instances."""
    from top.api.verifying import load_values
    from top.cli.batch import Batch
    from top.cli.inputs import reading_of

    reading = reading_of(problem)
    claimed, bounded = (load_values(values, reading) for values in (claims, bounds))
    inputs = list(map(Path, reading.files))
    batch = Batch("verify", instances, problem, run, inputs=inputs, proofs=proving.proof, solutions=solutions)
    batch.run(claims=claimed, bounds=bounded, cross_check=cross_check, **asdict(proving))
