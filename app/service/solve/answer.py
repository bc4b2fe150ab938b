"""Offline solves: the best ranking for known probabilities, and how far from the best it can be."""

import time

import numpy as np
from pydantic import BaseModel, Field

from app.arrays import Floats, Ints
from app.ranking import solver
from app.ranking.attention import has_increasing_failure_rate
from app.ranking.problem import Problem
from app.service.solve.request import SolveProduct, SolveRequest

__all__ = ["SolveRequest", "SolveResponse", "solve", "warm_up"]

# The rest of the time limit is for the step under way, and for the answer.
_SEARCH_SHARE = 0.95
_NO_GUARANTEE = (
    "The chance of giving up falls somewhere down the list, so the guarantee that Best-x earns "
    "1/e of the clairvoyant revenue does not apply. The upper bound still holds."
)


class SpanRanking(BaseModel):
    """The best ranking, were every customer to look at `span` positions."""

    span: int
    ranking: list[str]
    revenue: float


class SolveResponse(BaseModel):
    ranking: list[str]
    expected_revenue: float
    method: solver.Heuristic | solver.AutoMethod = Field(description="What found the ranking")
    optimal: bool = Field(description="True only when proved")
    upper_bound: float = Field(description="No ranking earns more")
    gap: float = Field(description="1 − expected_revenue / upper_bound")
    clairvoyant_revenue: float = Field(description="What knowing each customer's span would earn")
    best_x: int = Field(description="The span whose ranking Best-x picks")
    increasing_failure_rate: bool
    remarks: list[str]
    revenue_by_span: list[float] = Field(description="What `ranking` earns at spans 1, 2, …")
    spans: list[SpanRanking]


def solve(request: SolveRequest) -> SolveResponse:
    """Blocks for up to the time limit, mostly without the GIL."""
    deadline = time.monotonic() + _SEARCH_SHARE * request.time_limit_seconds
    survival = request.attention.curve()[: request.slots]
    solution = solver.solve(_problem(request.products, survival), request.method, deadline)
    spans, increasing = solution.spans, has_increasing_failure_rate(survival)

    def ids(ranking: Ints) -> list[str]:
        return [request.products[j]["id"] for j in ranking.tolist()]

    return SolveResponse(
        ranking=ids(solution.ranking),
        expected_revenue=solution.revenue,
        method=solution.method,
        optimal=solution.optimal,
        upper_bound=solution.upper_bound,
        gap=solution.gap,
        clairvoyant_revenue=max(spans.clairvoyant, solution.upper_bound),  # equal up to rounding
        best_x=spans.best_x,
        increasing_failure_rate=increasing,
        remarks=[] if increasing else [_NO_GUARANTEE],
        revenue_by_span=solution.revenue_by_span.tolist(),
        spans=[
            SpanRanking(span=len(ranking), ranking=ids(ranking), revenue=revenue)
            for ranking, revenue in zip(spans.rankings, spans.revenues.tolist(), strict=True)
        ],
    )


def warm_up() -> None:
    """Compile or load the solver's kernels, on an instance that no shortcut settles."""
    prices, probabilities = np.array([1, 9, 1.9]), np.array([1, 0.1, 0.52])
    solver.solve(Problem.of(prices, probabilities, np.array([1, 0.1, 0.1])), "auto", np.inf)


def _problem(products: list[SolveProduct], survival: Floats) -> Problem:
    prices = np.array([product["price"] for product in products], float)
    probabilities = np.array([product["purchase_probability"] for product in products], float)
    continues = np.array([product["continue_probability"] for product in products], float)
    return Problem.of(prices, probabilities, survival, continues)
