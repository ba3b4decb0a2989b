"""Tables that score submitted solutions against the best-known values and our bounds."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from top.catalog.published import identify
from top.problem.result import Result, show
from top.report.summary import OTHER, Table, by_set
from validation.verdicts import exceeds

_LEGEND = (
    "A gap is how far a valid solution falls short, as a share of the value that it is compared with. "
    "The best of all is the best-known value or ours, whichever is higher."
)


class Score(NamedTuple):
    result: Result
    family: str
    best_known: float | None
    best_of_all: float | None  # ours included: of this run, and of the audit

    @classmethod
    def of(cls, result: Result, checksum: str) -> Score:
        """An instance that is no benchmark has its claim for a best-known value."""
        benchmark = identify(result.instance, checksum)
        best_known = benchmark.best_known if benchmark else result.claim
        values = (benchmark.best_value if benchmark else result.claim, result.reward)
        best_of_all = max((value for value in values if value is not None), default=None)
        return cls(result, benchmark.set if benchmark else OTHER, best_known, best_of_all)

    @property
    def gaps(self) -> list[float | None]:
        """To the best-known value, to the best of all, and to our bound."""
        return [self._gap(value) for value in (self.best_known, self.best_of_all, self.result.bound)]

    def _gap(self, value: float | None) -> float | None:
        if (submitted := self.result.submitted) is None or value is None:
            return None
        if not exceeds(value, submitted) and not exceeds(submitted, value):
            return 0.0
        return (value - submitted) / (value or submitted)

    @property
    def optimal(self) -> bool:
        submitted, ours = self.result.submitted, self.result.reward or 0.0
        as_good_as_optimum = self.result.status == "optimal" and not exceeds(ours, submitted or 0.0)
        return submitted is not None and (as_good_as_optimum or self.gaps[-1] == 0)


def _percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return f"{gap:.2%}" if abs(gap) >= 1e-4 else f"{100 * gap:.1g}%"


def instance_table(scores: Sequence[Score]) -> Table:
    def cells(score: Score) -> list[str]:
        result, (to_known, to_best, to_bound) = score.result, map(_percent, score.gaps)
        submitted = "invalid" if result.violations else show(result.submitted)
        known, best = show(score.best_known), show(score.best_of_all)
        return [result.instance, submitted, known, to_known, best, to_best, show(result.bound), to_bound]

    headings = [
        "instance",
        "submitted",
        "best-known",
        "gap to best-known",
        "best of all",
        "gap to best of all",
    ]
    headings += ["bound", "gap to bound"]
    return Table("Submitted solutions", headings, list(map(cells, scores)), set(headings[1:]))


def set_table(scores: Sequence[Score]) -> Table:
    scores = [score for score in scores if score.result.violations is not None]
    groups = by_set((score.family, score) for score in scores)
    if len(groups) > 1:
        groups["total"] = list(scores)
    rows = []
    for family, group in groups.items():
        gaps = [
            [gap for gap in column if gap is not None]
            for column in zip(*(s.gaps for s in group), strict=True)
        ]
        valid, optimal = sum(not s.result.violations for s in group), sum(s.optimal for s in group)
        counts = [len(group), valid, sum(gap <= 0 for gap in gaps[0]), optimal]
        means = [statistics.fmean(column) if column else None for column in gaps]
        rows.append([family, *map(str, counts), *map(_percent, means)])
    headings = ["set", "submitted", "valid", "reach best-known", "optimal"]
    headings += ["mean gap to best-known", "to best of all", "to bound"]
    return Table("Submitted solutions by set", headings, rows, set(headings[1:]), _LEGEND)
