"""What the supervisor and the worker process tell each other."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from top.problem.network import Network, Route

if TYPE_CHECKING:
    from exact.mip.program import Program

METHOD = "mip"


class Order(NamedTuple):
    network: Network
    routes: list[Route] | None  # the best that are known to obey the model
    bound: float
    seconds: float  # for planning only: the supervisor keeps the time
    proving: bool  # whether a heuristic finds the routes, so that HiGHS need not look for any
    program: Program | None = None  # a user's model; else the worker builds the plain one
    start: list[Route] | None = None  # routes that may or may not obey a user's model
    seed: int | None = None  # if a heuristic answers wishes


class Wish(NamedTuple):
    """The worker asks the heuristic for routes, and waits for them."""

    start: list[Route]
    rewards: np.ndarray  # of each node; 0 where it is not to be visited
    required: np.ndarray
    kind: int | None  # the only one that drives
    seconds: float


class Report(NamedTuple):
    """The worker's state. It waits for the answer, which is the supervisor's best routes."""

    routes: list[Route] | None
    values: np.ndarray | None  # of the program's columns, if these routes are new
    bound: float
    running_bound: float | None  # of the run of HiGHS under way: void if that ends in an error
    notes: list[str]
