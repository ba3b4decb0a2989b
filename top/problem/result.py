"""What a solver returns, and its JSON form."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from typing import Any, NamedTuple

from top.problem.errors import listed
from top.problem.times import show_length
from top.problem.values import Id

FORMAT = 1
STATUSES = ("optimal", "feasible", "infeasible", "unknown")
#: Ends every note that says why a search left a gap.
GAP_NOTE = "The bound is valid."
#: Begins every note that a plan cannot be driven as it stands.
WARNING = "Warning:"
_ALWAYS = ("instance", "status", "reward", "bound", "routes", "lengths", "seconds", "method", "seed")
_OF_VERIFY = ("claim", "verdict", "published_optimum", "published_by")


class Progress(NamedTuple):
    """The best reward and bound after some seconds of a solve. Either may be None."""

    seconds: float
    reward: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """Rechecked routes, and what is known about them. docs/results.md describes every field.

    Attributes
    ----------
    status
        ``optimal``, ``feasible``, ``infeasible`` (proved) or ``unknown`` (no routes, nothing proved).
    reward, bound
        What the routes collect, and what no solution exceeds. None where there is none.
    optimal_within
        Set where ``optimal`` is not exact: no solution collects more than this beyond the reward.
    routes, lengths, arrivals
        For each vehicle that leaves: its stops' ids, the budget it uses, and when it reaches each stop.
    vehicles, starts, loads
        Where they apply, for each route: its vehicle's id, when each service starts, and its load.
    breaks, leaves
        Likewise when its break begins, if it needs one, and the latest departure that ends it no later.
    skipped, unreachable, obstacles
        The stops left out, those among them that no vehicle could reach and, with constraints, why not.
    transfers
        The vehicles that serve no stop, but must drive to where another starts, as on a change of hotel.
    ignored
        The headings of columns whose rule is no part of the problem that was solved.
    changes, pinned, now, done
        Of a plan made again: the stops ``added``, ``dropped`` and ``moved``; whether stops had to stay with
        their vehicles; the moment, and how many of each route's visits began before it.
    claim, verdict
        Set by `top.verify`.
    submitted, violations
        Of a solution given to `top.verify`: its reward, or None if it is invalid, and the rules it breaks.
    """

    instance: str
    status: str
    reward: float | None
    bound: float | None
    routes: list[list[Id]]
    lengths: list[float]
    seconds: float
    method: str
    seed: int
    arrivals: list[list[float]] = field(default_factory=list)
    skipped: list[Id] = field(default_factory=list)
    unreachable: list[Id] = field(default_factory=list)
    units: str = ""
    tolerance: float | None = None
    notes: list[str] = field(default_factory=list)
    history: list[Progress] = field(default_factory=list)
    interrupted: bool = False
    iterations: int | None = None
    runs: list[float | None] | None = None
    mean: float | None = None
    heuristic: float | None = None
    root_bound: float | None = None
    proof: str | None = None
    judged: bool = False
    claim: float | None = None
    verdict: str | None = None
    published_optimum: float | None = None
    published_by: str | None = None
    contradictions: list[str] = field(default_factory=list)
    optimal_within: float | None = None
    vehicles: list[Id] | None = None
    starts: list[list[float]] | None = None
    loads: list[Any] | None = None
    obstacles: list[str] | None = None
    submitted: float | None = None
    violations: list[str] | None = None
    breaks: list[float | None] | None = None
    leaves: list[float] | None = None
    transfers: list[Id] | None = None
    ignored: list[str] | None = None
    changes: dict[str, list[Id]] | None = None
    pinned: bool | None = None
    now: str | None = None
    done: list[int] | None = None

    @property
    def gap(self) -> float | None:
        """How far the reward may be from the optimum, as a share of the bound."""
        if self.reward is None or self.bound is None:
            return None
        return (self.bound - self.reward) / self.bound if self.bound else 0.0

    @property
    def drivers(self) -> list[Id]:
        """What to call each route's vehicle: its id, or else the route's number."""
        return self.vehicles or list(range(1, len(self.routes) + 1))

    @property
    def restricted(self) -> bool:
        """Whether its status and bound hold only among the plans that follow from an earlier one."""
        return bool(self.pinned or self.now)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        always = _ALWAYS + (_OF_VERIFY if self.judged else ())
        always += () if self.violations is None else ("submitted",)
        shown = {name: value for name, value in asdict(self).items() if value is not None or name in always}
        del shown["judged"]  # the keys of a verdict say as much
        return {"format": FORMAT} | plain(shown)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Result:
        """The inverse of `to_dict`. Keys that are not fields are ignored."""
        known = {item.name: data[item.name] for item in fields(cls) if item.name in data}
        known["history"] = [Progress(*point) for point in data.get("history", [])]
        known["judged"] = "verdict" in data
        return cls(**known)

    def __str__(self) -> str:
        head = f"{self.instance}: {show_status(self)}, reward {show(self.reward)}, bound {show(self.bound)}"
        if self.verdict:
            head += f", claim {show(self.claim)} {self.verdict}"
        routes = [
            f"  vehicle {number} ({show_length(length, self.units)}): {', '.join(map(str, route))}"
            for number, route, length in zip(self.drivers, self.routes, self.lengths, strict=True)
        ]
        return "\n".join([head, *routes, *(f"  {text}" for text in self.notes + self.contradictions)])


def without_gap_notes(notes: Iterable[str]) -> list[str]:
    """For a result that is proved: one search may have given up where another went on."""
    return [note for note in notes if not note.endswith(GAP_NOTE)]


def plain(value: Any) -> Any:
    """Lists for tuples and integers for whole floats, at any depth."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def show(value: float | None) -> str:
    """A reward or bound for people. A whole one has all its digits."""
    if value is None:
        return "-"
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e21 else f"{value:.15g}"


def show_status(result: Result) -> str:
    """With all that limits its meaning."""
    limits = ["given the earlier plan"] * result.restricted
    limits += [f"ignoring {listed(result.ignored, 3)}"] if result.ignored else []
    return ", ".join([result.status, *limits])


def show_gap(result: Result) -> str:
    gap = result.gap
    return "-" if gap is None else "0%" if not gap else "<0.01%" if gap < 1e-4 else f"{gap:.2%}"
