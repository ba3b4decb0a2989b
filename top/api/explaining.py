"""`top.explain`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from top.api.checking import check
from top.api.proving import exact
from top.api.replanning.earlier import plan_data
from top.formats.cells.names import Ids
from top.problem.errors import InputError, quoted
from top.problem.instance import Instance
from top.problem.limits import EXPLAIN_SECONDS
from top.problem.result import FORMAT, Result, plain, show
from top.problem.values import Id


@dataclass(frozen=True)
class Explanation:
    """What it would cost to serve a stop.

    Attributes
    ----------
    stop, name, reward
        Its id, that with its name, and what the plan collects with which it is compared.
    result
        The best plan that was found with the stop required, and its `changes`. None if the plan serves it.
    """

    stop: Id
    name: str
    reward: float
    result: Result | None

    @property
    def cost(self) -> float | None:
        """The reward that `result` loses. It is below 0 for a better plan, and None if there is none."""
        return self._loss(self.result.reward) if self.result else 0.0

    @property
    def least_cost(self) -> float | None:
        """No plan that serves the stop loses less."""
        return self._loss(self.result.bound) if self.result else None

    def _loss(self, reward: float | None) -> float | None:
        return None if reward is None else round(self.reward - reward, 12 - len(str(int(self.reward))))

    def to_dict(self) -> dict[str, Any]:
        """The object that ``top explain --json`` prints."""
        figures = {"reward": self.reward, "cost": self.cost, "least_cost": self.least_cost}
        return (
            {"format": FORMAT, "stop": self.stop}
            | plain(figures)
            | {"result": self.result and self.result.to_dict()}
        )

    def __str__(self) -> str:
        name = quoted(self.name)
        if self.result is None:
            return f"The plan serves {name} already."
        if self.cost is None:
            found = "can serve" if self.result.status == "infeasible" else "was found in time that serves"
            return f"No plan {found} {name}."
        figures = f"with it, a plan collects {show(self.result.reward)} against {show(self.reward)}"
        if self.cost < 0:
            return f"Serving {name} costs nothing: {figures}, so the plan was not the best."
        if self.cost == 0:
            return f"Serving {name} costs nothing: {figures}."
        if self.result.status == "optimal":
            return f"Serving {name} costs {show(self.cost)}: {figures}, and none more."
        least = self.least_cost or -math.inf
        limit = (
            f"It costs at least {show(least)}"
            if least > 0
            else "A longer search may find that it costs less, or nothing"
        )
        return f"Serving {name} costs at most {show(self.cost)}: {figures}. {limit}."


def explain(
    instance: Instance,
    stop: Id,
    plan: Any = None,
    *,
    time_limit: float | None = EXPLAIN_SECONDS,
    **options: Any,
) -> Explanation:
    """Say what it would cost to serve a stop that was left out, by solving again with it required.

    Parameters
    ----------
    stop
        Its id, or a name that no other stop has.
    plan
        In any form that `check` takes. Default: solve the instance first. If it was made with `replan`, the
        same restrictions hold.
    time_limit, options
        As for `exact`, and for each solve.
    """
    row = _row_of(instance, stop)
    if plan is None and (plan := exact(instance, time_limit=time_limit, **options)).reward is None:
        raise InputError(f"{instance.name}: there is no plan to compare with: {' '.join(plan.notes[:1])}")
    checked, data = check(instance, plan), plan_data(plan, instance)
    if not checked.valid and not data.get("now"):
        raise InputError(f"{instance.name}: the plan is invalid: {checked.violations[0]}")
    result = None
    if str(instance.ids[row]) not in {str(each) for route in data["routes"] for each in route}:
        required = instance.required.copy()
        required[row] = True
        options |= {"replan": plan, "now": data.get("now"), "free": not data.get("pinned")}
        result = exact(instance.replace(required=required), time_limit=time_limit, **options)
    return Explanation(instance.ids[row], instance.label_of(row), checked.reward, result)


def _row_of(instance: Instance, stop: Id) -> int:
    names = Ids(map(instance.name_of, range(len(instance.ids))))
    if (row := Ids(instance.ids).row_of(stop)) is None and (row := names.only_row_of(stop)) is None:
        cause = "several stops are called" if stop in names else "there is no stop"
        raise InputError(f"{instance.name}: {cause} {quoted(stop)}; give its id")
    if row in instance.depots:
        raise InputError(f"{instance.name}: {quoted(stop)} is a start or an end, not a stop")
    return row
