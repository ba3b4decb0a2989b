"""Routes, proofs and verdicts for the Team Orienteering Problem.

Only the names listed here are public. Each is imported when first used, so that ``import top`` is instant.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from top.problem.packages import require_own
from top.version import __version__ as __version__

if TYPE_CHECKING:
    from heuristics.alns.settings import AlnsSettings as AlnsSettings
    from top.api.batch import run_batch as run_batch
    from top.api.checking import check as check
    from top.api.checking import check_proof as check_proof
    from top.api.explaining import Explanation as Explanation
    from top.api.explaining import explain as explain
    from top.api.kernels import compile_all as compile_all
    from top.api.modelling import build_model as build_model
    from top.api.modelling import solve_model as solve_model
    from top.api.modelling import write_model as write_model
    from top.api.output import export as export
    from top.api.output import plot as plot
    from top.api.output import write_report as write_report
    from top.api.proving import exact as exact
    from top.api.reading import benchmarks as benchmarks
    from top.api.reading import fetch as fetch
    from top.api.reading import find as find
    from top.api.reading import from_table as from_table
    from top.api.reading import read as read
    from top.api.solving import solve as solve
    from top.api.verifying import verify as verify
    from top.catalog.published import Benchmark as Benchmark
    from top.problem.errors import ContradictionError as ContradictionError
    from top.problem.errors import InputError as InputError
    from top.problem.errors import StorageError as StorageError
    from top.problem.errors import TopError as TopError
    from top.problem.instance import Instance as Instance
    from top.problem.result import Progress as Progress
    from top.problem.result import Result as Result
    from top.runs.jobs import Outcome as Outcome
    from validation.proofs.replay import ProofCheck as ProofCheck
    from validation.routes import Check as Check

_MODULES = {
    "heuristics.alns.settings": "AlnsSettings",
    "top.api.batch": "run_batch",
    "top.api.checking": "check check_proof",
    "top.api.explaining": "Explanation explain",
    "top.api.kernels": "compile_all",
    "top.api.modelling": "build_model solve_model write_model",
    "top.api.output": "export plot write_report",
    "top.api.proving": "exact",
    "top.api.reading": "benchmarks fetch find from_table read",
    "top.api.solving": "solve",
    "top.api.verifying": "verify",
    "top.catalog.published": "Benchmark",
    "top.problem.errors": "ContradictionError InputError StorageError TopError",
    "top.problem.instance": "Instance",
    "top.problem.result": "Progress Result",
    "top.runs.jobs": "Outcome",
    "validation.proofs.replay": "ProofCheck",
    "validation.routes": "Check",
}
#: Our other packages that a module imports, where that is not just the validator.
_NEEDS = {
    **dict.fromkeys((module for module in _MODULES if not module.startswith(("top.api", "validation"))), ""),
    "heuristics.alns.settings": "heuristics",
    "top.api.reading": "",
    "top.api.solving": "heuristics validation",
    **dict.fromkeys(
        (
            f"top.api.{name}"
            for name in ("kernels", "modelling", "proving", "verifying", "batch", "explaining")
        ),
        "heuristics exact validation",
    ),
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'top' has no attribute {name!r}")
    require_own(*_NEEDS.get(_HOME[name], "validation").split())
    return getattr(importlib.import_module(_HOME[name]), name)


def __dir__() -> list[str]:
    return __all__
