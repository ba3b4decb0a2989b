"""The commands `check`, `plot`, `report`, `fetch`, `compile` and `list`."""

import json as jsonlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import top
from top.cli.options import Again, Problem
from top.problem.limits import PROOF_SECONDS

Json = Annotated[bool, Option("--json", help="Print one JSON object a line, and nothing else.")]
Names = Annotated[
    list[str] | None, Argument(metavar="[NAME]...", help="Benchmark names or globs. Default: all.")
]


def check(
    instance: Annotated[str, Argument(help="A file, a benchmark name, or a glob over either.")],
    file: Annotated[
        Path, Argument(help="A solution or a proof; or a folder of them, named after the instances.")
    ],
    *,
    time_limit: Annotated[
        float, Option(min=0, metavar="S", help="Refuse a proof that takes longer.")
    ] = PROOF_SECONDS,
    json: Json = False,
    problem: Problem,
    again: Again,
) -> None:
    """Check a solution, or replay a proof."""
    from top.cli.checking import check_file
    from top.cli.display import attempt
    from top.cli.inputs import read_all

    instances, failed = read_all([instance], problem)
    outcomes = [attempt(check_file, each, file, time_limit, json, again) for each in instances]
    raise Exit(2 if failed or None in outcomes else 0 if all(outcomes) else 1)


def plot(
    instance: Annotated[str, Argument(help="A file or a benchmark name.")],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A solution. Default: solve the instance now.")
    ] = None,
    *,
    output: Annotated[
        Path | None, Option("--output", "--out", "-o", metavar="FILE", help=".png or .svg.")
    ] = None,
    problem: Problem,
) -> None:
    """Draw the routes, and reward and bound against time."""
    from top.api.output import picture_kind
    from top.cli.inputs import read_one
    from top.cli.terminal import write
    from top.formats.files import file_stem

    read = read_one(instance, problem)
    picture_kind(output := output or Path(f"{file_stem(read.name)}.png"))
    top.plot(read, file or top.solve(read), output)
    write(f"Wrote {output}")


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that --out filled.")],
    *,
    format: Annotated[str | None, Option(metavar="html|csv|markdown|latex", help="Default: html.")] = None,
    output: Annotated[
        Path | None, Option("--output", "--out", "-o", metavar="FILE", help="Default: in DIR.")
    ] = None,
) -> None:
    """Write a results page, or tables, for a run folder."""
    from top.cli.terminal import write

    write(f"Wrote {top.write_report(folder, output, format=format)}")


def fetch(names: Names = None) -> None:
    """Download benchmark instances, by default Chao's, for use offline."""
    from top.cli.terminal import write

    wanted = [benchmark.name for pattern in names or ["chao"] for benchmark in top.benchmarks(pattern)]
    paths = [top.fetch(name) for name in wanted]
    write(f"{len(paths)} instance(s) are in {paths[0].parent}")


def compile_all() -> None:
    """Compile everything ahead of time, for a container image or a cluster."""
    from top.cli.terminal import write

    write(f"The compiled code is in {top.compile_all()}")


def list_benchmarks(
    names: Names = None,
    verdict: Annotated[
        str | None, Option(metavar="WORD", help="Only those with this verdict, such as improved or refuted.")
    ] = None,
    json: Json = False,
) -> None:
    """List the benchmark, with published values and ours."""
    from top.catalog.published import audit
    from top.cli.terminal import show_table
    from top.problem.result import plain, show
    from top.report.summary import Table
    from validation.verdicts import VERDICTS

    if verdict not in (None, *VERDICTS):
        raise top.InputError(f"a verdict is one of {', '.join(VERDICTS)}")
    rows = []
    for item in [benchmark for pattern in names or ["*"] for benchmark in top.benchmarks(pattern)]:
        ours = {key: audit().get(item.name, {}).get(key) for key in ("reward", "bound", "verdict", "proof")}
        if verdict not in (None, ours["verdict"]):
            continue
        if json:
            print(jsonlib.dumps(plain({"format": 1, "instance": item.name} | item._asdict() | ours)))
        figures = (
            item.nodes,
            item.vehicles,
            item.budget,
            item.best_known,
            item.kim2013,
            ours["reward"],
            ours["bound"],
        )
        replayed = "replayed" if ours["proof"] == "optimal" else "-"
        rows.append([item.name, *map(show, figures), ours["verdict"] or "-", replayed, item.proved_by or "-"])
    numeric = ["nodes", "vehicles", "budget", "best-known", "Kim 2013", "our reward", "our bound"]
    if not json:
        show_table(
            Table("", ["instance", *numeric, "verdict", "proof", "published proof"], rows, set(numeric))
        )
