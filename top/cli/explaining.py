"""The command `explain`."""

import json as jsonlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import top
from top.cli.options import Problem, Run
from top.problem.limits import EXPLAIN_SECONDS


def explain(
    instance: Annotated[str, Argument(help="A file or a benchmark name.")],
    stop: Annotated[str, Argument(help="Its id, or a name that no other stop has.")],
    *,
    plan: Annotated[
        Path | None, Option(metavar="FILE", help="The plan to compare with. Default: solve now.")
    ] = None,
    time_limit: Annotated[float, Option(min=0, metavar="S", help="For each solve.")] = EXPLAIN_SECONDS,
    seed: Annotated[int, Option(min=0, metavar="N", help="For the heuristic.")] = 0,
    workers: Annotated[int | None, Option(min=1, metavar="N", help="Cores to use. Default: all.")] = None,
    export: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write the plan that serves it.")
    ] = None,
    json: Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")] = False,
    problem: Problem,
) -> None:
    """Say what it would cost to serve a stop that was left out."""
    from top.cli.display import show_explanation
    from top.cli.inputs import read_one
    from top.cli.outputs import Outputs

    outputs = Outputs([read := read_one(instance, problem)], Run(export=export), None, None)
    outputs.check([plan] if plan else [])
    explanation = top.explain(read, stop, plan, time_limit=time_limit, seed=seed, workers=workers)
    if (result := explanation.result) and result.reward is not None:
        outputs.write([(read, result)])
    if json:
        print(jsonlib.dumps(explanation.to_dict()))
    else:
        show_explanation(read, explanation)
    raise Exit(2 if outputs.failed else 130 if result and result.interrupted else 0)
