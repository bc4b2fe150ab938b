"""Every offline method, each answer with a bound on what any ranking could earn."""

import zlib
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.arrays import Floats, Ints
from app.ranking.attention import geometric_rate
from app.ranking.optimise import optimise
from app.ranking.problem import ROUNDING, Problem
from app.ranking.spans import Spans, solve_spans

Heuristic = Literal["best_x", "best_x_filled", "max_span", "expected_profit", "greedy", "random"]
Method = Literal["auto", Heuristic]
AutoMethod = Literal["fixed_span", "prefix", "geometric", "exact_search", "local_search"]


@dataclass(frozen=True)
class Solution:
    """Rankings are indexes into the arrays given to `Problem.of`."""

    ranking: Ints
    method: Heuristic | AutoMethod
    revenue: float
    revenue_by_span: Floats  # R(ranking, x)
    upper_bound: float
    spans: Spans

    @property
    def optimal(self) -> bool:
        return self.revenue == self.upper_bound

    @property
    def gap(self) -> float:
        return 0.0 if self.optimal else 1 - self.revenue / self.upper_bound


def solve(problem: Problem, method: Method, deadline: float) -> Solution:
    """`deadline` is a `time.monotonic()`. It ends the search of `auto`; all else is quick."""
    core = problem.pruned()
    spans = solve_spans(core)
    used: Heuristic | AutoMethod
    if method == "auto":
        ranking, used, bound = _auto(problem, core, spans, deadline)
    else:
        ranking, used, bound = _heuristic(method, problem, core, spans), method, np.inf
    revenue, bound = problem.revenue(ranking), min(bound, spans.clairvoyant)
    return Solution(
        ranking=problem.source[ranking],
        method=used,
        revenue=revenue,
        revenue_by_span=np.cumsum(problem.reach(ranking) * problem.earn[ranking]),
        upper_bound=revenue if bound <= revenue * (1 + ROUNDING) else bound,
        spans=spans.relabelled(problem.source[core.source]),
    )


def _heuristic(method: Heuristic, problem: Problem, core: Problem, spans: Spans) -> Ints:
    match method:
        case "best_x":
            ranking = spans.rankings[spans.best_x - 1]
        case "best_x_filled":
            ranking = core.filled(spans.rankings[spans.best_x - 1])
        case "max_span":
            ranking = spans.rankings[-1]
        case "expected_profit":
            ranking = np.argsort(-core.earn, kind="stable")[: core.slots]
        case "greedy":
            ranking = core.filled(np.empty(0, np.int64))
        case "random":
            # Seeded by the products, so that a request always gets the same answer.
            rng = np.random.default_rng(zlib.crc32(problem.earn.tobytes()))
            return np.sort(rng.choice(len(problem.earn), problem.slots, replace=False))
    return core.source[ranking]


def _auto(
    problem: Problem, core: Problem, spans: Spans, deadline: float
) -> tuple[Ints, AutoMethod, float]:
    # σ^M earns the clairvoyant revenue when each σ^x that matters is a prefix of it.
    if core.revenue(spans.rankings[-1]) * (1 + ROUNDING) >= spans.clairvoyant:
        ranking = core.source[spans.rankings[-1]]
        fixed = core.survival[-1] == 1
        return ranking, "fixed_span" if fixed else "prefix", problem.revenue(ranking)

    if (rate := geometric_rate(core.survival)) is not None:
        discounted = core.discounted(rate)
        ranking = core.source[discounted.source[solve_spans(discounted).rankings[-1]]]
        return ranking, "geometric", problem.revenue(ranking)

    rivals: tuple[Heuristic, ...] = ("best_x_filled", "greedy", "max_span", "expected_profit")
    starts = [_heuristic(method, problem, core, spans) for method in rivals]
    found, bound = optimise(core, [np.searchsorted(core.source, s) for s in starts], deadline)
    ranking = max(
        core.source[found], _heuristic("random", problem, core, spans), key=problem.revenue
    )
    return ranking, "exact_search" if bound == core.revenue(found) else "local_search", bound
