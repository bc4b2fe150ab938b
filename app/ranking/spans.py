"""The best ranking for each fixed attention span, and what follows from them."""

from dataclasses import dataclass, replace

import numpy as np

from app.arrays import Floats, Ints
from app.ranking.best_x import assort_opt
from app.ranking.problem import Problem


@dataclass(frozen=True)
class Spans:
    rankings: list[Ints]  # σ^x, at index x − 1
    revenues: Floats  # R(σ^x, x)
    best_x: int  # the x with the largest R(σ^x, x)·G_x
    clairvoyant: float  # Σ_x (G_x − G_{x+1})·R(σ^x, x), which no single ranking exceeds

    def relabelled(self, labels: Ints) -> "Spans":
        return replace(self, rankings=[labels[ranking] for ranking in self.rankings])


def solve_spans(problem: Problem) -> Spans:
    added = np.empty(problem.slots, np.int64)
    assort_opt(problem.earn, problem.stop, np.ones(problem.slots), added)
    rankings = [np.sort(added[: x + 1]) for x in range(problem.slots)]
    revenues = np.array([problem.reach(ranking) @ problem.earn[ranking] for ranking in rankings])
    return Spans(
        rankings,
        revenues,
        best_x=int(np.argmax(revenues * problem.survival)) + 1,
        clairvoyant=float(-np.diff(problem.survival, append=0.0) @ revenues),
    )
